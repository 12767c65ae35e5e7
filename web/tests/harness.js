// Runs the command in a scratch folder, and opens its pages in Chromium.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const PROGRAM = new URL("../../target/debug/forcevec", import.meta.url).pathname;
const LAPTOP = { width: 1366, height: 768 };

export const folder = mkdtempSync(join(tmpdir(), "forcevec-"));
const browser = await chromium.launch({
  executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: [
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
  ],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs the command, and returns what it printed. */
export function run(line) {
  return execFileSync(PROGRAM, [...line.split(" "), "--quiet"], { cwd: folder, encoding: "utf8" });
}

/** Starts a viewer that lasts as long as the test, and returns its address. */
export async function serve(context, ...words) {
  const server = spawn(PROGRAM, ["view", "--quiet", ...words], { cwd: folder });
  context.after(() => server.kill());
  const [address] = await once(server.stdout, "data");
  return String(address).trim();
}

/** Opens a page. Any error in its script fails the test. */
export async function open(context, url) {
  const page = await browser.newPage({ viewport: LAPTOP });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  context.after(async () => {
    await page.close();
    assert.deepEqual(errors, []);
  });
  await page.goto(url);
  return page;
}

/** Saves the graph into the folder, and returns the file's text. */
export async function saved(page, format) {
  const downloading = page.waitForEvent("download");
  await page.getByRole("button", { name: format }).click();
  const download = await downloading;
  const path = join(folder, download.suggestedFilename());
  await download.saveAs(path);
  return readFileSync(path, "utf8");
}

/** The x and y of each id. */
export async function positions(page) {
  const csv = await saved(page, "CSV");
  const found = new Map();
  for (const row of csv.trim().split("\n").slice(1)) {
    const [quotedId, x, y] = row.split(",");
    found.set(quotedId.slice(1, -1), { x: Number(x), y: Number(y) });
  }
  return found;
}

/** Goes to the first match of a search, and returns the name on its card. */
export async function find(page, text) {
  await page.getByRole("searchbox").fill(text);
  await page.keyboard.press("Enter");
  return page.locator("#details h2").textContent();
}

/** Lays a graph out into a page of one file, and opens that. */
export function openExported(context, graphAndOptions) {
  run(`layout ${graphAndOptions} -o page.html`);
  return open(context, pathToFileURL(join(folder, "page.html")).href);
}
