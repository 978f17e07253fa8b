// Which entities share private channels.

import { type Entity, type Frame, place } from "./frame";

export interface Chains {
  /** One holder of each channel is bonded to the others: one of the kind with the fewest entities. */
  bonds: [Entity, Entity][];
  /** For each entity by its place, how many entities its bonds join, itself included. */
  lengths: Uint32Array;
  longest: number;
}

/** `globals` is the number of top-level channels, which bond nothing. */
export function findChains(frame: Frame, globals: number): Chains {
  const bonds: [Entity, Entity][] = [];
  const firstHolders = new Map<number, Entity>();
  for (const block of frame.blocks.toSorted((a, b) => a.ids.length - b.ids.length)) {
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

/** Where the slider ends, so that its short lengths stay easy to pick. */
export const LONGEST_FADED = 40;
/** More entities than this hide each other's chains. */
const CLUTTER = 700;
/** A chain this long is a filament, whatever else there is. */
const FILAMENT = 8;

/**
 * The chain length under which to fade at first. Nothing fades in a sparse scene; in a crowd, as
 * few lengths as clear the view, while a fair number of entities stay.
 */
export function clearingLength({ lengths, longest }: Chains): number {
  const atLeast = (least: number) => lengths.reduce((n, length) => n + Number(length >= least), 0);
  let least = 1;
  while (least < LONGEST_FADED && atLeast(least) > CLUTTER && atLeast(least + 1) > CLUTTER / 20)
    least++;
  // Lengths that fade nothing more would only fade the chains of earlier frames.
  while (least > 2 && atLeast(least - 1) === atLeast(least)) least--;
  // Beside far longer chains, the short ones that are left are clutter too.
  return least > 1 && longest > 3 * FILAMENT ? Math.max(least, FILAMENT) : least;
}
