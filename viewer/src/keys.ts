// The keyboard.

import type { Player } from "./player";
import type { Space } from "./space";

const TURN = Math.PI / 24;
const ZOOM = 0.85;

export function listenToKeys(player: Player, space: Space | undefined): void {
  const rig = space?.stage.rig;
  const actions = new Map<string, () => void>([
    [" ", () => player.toggle()],
    ["arrowleft", () => player.seek(player.index - 1)],
    ["arrowright", () => player.seek(player.index + 1)],
    ["home", () => player.seek(0)],
    ["end", () => player.seek(player.last)],
    ["a", () => rig?.orbit(TURN, 0)],
    ["d", () => rig?.orbit(-TURN, 0)],
    ["w", () => rig?.orbit(0, TURN)],
    ["s", () => rig?.orbit(0, -TURN)],
    ["+", () => rig?.zoom(ZOOM)],
    ["=", () => rig?.zoom(ZOOM)],
    ["-", () => rig?.zoom(1 / ZOOM)],
    ["r", () => rig?.reset()],
    ["escape", () => space?.select(undefined)],
  ]);
  document.addEventListener("keydown", (event) => {
    const action = actions.get(event.key.toLowerCase());
    if (!action || event.ctrlKey || event.metaKey || event.altKey || usedByControl(event)) return;
    event.preventDefault();
    action();
  });
}

/** A control with the focus keeps the keys that work it. */
function usedByControl({ key, target }: KeyboardEvent): boolean {
  if (!(target instanceof Element)) return false;
  if (key === " ") return target.matches("button, summary, select, [type=checkbox]");
  return key.length > 1 && key !== "Escape" && target.matches("select, [type=range]");
}
