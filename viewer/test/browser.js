// Headless Chromium, from $CHROMIUM or the PATH.

import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

const SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"];

export function launch({ webgl = true } = {}) {
  const found = () => execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? found(),
    args: ["--disable-quic", ...(webgl ? SOFTWARE_WEBGL : ["--disable-3d-apis"])],
  });
}
