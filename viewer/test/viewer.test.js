import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { launch } from "./browser.js";
import { card, entry, open, patch, picture, record } from "./viewing.js";

const zoo = (...settings) =>
  record("tests/outputs/models/zoo.lbs", ...settings.flatMap((setting) => ["--set", setting]));
const time = (page) => page.textContent("#time");
const differ = (a, b, what) => assert.ok(!a.equals(b), `${what} changed nothing`);
const near = (value, wanted, share) =>
  assert.ok(Math.abs(value / wanted - 1) < share, `${value} is not about ${wanted}`);

const browser = await launch();
after(() => browser.close());

test("the picture, the counts and the cursor follow the frame", async (t) => {
  const { file, rows } = zoo();
  const page = await open(t, browser, file);
  const cursor = () => page.getAttribute("#cursor", "transform");
  const [first, start] = [await picture(page), await cursor()];
  await page.fill("#frame", "4");
  assert.equal(await time(page), "t = 4");
  assert.equal(await entry(page, "Ión细胞").locator(".value").textContent(), String(rows[4][1]));
  const values = await page.locator("#columns .value").allTextContents();
  assert.deepEqual(values.map(Number), rows[4].slice(1));
  assert.notEqual(await cursor(), start);
  differ(first, await picture(page), "scrubbing");

  const { width } = await page.locator("#chart").boundingBox();
  await page.click("#chart", { position: { x: width - 5, y: 50 } });
  assert.equal(await time(page), "t = 6");
});

test("it plays to the end by itself, and the button and the keys steer it", async (t) => {
  const page = await open(t, browser, zoo().file, { reducedMotion: "no-preference" });
  await page.getByText("t = 6").waitFor();
  await page.selectOption("#speed", "0.25");
  for (const [key, wanted] of Object.entries({ Home: 0, ArrowRight: 1, End: 6, ArrowLeft: 5 })) {
    await page.keyboard.press(key);
    assert.equal(await time(page), `t = ${wanted}`);
  }
  await page.keyboard.press("Home");
  await page.keyboard.press("Space");
  await page.getByRole("button", { name: "Pause" }).click();
  const paused = await time(page);
  await page.waitForTimeout(1200);
  assert.equal(await time(page), paused);
  await page.getByRole("button", { name: "Play" }).click();
  await page.getByText(paused).waitFor({ state: "detached" });
});

test("mouse, fingers and keys orbit and zoom", async (t) => {
  const page = await open(t, browser, zoo("ions=0").file, { hasTouch: true });
  const device = await page.context().newCDPSession(page);
  const touch = async (...steps) => {
    for (const [step, xs] of [...steps, []].entries()) {
      const type = step === 0 ? "touchStart" : xs.length > 0 ? "touchMove" : "touchEnd";
      const touchPoints = xs.map((x, id) => ({ x, y: 300, id }));
      await device.send("Input.dispatchTouchEvent", { type, touchPoints });
    }
  };
  const drag = async () => {
    await page.mouse.down();
    await page.mouse.move(400, 335);
    await page.mouse.up();
  };
  const [ball, rod] = [await patch(page, "Ball"), await patch(page, "Rod")];
  const afresh = async (action, name) => {
    await page.click("#reset");
    await page.mouse.move(335, 335);
    await action();
    return patch(page, name);
  };
  for (const orbit of [drag, () => touch([300], [330], [360]), () => page.keyboard.press("a")]) {
    const turned = await afresh(orbit, "Rod");
    assert.ok(Math.hypot(turned.x - rod.x, turned.y - rod.y) > 5, String(orbit));
  }
  const pinch = () => touch([300, 370], [290, 380], [280, 390]);
  for (const zoom of [() => page.mouse.wheel(0, -400), pinch, () => page.keyboard.press("+")]) {
    assert.ok((await afresh(zoom, "Ball")).area > 1.2 * ball.area, String(zoom));
  }
  await page.keyboard.press("r");
  near((await patch(page, "Ball")).area, ball.area, 0.01);
});

test("sizes are true to the ruler, in any unit and far from the origin", async (t) => {
  const areas = [];
  for (const [unit, offset] of [
    [1, 0],
    [1e-9, 1e-3],
    [1e6, -1e12],
  ]) {
    const page = await open(t, browser, zoo("ions=0", `unit=${unit}`, `offset=${offset}`).file);
    const { area } = await patch(page, "Ball");
    const ruler = page.locator("#ruler");
    const pixels = (await ruler.boundingBox()).width / Number(await ruler.textContent());
    near(Math.sqrt(area / Math.PI) / pixels, 2 * 1.5 * unit, 0.04);
    areas.push(area);
  }
  for (const area of areas) near(area, areas[0], 0.01);
});

