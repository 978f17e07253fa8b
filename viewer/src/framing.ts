// From the model's coordinates to the stage's, in which the action fills a unit box.

import { Vector3 } from "three";
import type { Entity } from "./frame";
import { type Outline, type Run, type Triple, triple } from "./run";

interface Box {
  low: Triple;
  high: Triple;
}

/** A space this many times wider than the action would leave it a speck, so it is not framed. */
const ROOMY = 4;

export class Framing {
  /** The bounded spaces, the periodic box among them. */
  readonly outlines: Outline[];
  /** The model's length that is 1 on the stage. */
  readonly unit: number;
  /** The sides of the framed box, which is centred on the stage's origin. */
  readonly size: Vector3;
  /** No part of any space is farther than this from the origin. */
  readonly horizon: number;
  private readonly centre: Triple;

  constructor({ description, summaries }: Run) {
    // JSON writes an infinite size as null.
    this.outlines = [description.period ?? [], description.outlines]
      .flat()
      .filter(({ centre, form }) => [...centre, ...form.half, form.radius].every(Number.isFinite));
    const action = join(summaries);
    const all = join([action, ...this.outlines.map(around)]);
    const framed = width(action) > 0 && width(all) > ROOMY * width(action) ? action : all;
    const known = width(framed) >= 0;
    this.centre = triple((axis) => (known ? framed.low[axis] / 2 + framed.high[axis] / 2 : 0));
    this.unit = width(framed) > 0 ? width(framed) : 1;
    const side = (axis: number) => (framed.high[axis] - framed.low[axis]) / this.unit;
    this.size = new Vector3(...triple((axis) => (width(framed) > 0 ? side(axis) : 1)));
    this.horizon = 2 * Math.max(1, width(all) / this.unit);
  }

  point(model: Triple): Vector3 {
    return new Vector3(...triple((axis) => this.along(axis, model[axis])));
  }

  position({ block: { coordinates }, index }: Entity, into = new Vector3()): Vector3 {
    return into.set(
      this.along(0, coordinates[0][index]),
      this.along(1, coordinates[1][index]),
      this.along(2, coordinates[2][index]),
    );
  }

  private along(axis: number, coordinate: number): number {
    return (coordinate - this.centre[axis]) / this.unit;
  }
}

function around({ centre, form }: Outline): Box {
  const corner = (sign: number) =>
    triple((axis) => centre[axis] + sign * (form.half[axis] + form.radius));
  return { low: corner(-1), high: corner(1) };
}

function join(boxes: Box[]): Box {
  return {
    low: triple((axis) => boxes.reduce((end, box) => Math.min(end, box.low[axis]), Infinity)),
    high: triple((axis) => boxes.reduce((end, box) => Math.max(end, box.high[axis]), -Infinity)),
  };
}

/** The longest side; negative for an empty box. */
function width({ low, high }: Box): number {
  return Math.max(...triple((axis) => high[axis] - low[axis]));
}
