// Starts the viewer once the whole file is read.

import { Chart } from "./chart";
import { byId, format, terms } from "./dom";
import { listenToKeys } from "./keys";
import { Player } from "./player";
import { Run } from "./run";
import { Space } from "./space";
import { Stage } from "./stage";

/** Gives what the user should be told. */
function start(): string[] {
  const run = new Run();
  const { name, seed, parameters, kinds } = run.description;
  document.title = `${name} · bioscape`;
  byId("name").textContent = name;
  byId("settings").append(...terms([["seed", seed], ...parameters]));
  if (run.summaries.length === 0) return ["The run ended before its first frame."];

  const notices = run.whole ? [] : ["The run had not ended. These are its frames so far."];
  const located = kinds.some(({ form }) => form);
  const stage = located ? Stage.open(byId("canvas"), run) : undefined;
  const space = stage && new Space(run, stage);
  if (!space) {
    document.body.classList.add("flat");
    byId("transport").before(byId("table"));
    const reason = located ? "This browser has no WebGL 2" : "No entity has a position";
    notices.push(`${reason}, so only the chart is shown.`);
  }

  const show = () => {
    byId("time").textContent = `t = ${format(run.summaries[player.index].time)}`;
    chart.show(player.index);
    space?.show(player.index);
  };
  const player = new Player(run.summaries.length - 1, show);
  const chart = new Chart(run, (index) => player.seek(index));
  listenToKeys(player, space);
  show();
  if (space && !matchMedia("(prefers-reduced-motion: reduce)").matches) player.toggle();
  return notices;
}

document.addEventListener("DOMContentLoaded", () => {
  const notice = byId("notice");
  try {
    notice.textContent = start().join(" ");
  } catch (error) {
    notice.textContent = `This file is damaged, and cannot be played (${error}).`;
  }
  notice.hidden = notice.textContent === "";
});
