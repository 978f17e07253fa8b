// The card that describes the entity that was clicked.

import type { Chains } from "./chains";
import { byId, element, format, terms } from "./dom";
import { type Entity, type Field, type Frame, findById, place } from "./frame";
import type { Description } from "./run";

/** Follows an id from frame to frame, and gives its entity if this frame has it. */
export function showSelection(
  id: number | undefined,
  frame: Frame,
  chains: Chains,
  description: Description,
): Entity | undefined {
  const card = byId("selection");
  card.hidden = id === undefined;
  if (id === undefined) return undefined;
  const entity = findById(frame, id);
  const list = element("dl");
  list.append(...terms([["id", String(id)]]));
  if (entity) list.append(...terms(facts(entity, frame, chains, description)));
  const name = entity ? description.kinds[entity.block.kind].name : "Not in this frame";
  card.replaceChildren(element("strong", { textContent: name }), list);
  return entity;
}

function facts(
  entity: Entity,
  frame: Frame,
  chains: Chains,
  { kinds, channels }: Description,
): [string, string][] {
  const { block, index } = entity;
  const value = ({ sort, values }: Field): string => {
    const stored = values[index];
    if (sort === "channel") return channels[stored] ?? `private #${stored - channels.length}`;
    return sort === "bool" ? String(stored !== 0) : format(stored);
  };
  const parameters = kinds[block.kind].fields.map((name, parameter): [string, string] => {
    const parts = block.fields.filter((field) => field.parameter === parameter).map(value);
    return [name, parts.length === 1 ? parts[0] : `(${parts.join(", ")})`];
  });
  const position = block.coordinates.map((axis) => coordinate(axis[index], frame.precision));
  const length = chains.lengths[place(entity)];
  const chain: [string, string][] = length > 1 ? [["chain of", String(length)]] : [];
  return [
    ["position", `<${position.join(", ")}>`],
    ["scale", format(block.scales[index])],
    ...parameters,
    ...chain,
  ];
}

/** With only the digits that the file holds. */
function coordinate(value: number, precision: number): string {
  const step = 10 ** Math.ceil(Math.log10(4 * precision));
  return String(step > 0 ? Number((Math.round(value / step) * step).toPrecision(15)) : value);
}
