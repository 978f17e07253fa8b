// Bundles the viewer into the page that the Rust crate embeds. With --check, only compares.

import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const PAGE = "../src/output/html/viewer.html";

/** @type {(path: string) => string} */
const read = (path) => readFileSync(path, "utf8");

/** @type {(entry: string) => string} */
const bundle = (entry) =>
  buildSync({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    target: "es2022",
    legalComments: "none",
    write: false,
  }).outputFiles[0].text;

// Every trajectory is a copy of these libraries, so each carries their licences.
const credits = Object.entries(JSON.parse(read("package.json")).dependencies).map(
  ([name, version]) => `${name} ${version}\n\n${read(`node_modules/${name}/LICENSE`)}`,
);

/** @type {Record<string, string>} */
const parts = {
  credits: `<!--\nThis page holds the following libraries.\n\n${credits.join("\n")}-->`,
  style: `<style>${bundle("src/style.css")}</style>`,
  script: `<script>${bundle("src/main.ts")}</script>`,
};
const page = read("src/page.html").replace(/<!-- (\w+) -->/g, (_, name) => parts[name]);

if (!process.argv.includes("--check")) {
  writeFileSync(PAGE, page);
} else if (read(PAGE) !== page) {
  console.error(`${PAGE} is out of date: run \`npm run build\` in viewer/`);
  process.exitCode = 1;
}
