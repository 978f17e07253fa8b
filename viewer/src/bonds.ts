// Rods between entities that share a private channel.

import { CylinderGeometry, Matrix4, MeshPhongMaterial, Quaternion, Vector3 } from "three";
import { Batch } from "./batch";
import type { Entity } from "./frame";
import type { Framing } from "./framing";
import type { Description } from "./run";

/** Bonded entities often touch, so only a thick rod shows, as a neck between them. */
const NECK = 0.55;
/** The radius of a rod to a point, on the stage. */
const THREAD = 0.0012;

export class Bonds extends Batch {
  constructor(
    private readonly description: Description,
    private readonly framing: Framing,
  ) {
    super(
      (segments) => new CylinderGeometry(1, 1, 1, Math.min(segments, 16), 1, true),
      new MeshPhongMaterial({ color: 0xf2f4f7 }),
    );
  }

  show(bonds: [Entity, Entity][]): void {
    const rods = bonds.flatMap(([a, b]) => {
      const [from, to] = [this.framing.position(a), this.framing.position(b)];
      const radius = NECK * Math.min(this.thickness(a), this.thickness(b)) || THREAD;
      const direct = to.clone().sub(from);
      const span = this.nearestImage(direct);
      if (span.equals(direct)) return [{ from, span, radius }];
      // Across a periodic face, each end gets half of the rod.
      span.divideScalar(2);
      return [from, to.sub(span)].map((start) => ({ from: start, span, radius }));
    });
    const [matrix, turn, up] = [new Matrix4(), new Quaternion(), new Vector3(0, 1, 0)];
    this.fill(rods.length, (copy) => {
      const { from, span, radius } = rods[copy];
      turn.setFromUnitVectors(up, span.clone().normalize());
      const size = new Vector3(radius, span.length(), radius);
      return matrix.compose(from.addScaledVector(span, 0.5), turn, size);
    });
  }

  /** The radius of the largest sphere inside an entity, on the stage. */
  private thickness({ block, index }: Entity): number {
    const form = this.description.kinds[block.kind].form;
    const radius = form ? Math.min(...form.half) + form.radius : 0;
    return (radius * block.scales[index]) / this.framing.unit;
  }

  private nearestImage(span: Vector3): Vector3 {
    const { period } = this.description;
    if (!period) return span;
    const sides = new Vector3(...period.form.half).multiplyScalar(2 / this.framing.unit);
    return span.clone().sub(span.clone().divide(sides).round().multiply(sides));
  }
}