test("the legend hides and shows each shape, and the dots", async (t) => {
  const page = await open(t, browser, zoo().file);
  await page.uncheck("#spaces");
  for (const name of ["Ball", "Brick", "Rod", "Bead", "Ión细胞"]) {
    const shown = (await patch(page, name)).area;
    await entry(page, name).click();
    const hidden = (await patch(page, name)).area;
    assert.ok(shown > 300 && hidden < shown / 10, `${name}: ${shown}, then ${hidden}`);
    await entry(page, name).click();
  }
});

test("spaces, bonds, fading and the cutting plane", async (t) => {
  const page = await open(t, browser, zoo("ions=0").file);
  const outlined = await picture(page);
  await page.uncheck("#spaces");
  differ(outlined, await picture(page), "hiding the spaces");

  const bonded = (await patch(page)).area;
  await page.uncheck("#bonds");
  assert.ok(bonded - (await patch(page)).area > 300);

  // The beads are below the ball, and the rod above it.
  const areas = async () => [(await patch(page, "Bead")).area, (await patch(page, "Rod")).area];
  const [beads] = await areas();
  await page.fill("#cut", "0.6");
  const [kept, cut] = await areas();
  near(kept, beads, 0.05);
  assert.ok(cut < 20);

  await page.fill("#cut", "1");
  await page.fill("#chain", "2");
  const [chained, faded] = await areas();
  near(chained, beads, 0.05);
  assert.ok(faded < 200);
});

test("a bond across a periodic face does not span the box", async (t) => {
  const page = await open(t, browser, record("tests/outputs/models/ring.lbs").file);
  await page.uncheck("#spaces");
  // Each stub is as long as a bead is wide and half as thick, and half of it is inside the bead.
  const [stubs, beads] = [(await patch(page)).area, (await patch(page, "Bead")).area];
  assert.ok(stubs > 0.05 * beads && stubs < 0.6 * beads, `${stubs} beside ${beads}`);
});

test("a click shows an entity, and follows it until it is gone", async (t) => {
  const run = record("tests/outputs/models/zoo.lbs", "--set", "ions=0", "--until", "9");
  const page = await open(t, browser, run.file);
  const { x, y } = await patch(page, "Ball");
  await page.mouse.click(x, y);
  const { id, ...facts } = await card(page);
  assert.match(id, /^\d+$/);
  assert.deepEqual(facts, {
    name: "Ball",
    position: "<0, 0, 0>",
    scale: "1.5",
    mass: "2.5",
    ripe: "true",
    home: "(1, 2, 3)",
    via: "everyone",
  });
  await page.keyboard.press("End");
  assert.deepEqual(await card(page), { name: "Not in this frame", id });
  await page.keyboard.press("Escape");
  assert.ok(await page.isHidden("#selection"));
});

test("labels stay text", async (t) => {
  const page = await open(t, browser, zoo().file);
  assert.deepEqual(await page.locator("#columns .label").allTextContents(), [
    "</script><!-- <img src=x onerror=alert(1)>",
    `"β", 细胞 & 'co'`,
    "=1+1",
  ]);
  assert.equal(await page.locator("img").count(), 0);
});

test("a file that was cut short plays its whole frames", async (t) => {
  const text = readFileSync(zoo().file, "utf8");
  const file = `${zoo().file}.cut.html`;
  writeFileSync(file, text.slice(0, text.lastIndexOf(".</script>") - 20));
  const page = await open(t, browser, file);
  assert.match(await page.textContent("#notice"), /had not ended/);
  await page.keyboard.press("End");
  assert.equal(await time(page), "t = 5");
});

test("a model with no positions gets the chart", async (t) => {
  const page = await open(t, browser, record("examples/models/oscillator.lbs").file);
  assert.match(await page.textContent("#notice"), /No entity has a position/);
  await page.locator("main .trace").nth(2).waitFor();
});

test("without WebGL it says so and shows the chart", async (t) => {
  const plain = await launch({ webgl: false });
  const page = await open(t, plain, zoo().file);
  t.after(() => plain.close());
  assert.match(await page.textContent("#notice"), /no WebGL/);
  await page.locator("main .trace").first().waitFor();
  await page.keyboard.press("End");
  assert.equal(await time(page), "t = 6");
});

test("the microtubules end as filaments that stand out from the crowd", async (t) => {
  const page = await open(t, browser, record("examples/models/microtubules.lbs").file);
  const before = (await patch(page, "Middle")).area;
  await page.keyboard.press("End");
  const after = (await patch(page, "Middle")).area;
  assert.ok(after > 5000 && after > 10 * before, `${before}, then ${after}`);
});
