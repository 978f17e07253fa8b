// Makes a trajectory with the command, and looks at it as a user does.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = mkdtempSync(join(tmpdir(), "bioscape-viewer-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

const recorded = new Map();

/** Runs a model, whose path starts at the project's root, and gives its page and its table. */
export function record(model, ...settings) {
  const key = [model, ...settings].join(" ");
  if (!recorded.has(key)) {
    const file = join(folder, `${recorded.size}.html`);
    const flags = ["--seed", "1", "--quiet", "--trajectory", file, ...settings];
    const options = { cwd: new URL("../..", import.meta.url), encoding: "utf8" };
    const csv = execFileSync(process.env.BIOSCAPE ?? "bioscape", ["run", model, ...flags], options);
    const lines = csv.trim().split("\n").slice(1);
    recorded.set(key, { file, rows: lines.map((line) => line.split(",").map(Number)) });
  }
  return recorded.get(key);
}

/** Opens a file, paused. The test fails if the page reports an error or asks for anything else. */
export async function open(test, browser, file, options = {}) {
  const viewport = { width: 1000, height: 720 };
  const page = await browser.newPage({ viewport, reducedMotion: "reduce", ...options });
  const address = pathToFileURL(file).href;
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url() !== address && faults.push(request.url()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  return page;
}

/** The stage as a PNG, once it is drawn. */
export async function picture(page) {
  await page.evaluate(
    () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
  );
  return page.screenshot({ clip: await page.locator("#canvas").boundingBox() });
}

/** The pixels that have about the hue of a kind's swatch, or without a name the pale ones. */
export async function patch(page, name) {
  const swatch = name && (await entry(page, name).locator(".swatch").getAttribute("style"));
  const png = (await picture(page)).toString("base64");
  return page.evaluate(measure, [png, swatch?.match(/\d+/g).map(Number)]);
}

async function measure([png, colour]) {
  const bytes = Uint8Array.from(atob(png), (letter) => letter.charCodeAt(0));
  const image = await createImageBitmap(new Blob([bytes]));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  // The ruler is in the lowest rows.
  const { data } = context.getImageData(0, 0, image.width, image.height - 40);
  const hue = ([r, g, b]) => Math.atan2(Math.sqrt(3) * (g - b), 2 * r - g - b);
  const matches = (pixel) => {
    const [low, high] = [Math.min(...pixel), Math.max(...pixel)];
    if (!colour) return low > 130 && high - low < 20;
    return high > 50 && low < 0.7 * high && Math.abs(hue(pixel) - hue(colour)) < 0.12;
  };
  const [xs, ys] = [[], []];
  for (let i = 0; i < data.length / 4; i++) {
    if (!matches(data.subarray(4 * i, 4 * i + 3))) continue;
    xs.push(i % image.width);
    ys.push(Math.floor(i / image.width));
  }
  const [x, y] = [xs, ys].map((values) => values.reduce((a, b) => a + b, 0) / values.length);
  return { area: xs.length, x, y };
}

export function entry(page, name) {
  return page.locator("#kinds button", { hasText: name });
}

/** The card of the selected entity. */
export async function card(page) {
  const [terms, values] = await Promise.all(
    ["dt", "dd"].map((tag) => page.locator(`#selection ${tag}`).allTextContents()),
  );
  const name = await page.textContent("#selection strong");
  return { name, ...Object.fromEntries(terms.map((term, i) => [term, values[i]])) };
}
