// Ties the stage to its part of the page: the legend of entities, the view's controls and clicks.

import { type Chains, clearingLength, findChains, LONGEST_FADED } from "./chains";
import { byId } from "./dom";
import type { Frame } from "./frame";
import { Legend } from "./legend";
import type { Run } from "./run";
import { showSelection } from "./selection";
import type { Stage } from "./stage";

/** A pointer that travels more pixels than this is dragging, not clicking. */
const CLICK = 5;

export class Space {
  private readonly legend: Legend;
  private readonly chain = byId<HTMLInputElement>("chain");
  private readonly cut = byId<HTMLInputElement>("cut");
  private readonly axis = byId<HTMLSelectElement>("axis");
  private readonly bonds = byId<HTMLInputElement>("bonds");
  private readonly spaces = byId<HTMLInputElement>("spaces");
  private current?: { frame: Frame; chains: Chains };
  private selected: number | undefined;

  constructor(
    private readonly run: Run,
    readonly stage: Stage,
  ) {
    const entries = run.description.kinds.flatMap(({ name, colour, form }, key) =>
      form ? [{ key, label: name, colour }] : [],
    );
    this.legend = new Legend(byId("kinds"), entries, () => this.refresh());
    for (const control of [this.chain, this.cut, this.axis, this.bonds, this.spaces]) {
      control.addEventListener("input", () => this.refresh());
    }
    byId("reset").addEventListener("click", () => stage.rig.reset());

    let pressed = { x: 0, y: 0 };
    stage.rig.canvas.addEventListener("pointerdown", ({ x, y }) => {
      pressed = { x, y };
    });
    stage.rig.canvas.addEventListener("click", ({ x, y, offsetX, offsetY }) => {
      if (Math.hypot(x - pressed.x, y - pressed.y) > CLICK) return;
      const entity = stage.pick(offsetX, offsetY);
      this.select(entity?.block.ids[entity.index]);
    });

    this.chain.valueAsNumber = clearingLength(this.load(run.summaries.length - 1).chains);
  }

  show(index: number): void {
    this.current = this.load(index);
    this.refresh();
  }

  select(id: number | undefined): void {
    this.selected = id;
    this.refresh();
  }

  private load(index: number): { frame: Frame; chains: Chains } {
    const frame = this.run.frame(index);
    const chains = findChains(frame, this.run.description.channels.length);
    this.chain.max = String(
      Math.min(LONGEST_FADED, Math.max(Number(this.chain.max), chains.longest)),
    );
    byId("chains").hidden = this.chain.max === "1";
    return { frame, chains };
  }

  private refresh(): void {
    if (!this.current) return;
    const { frame, chains } = this.current;
    const share = this.cut.valueAsNumber;
    this.legend.show((kind) => frame.blocks.find((block) => block.kind === kind)?.ids.length ?? 0);
    byId("chain-length").textContent = this.chain.value;
    this.stage.show(frame, chains, {
      hiddenKinds: this.legend.hidden,
      shortestChain: this.chain.valueAsNumber,
      cut: share < 1 ? { axis: Number(this.axis.value), share } : undefined,
      bonds: this.bonds.checked,
      spaces: this.spaces.checked,
      selected: showSelection(this.selected, frame, chains, this.run.description),
    });
  }
}
