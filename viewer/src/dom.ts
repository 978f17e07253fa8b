// Small helpers for the page. A model's words reach it only through `textContent`.

export function byId<T extends Element = HTMLElement>(id: string): T {
  const found = document.querySelector<T>(`#${id}`);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Pick<HTMLElement, "textContent" | "className">> = {},
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), properties);
}

/** The children of a `dl`. */
export function terms(pairs: [string, string][]): HTMLElement[] {
  return pairs.flatMap(([term, value]) => [
    element("dt", { textContent: term }),
    element("dd", { textContent: value }),
  ]);
}

/** Whole numbers in full, others to six digits. */
export function format(value: number): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  const round = Number(value.toPrecision(6));
  return Math.abs(round) < 1e-3 || Math.abs(round) >= 1e9 ? round.toExponential() : String(round);
}
