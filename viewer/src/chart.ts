// The table over time, with a cursor at the frame that is shown.

import { bisectCenter, ticks } from "d3-array";
import { byId, format } from "./dom";
import { Legend } from "./legend";
import type { Run } from "./run";

const MARGIN = { top: 8, right: 14, bottom: 34 };

export class Chart {
  private readonly svg = byId<SVGSVGElement>("chart");
  private readonly legend: Legend;
  private readonly cursor = shape("line", { id: "cursor" });
  private readonly times: number[];
  private index = 0;
  private left = 0;
  private width = 1;

  constructor(
    private readonly run: Run,
    seek: (frame: number) => void,
  ) {
    this.times = run.summaries.map(({ time }) => time);
    const entries = run.description.columns.map((column, key) => ({ ...column, key }));
    this.legend = new Legend(byId("columns"), entries, () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.svg);

    const scrub = (event: PointerEvent) => {
      if (event.buttons !== 1) return;
      const x = event.clientX - this.svg.getBoundingClientRect().left;
      seek(bisectCenter(this.times, ((x - this.left) / this.width) * this.end()));
    };
    this.svg.addEventListener("pointermove", scrub);
    this.svg.addEventListener("pointerdown", (event) => {
      this.svg.setPointerCapture(event.pointerId);
      scrub(event);
    });
  }

  show(index: number): void {
    this.index = index;
    this.cursor.setAttribute("transform", `translate(${this.x(this.times[index])})`);
    this.legend.show((column) => this.run.summaries[index].row[column]);
  }

  private draw(): void {
    const { description, summaries } = this.run;
    const traces = description.columns
      .map(({ colour }, column) => ({ colour, values: summaries.map(({ row }) => row[column]) }))
      .filter((_, column) => !this.legend.hidden.has(column));
    const finite = traces.flatMap(({ values }) => values).filter(Number.isFinite);
    const low = finite.reduce((a, b) => Math.min(a, b), 0);
    const high = finite.reduce((a, b) => Math.max(a, b), 0) || (low < 0 ? 0 : 1);

    const box = this.svg.getBoundingClientRect();
    const floor = box.height - MARGIN.bottom;
    // Halving keeps the differences finite.
    const y = (value: number) =>
      floor - (floor - MARGIN.top) * ((value / 2 - low / 2) / (high / 2 - low / 2));
    const levels = ticks(low, high, Math.max(3, box.height / 60));
    this.left = 10 + 7 * Math.max(1, ...levels.map((level) => format(level).length));
    this.width = box.width - MARGIN.right - this.left;

    const path = (values: number[]) =>
      values.map((value, i) => {
        if (!Number.isFinite(value)) return "";
        const at = `${this.x(this.times[i]).toFixed(1)} ${y(value).toFixed(1)}`;
        return Number.isFinite(values[i - 1]) ? `L${at}` : `M${at}h0`;
      });
    this.cursor.setAttribute("y2", String(floor));
    this.svg.replaceChildren(
      ...levels.flatMap((level) => [
        shape("path", { class: "grid", d: `M${this.left} ${y(level)}h${this.width}` }),
        label(format(level), this.left - 6, y(level) + 4, "end"),
      ]),
      ...ticks(0, this.end(), this.width / 80).map((time) =>
        label(format(time), this.x(time), floor + 15, "middle"),
      ),
      label("time", this.left + this.width / 2, floor + 29, "middle"),
      ...traces.map(({ colour, values }) =>
        shape("path", { class: "trace", stroke: colour, d: path(values).join("") }),
      ),
      this.cursor,
    );
    this.show(this.index);
  }

  private end(): number {
    return this.times.at(-1) || 1;
  }

  private x(time: number): number {
    return this.left + (this.width * time) / this.end();
  }
}

function shape(tag: string, attributes: Record<string, string | number>): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

function label(text: string, x: number, y: number, anchor: string): SVGElement {
  return Object.assign(shape("text", { x, y, "text-anchor": anchor }), { textContent: text });
}
