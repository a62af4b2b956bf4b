// Bundles each src/<name>/widget.ts as static/<name>.js and .css. Give names to build only those.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const entry = (name) => join(here, "src", name, "widget.ts");
const asked = process.argv.slice(2);
const names = asked.length
  ? asked
  : readdirSync(join(here, "src")).filter((name) => existsSync(entry(name)));

const licence = readFileSync(join(here, "node_modules", "uplot", "LICENSE"), "utf8");
const notice = `/*! Includes uPlot.\n\n${licence.replaceAll("\r", "").trim()}\n*/`;

await build({
  absWorkingDir: here,
  entryPoints: Object.fromEntries(names.map((name) => [name, entry(name)])),
  outdir: join(here, "..", "vbfret_nb", "_widgets", "static"),
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome117", "firefox121", "safari16.4"],
  banner: { js: notice, css: notice },
  logLevel: "warning",
});
