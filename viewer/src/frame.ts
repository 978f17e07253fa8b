// Reads a frame. `src/output/html/pack.rs` writes it, and has the layout.

import type { Triple } from "./run";

export interface Summary {
  time: number;
  row: number[];
  /** The corners of the box around all entities. */
  low: Triple;
  high: Triple;
}

export interface Field {
  parameter: number;
  sort: "number" | "bool" | "channel";
  values: Float64Array;
}

/** The entities of one kind. */
export interface Block {
  kind: number;
  /** The place of its first entity among all of the frame's. */
  start: number;
  ids: Float64Array;
  coordinates: Float64Array[];
  scales: Float64Array;
  fields: Field[];
}

export interface Frame {
  blocks: Block[];
  count: number;
  /** Coordinates are stored to within this length. */
  precision: number;
}

export interface Entity {
  block: Block;
  index: number;
}

const SORTS = ["number", "bool", "channel"] as const;
const WIDTHS = [null, Uint16Array, Uint32Array, Float32Array, Float64Array];

class Reader {
  private readonly view: DataView<ArrayBuffer>;
  private offset = 0;

  constructor(base64: string) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    this.view = new DataView(bytes.buffer);
  }

  byte(): number {
    return this.view.getUint8(this.advance(1));
  }

  count(): number {
    return this.view.getUint32(this.advance(4), true);
  }

  number(): number {
    return this.view.getFloat64(this.advance(8), true);
  }

  column(length: number): Float64Array {
    const Width = WIDTHS[this.byte()];
    if (!Width) return new Float64Array(length).fill(this.number());
    const start = this.advance(length * Width.BYTES_PER_ELEMENT);
    return new Float64Array(new Width(this.view.buffer.slice(start, this.offset)));
  }

  summary(columns: number): Summary {
    const corner = (): Triple => [this.number(), this.number(), this.number()];
    const time = this.number();
    const row = Array.from({ length: columns }, () => this.number());
    return { time, row, low: corner(), high: corner() };
  }

  private advance(bytes: number): number {
    this.offset += bytes;
    return this.offset - bytes;
  }
}

export function readSummary(base64: string, columns: number): Summary {
  const bytes = 8 * (1 + columns + 6);
  return new Reader(base64.slice(0, 4 * Math.ceil(bytes / 3))).summary(columns);
}

export function readFrame(base64: string, columns: number): Frame {
  const reader = new Reader(base64);
  const { low, high } = reader.summary(columns);
  const unit = Math.max(...high.map((end, axis) => end - low[axis]));
  let count = 0;
  const blocks = Array.from({ length: reader.count() }, (): Block => {
    const [kind, length, fieldCount] = [reader.count(), reader.count(), reader.count()];
    const ids = reader.column(length);
    const coordinates = low.map((end, axis) => {
      const centre = end / 2 + high[axis] / 2;
      return reader.column(length).map((share) => centre + share * unit);
    });
    const scales = reader.column(length);
    const fields = Array.from({ length: fieldCount }, () => ({
      parameter: reader.count(),
      sort: SORTS[reader.byte()],
      values: reader.column(length),
    }));
    count += length;
    return { kind, start: count - length, ids, coordinates, scales, fields };
  });
  return { blocks, count, precision: unit * 2 ** -25 };
}

export function findById(frame: Frame, id: number): Entity | undefined {
  const block = frame.blocks.find(({ ids }) => ids.includes(id));
  return block && { block, index: block.ids.indexOf(id) };
}

/** An entity's place among all of its frame's. */
export function place({ block, index }: Entity): number {
  return block.start + index;
}
