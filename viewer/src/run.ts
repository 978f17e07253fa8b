// The run that follows the viewer in the file, as `src/output/html/mod.rs` writes it.

import { byId } from "./dom";
import { type Frame, readFrame, readSummary, type Summary } from "./frame";

export type Triple = [number, number, number];

/** A box, by half its sides, thickened by a radius. */
export interface Form {
  half: Triple;
  radius: number;
}

export interface Outline {
  centre: Triple;
  form: Form;
}

/** A kind with no position has neither shape nor colour. */
export type Kind = { name: string; fields: string[] } & (
  | { form: Form; colour: string }
  | { form: null; colour: null }
);

export interface Description {
  name: string;
  seed: string;
  parameters: [string, string][];
  /** The top-level channels. Private ones are numbered on from these. */
  channels: string[];
  kinds: Kind[];
  columns: { label: string; colour: string }[];
  outlines: Outline[];
  period: Outline | null;
}

export class Run {
  readonly description: Description = JSON.parse(byId("run").textContent);
  readonly summaries: Summary[] = [];
  /** False if the file was cut short, or is still being written. */
  readonly whole = document.querySelector("#end") !== null;
  /** Frames stay in the page as text until they are shown, so a long run opens quickly. */
  private readonly packed: Element[] = [];

  constructor() {
    for (const script of document.querySelectorAll('script[type="text/x-frame"]')) {
      const text = script.textContent;
      if (!text.endsWith(".")) break;
      this.summaries.push(readSummary(text, this.description.columns.length));
      this.packed.push(script);
    }
  }

  frame(index: number): Frame {
    return readFrame(this.packed[index].textContent.slice(0, -1), this.description.columns.length);
  }
}

export function triple(at: (axis: number) => number): Triple {
  return [at(0), at(1), at(2)];
}

/** The largest distance from a shape's centre to its surface along an axis. */
export function reach(form: Form): number {
  return Math.max(...form.half) + form.radius;
}
