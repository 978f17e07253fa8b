// Which frame is shown: playing, pausing and scrubbing.

import { byId } from "./dom";

/** At normal speed a run plays for this long, unless it has only a few frames. */
const SECONDS = 12;
const SLOWEST_RATE = 4;

export class Player {
  index = 0;
  private readonly button = byId("play");
  private readonly slider = byId<HTMLInputElement>("frame");
  private readonly speed = byId<HTMLSelectElement>("speed");
  /** The animation frame that is awaited while playing. */
  private request: number | undefined;

  constructor(
    readonly last: number,
    private readonly changed: () => void,
  ) {
    this.slider.max = String(last);
    this.slider.addEventListener("input", () => this.seek(this.slider.valueAsNumber));
    this.button.addEventListener("click", () => this.toggle());
  }

  seek(index: number): void {
    this.pause();
    this.go(index);
  }

  toggle(): void {
    if (this.request === undefined) this.play();
    else this.pause();
  }

  private play(): void {
    if (this.index === this.last) this.go(0);
    let position = this.index;
    let before: number | undefined;
    const advance = (now: number) => {
      const rate = Math.max(SLOWEST_RATE, this.last / SECONDS) * Number(this.speed.value);
      // A tab that was out of sight goes on where it was.
      position += rate * Math.min(0.5, (now - (before ?? now)) / 1000);
      before = now;
      this.request = requestAnimationFrame(advance);
      this.go(Math.floor(position));
      if (this.index === this.last) this.pause();
    };
    this.request = requestAnimationFrame(advance);
    this.button.textContent = "Pause";
  }

  private pause(): void {
    if (this.request !== undefined) cancelAnimationFrame(this.request);
    this.request = undefined;
    this.button.textContent = "Play";
  }

  private go(wanted: number): void {
    const index = Math.max(0, Math.min(this.last, wanted));
    if (index === this.index) return;
    this.index = index;
    this.slider.valueAsNumber = index;
    this.changed();
  }
}
