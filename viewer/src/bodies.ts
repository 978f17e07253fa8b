// The entities of one kind on the stage.

import {
  BufferAttribute,
  BufferGeometry,
  Group,
  MathUtils,
  Matrix4,
  MeshLambertMaterial,
  MeshPhongMaterial,
  Points,
  PointsMaterial,
  Vector3,
} from "three";
import { Batch } from "./batch";
import type { Entity } from "./frame";
import type { Framing } from "./framing";
import { type Form, reach } from "./run";
import { solid } from "./shapes";

export class Bodies extends Group {
  /** The entities that are drawn in full, in the order of the copies in `solids`. */
  shown: Entity[] = [];
  readonly solids: Batch;
  private readonly ghosts: Batch;
  private readonly haze: MeshLambertMaterial;
  /** A dot at each barycentre: all there is of a point, and hidden inside any larger shape. */
  private readonly dots: Points<BufferGeometry, PointsMaterial>;

  constructor(
    private readonly form: Form,
    color: string,
    private readonly framing: Framing,
  ) {
    super();
    const shape = (segments: number) => solid(form, segments);
    this.solids = new Batch(
      shape,
      new MeshPhongMaterial({ color, shininess: 40, specular: 0x303030 }),
    );
    this.haze = new MeshLambertMaterial({ color, transparent: true, depthWrite: false });
    this.ghosts = new Batch(shape, this.haze);
    this.dots = new Points(new BufferGeometry(), dotMaterial(color));
    this.dots.frustumCulled = false;
    this.add(this.solids, this.ghosts, this.dots);
  }

  /** `crowd` is the number of faded entities of all kinds. */
  show(shown: Entity[], faded: Entity[], crowd: number): void {
    this.shown = shown;
    const size = reach(this.form) / this.framing.unit;
    const [matrix, position] = [new Matrix4(), new Vector3()];
    const placing = (entities: Entity[]) => (copy: number) => {
      const entity = entities[copy];
      const scale = size * entity.block.scales[entity.index];
      return matrix
        .makeScale(scale, scale, scale)
        .setPosition(this.framing.position(entity, position));
    };
    if (size > 0) {
      this.solids.fill(shown.length, placing(shown));
      this.ghosts.fill(faded.length, placing(faded));
      // A line of sight crosses about the cube root of the crowd.
      this.haze.opacity = MathUtils.clamp(0.8 / Math.cbrt(crowd), 0.015, 0.2);
    }

    const dotted = size > 0 ? shown : shown.concat(faded);
    const centres = new Float32Array(3 * dotted.length);
    dotted.forEach((entity, i) => {
      this.framing.position(entity, position).toArray(centres, 3 * i);
    });
    this.dots.geometry.dispose();
    this.dots.geometry = new BufferGeometry().setAttribute(
      "position",
      new BufferAttribute(centres, 3),
    );
    this.dots.material.size = dotted.length < 2000 ? (size > 0 ? 3.5 : 5) : 2.5;
  }
}

function dotMaterial(color: string): PointsMaterial {
  const material = new PointsMaterial({ color, sizeAttenuation: false });
  material.onBeforeCompile = (shader) => {
    const round = "void main() { if (length(gl_PointCoord - 0.5) > 0.5) discard;";
    shader.fragmentShader = shader.fragmentShader.replace("void main() {", round);
  };
  return material;
}
