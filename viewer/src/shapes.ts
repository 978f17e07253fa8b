// Geometry for shapes and for the outlines of spaces, all with a reach of 1.

import {
  BoxGeometry,
  BufferGeometry,
  CapsuleGeometry,
  EdgesGeometry,
  SphereGeometry,
  Vector3,
} from "three";
import { type Form, reach } from "./run";

/** How many segments go round a curved shape, so that a crowd stays quick to draw. */
export function segmentsFor(count: number): number {
  return count < 400 ? 32 : count < 2500 ? 20 : count < 8000 ? 12 : count < 60000 ? 8 : 6;
}

export function solid(form: Form, segments: number): BufferGeometry {
  const [x, y, z] = form.half.map((half) => (2 * half) / reach(form));
  const radius = form.radius / reach(form);
  if (radius === 0) return new BoxGeometry(x, y, z);
  if (x === 0) return new SphereGeometry(1, segments, Math.ceil(segments * 0.7));
  return new CapsuleGeometry(radius, x, Math.ceil(segments / 3), segments).rotateZ(Math.PI / 2);
}

/** Line segments: a box's edges, or rings round a sphere or a capsule. */
export function wire(form: Form): BufferGeometry {
  if (form.radius === 0) return new EdgesGeometry(solid(form, 0));
  const [half, radius] = [form.half[0] / reach(form), form.radius / reach(form)];
  const along = (u: number) => u + Math.sign(u) * half;
  const rings: ((u: number, v: number) => Vector3)[] = [
    (u, v) => new Vector3(along(u), v, 0),
    (u, v) => new Vector3(along(u), 0, v),
    (u, v) => new Vector3(half, u, v),
    (u, v) => new Vector3(-half, u, v),
  ];
  const steps = 96;
  const angles = Array.from({ length: 2 * steps }, (_, end) => Math.ceil(end / 2) + 0.5).map(
    (step) => (2 * Math.PI * step) / steps,
  );
  return new BufferGeometry().setFromPoints(
    rings.flatMap((ring) => angles.map((a) => ring(radius * Math.cos(a), radius * Math.sin(a)))),
  );
}
