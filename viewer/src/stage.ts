// A frame in 3D.

import { Group, LineBasicMaterial, LineSegments, Raycaster, Vector2, Vector3 } from "three";
import { Bodies } from "./bodies";
import { Bonds } from "./bonds";
import type { Chains } from "./chains";
import { type Entity, type Frame, place } from "./frame";
import { Framing } from "./framing";
import { Rig } from "./rig";
import { type Description, type Form, type Run, reach } from "./run";
import { wire } from "./shapes";

/** What the user has chosen to see. */
export interface Choices {
  hiddenKinds: ReadonlySet<number>;
  /** Entities in shorter chains are faded. */
  shortestChain: number;
  /** Entities whose barycentre is beyond this share of the framed box are left out. */
  cut: { axis: number; share: number } | undefined;
  bonds: boolean;
  spaces: boolean;
  selected: Entity | undefined;
}

/** How many pixels a click may miss a dot by. */
const AIM = 8;
const CUBE: Form = { half: [1, 1, 1], radius: 0 };

export class Stage {
  readonly rig: Rig;
  private readonly description: Description;
  private readonly framing: Framing;
  private readonly bodies = new Map<number, Bodies>();
  private readonly bonds: Bonds;
  private readonly spaces = new Group();
  private readonly plane = lines(CUBE, 0xf0e442);
  private readonly marker = lines(CUBE, 0xffffff);

  /** Gives nothing in a browser without WebGL. */
  static open(canvas: HTMLCanvasElement, run: Run): Stage | undefined {
    const context = canvas.getContext("webgl2", { antialias: true, alpha: false });
    return context ? new Stage(canvas, context, run) : undefined;
  }

  private constructor(canvas: HTMLCanvasElement, context: WebGL2RenderingContext, run: Run) {
    this.description = run.description;
    this.framing = new Framing(run);
    this.rig = new Rig(canvas, context, this.framing);
    this.bonds = new Bonds(run.description, this.framing);
    run.description.kinds.forEach(({ form, colour }, kind) => {
      if (form) this.bodies.set(kind, new Bodies(form, colour, this.framing));
    });
    for (const { centre, form } of this.framing.outlines.filter(({ form }) => reach(form) > 0)) {
      const outline = lines(form, 0x66738a);
      outline.position.copy(this.framing.point(centre));
      outline.scale.setScalar(reach(form) / this.framing.unit);
      this.spaces.add(outline);
    }
    this.marker.material.depthTest = false;
    this.marker.renderOrder = 1;
    this.rig.scene.add(this.spaces, this.bonds, this.plane, this.marker, ...this.bodies.values());
  }

  show(frame: Frame, chains: Chains, choices: Choices): void {
    const kept = this.cutBy(choices.cut);
    const visible = (entity: Entity) => !choices.hiddenKinds.has(entity.block.kind) && kept(entity);
    const long = (entity: Entity) => chains.lengths[place(entity)] >= choices.shortestChain;

    const present = new Map(
      frame.blocks.map((block) => {
        const entities = Array.from(block.ids, (_, index) => ({ block, index }));
        return [block.kind, entities.filter(visible)];
      }),
    );
    const crowd = [...present.values()].flat().filter((entity) => !long(entity)).length;
    for (const [kind, bodies] of this.bodies) {
      const entities = present.get(kind) ?? [];
      bodies.show(
        entities.filter(long),
        entities.filter((entity) => !long(entity)),
        crowd,
      );
    }
    const drawn = (ends: Entity[]) => choices.bonds && ends.every(visible) && ends.every(long);
    this.bonds.show(chains.bonds.filter(drawn));
    this.spaces.visible = choices.spaces;
    this.mark(choices.selected);
    this.rig.redraw();
  }

  /** The entity under a pixel of the canvas: the nearest shape, or a dot in front of it. */
  pick(x: number, y: number): Entity | undefined {
    const { camera, canvas } = this.rig;
    const half = new Vector2(canvas.clientWidth / 2, canvas.clientHeight / 2);
    const pointer = new Vector2(x / half.x - 1, 1 - y / half.y);
    const caster = new Raycaster();
    caster.setFromCamera(pointer, camera);

    let picked: Entity | undefined;
    let depth = Infinity;
    for (const bodies of this.bodies.values()) {
      const [hit] = caster.intersectObject(bodies.solids);
      if (hit?.instanceId !== undefined && hit.distance < depth) {
        [picked, depth] = [bodies.shown[hit.instanceId], hit.distance];
      }
    }
    let miss = picked ? AIM / 3 : AIM;
    const position = new Vector3();
    for (const entity of [...this.bodies.values()].flatMap(({ shown }) => shown)) {
      if (this.framing.position(entity, position).distanceTo(camera.position) > depth) continue;
      position.project(camera);
      const off = Math.hypot((position.x - pointer.x) * half.x, (position.y - pointer.y) * half.y);
      if (off < miss && Math.abs(position.z) < 1) [picked, miss] = [entity, off];
    }
    return picked;
  }

  /** Moves the plane, and tells which entities it leaves. */
  private cutBy(cut: Choices["cut"]): (entity: Entity) => boolean {
    this.plane.visible = cut !== undefined;
    if (!cut) return () => true;
    const level = (cut.share - 0.5) * this.framing.size.getComponent(cut.axis);
    this.plane.position.set(0, 0, 0).setComponent(cut.axis, level);
    this.plane.scale.copy(this.framing.size).divideScalar(2).setComponent(cut.axis, 1e-6);
    const position = new Vector3();
    return (entity) => this.framing.position(entity, position).getComponent(cut.axis) <= level;
  }

  private mark(entity: Entity | undefined): void {
    const form = entity && this.description.kinds[entity.block.kind].form;
    this.marker.visible = Boolean(form);
    if (!entity || !form) return;
    this.framing.position(entity, this.marker.position);
    const scale = entity.block.scales[entity.index] / this.framing.unit;
    this.marker.scale.fromArray(form.half).addScalar(form.radius).multiplyScalar(scale);
    this.marker.scale.addScalar(0.004);
  }
}

function lines(form: Form, color: number) {
  return new LineSegments(wire(form), new LineBasicMaterial({ color, fog: false }));
}
