// A list of coloured names with live values. Each hides or shows what it names.

import { element, format } from "./dom";

export interface Entry {
  /** The index of the kind or the column. */
  key: number;
  label: string;
  colour: string;
}

export class Legend {
  readonly hidden = new Set<number>();
  private readonly values = new Map<number, HTMLElement>();

  constructor(parent: HTMLElement, entries: Entry[], changed: () => void) {
    for (const { key, label, colour } of entries) {
      const swatch = element("span", { className: "swatch" });
      swatch.style.background = colour;
      const value = element("span", { className: "value" });
      const button = element("button");
      button.append(swatch, element("span", { className: "label", textContent: label }), value);
      button.setAttribute("aria-pressed", "true");
      button.addEventListener("click", () => {
        if (!this.hidden.delete(key)) this.hidden.add(key);
        button.setAttribute("aria-pressed", String(!this.hidden.has(key)));
        changed();
      });
      parent.append(button);
      this.values.set(key, value);
    }
  }

  show(value: (key: number) => number): void {
    for (const [key, cell] of this.values) cell.textContent = format(value(key));
  }
}
