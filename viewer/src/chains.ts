// Which entities share private channels.

import { type Entity, type Frame, place } from "./frame";

export interface Chains {
  /** A channel's first holder is bonded to each of the others. */
  bonds: [Entity, Entity][];
  /** For each entity by its place, how many entities its bonds join, itself included. */
  lengths: Uint32Array;
  longest: number;
}

/** `globals` is the number of top-level channels, which bond nothing. */
export function findChains(frame: Frame, globals: number): Chains {
  const bonds: [Entity, Entity][] = [];
  const firstHolders = new Map<number, Entity>();
  for (const block of frame.blocks) {
    for (const field of block.fields.filter(({ sort }) => sort === "channel")) {
      field.values.forEach((channel, index) => {
        if (channel < globals) return;
        const [first, holder] = [firstHolders.get(channel), { block, index }];
        if (!first) firstHolders.set(channel, holder);
        else if (place(first) !== place(holder)) bonds.push([first, holder]);
      });
    }
  }

  const parents = new Uint32Array(frame.count).map((_, i) => i);
  const root = (start: number): number => {
    let at = start;
    while (parents[at] !== at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  };
  for (const [a, b] of bonds) parents[root(place(a))] = root(place(b));
  const sizes = new Uint32Array(frame.count);
  for (let i = 0; i < frame.count; i++) sizes[root(i)]++;
  const lengths = sizes.map((_, i) => sizes[root(i)]);
  return { bonds, lengths, longest: lengths.reduce((a, b) => Math.max(a, b), 1) };
}

/** More entities than this hide each other's chains. */
const CLUTTER = 700;

/**
 * The chain length under which to fade at first. Nothing fades in a sparse scene; in a crowd, as
 * few lengths as clear the view, while a fair number of entities stay.
 */
export function clearingLength({ lengths }: Chains): number {
  const atLeast = (least: number) => lengths.reduce((n, length) => n + Number(length >= least), 0);
  let least = 1;
  while (least < 50 && atLeast(least) > CLUTTER && atLeast(least + 1) > CLUTTER / 20) least++;
  // Lengths that fade nothing more would only fade the chains of earlier frames.
  while (least > 2 && atLeast(least - 1) === atLeast(least)) least--;
  return least;
}
