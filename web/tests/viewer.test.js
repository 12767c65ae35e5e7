import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const HOSTILE = "<img src=x onerror=window.ran=1></script>";
const program = new URL("../../target/debug/forcevec", import.meta.url).pathname;
const cwd = mkdtempSync(join(tmpdir(), "forcevec-"));
const run = (line) => execFileSync(program, [...line.split(" "), "--quiet"], { cwd, encoding: "utf8" });
const ring = Array.from({ length: 30 }, (_, node) => `n${node},n${(node + 1) % 30}\n`).join("");
writeFileSync(join(cwd, "g.csv"), `source,target\n${ring}${HOSTILE},n0\n`);

const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader", "--disable-background-networking", "--disable-component-update"] });
after(() => browser.close().then(() => rmSync(cwd, { recursive: true })));

async function serve(context, ...options) {
  const server = spawn(program, ["view", "g.csv", "--quiet", ...options], { cwd });
  context.after(() => server.kill());
  return String(await once(server.stdout, "data")).trim();
}

async function open(context, url) {
  const [page, errors] = [await browser.newPage(), []];
  page.on("pageerror", (error) => errors.push(error));
  context.after(() => page.close().then(() => assert.deepEqual(errors, [])));
  await page.goto(url);
  return page;
}

async function saved(page, format) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: format }).click()]);
  await download.saveAs(join(cwd, download.suggestedFilename()));
  return readFileSync(join(cwd, download.suggestedFilename()), "utf8");
}

async function positions(page) {
  const rows = (await saved(page, "CSV")).trim().split("\n").slice(1).map((row) => row.split(","));
  return new Map(rows.map(([id, x, y]) => [id.slice(1, -1), [Number(x), Number(y)]]));
}

const iteration = async (page) => Number((await page.locator("#status").filter({ hasText: "Iteration" }).textContent()).split(" ")[1].replace(",", ""));
const radius = async (page) => Math.max(...[...(await positions(page)).values()].map((point) => Math.hypot(...point)));

async function letRun(page, iterations) {
  for (const end = (await iteration(page)) + iterations; (await iteration(page)) < end; ) await page.waitForTimeout(50);
}

async function find(page, text) {
  await page.getByRole("searchbox").fill(text);
  await page.keyboard.press("Enter");
  return page.locator("#details h2").textContent();
}

test("a layout moves, obeys gravity, pauses, pins, saves and survives a reload", { timeout: 120_000 }, async (context) => {
  const page = await open(context, await serve(context));
  await letRun(page, 1);
  const first = await positions(page);
  await letRun(page, 100);
  assert.notDeepEqual(await positions(page), first);

  const wide = await radius(page);
  await page.getByLabel("Gravity", { exact: true }).fill("200");
  await page.keyboard.press("Tab");
  await letRun(page, 150);
  assert.ok((await radius(page)) < wide / 2);
  await page.getByLabel("theta").fill("9");
  await page.keyboard.press("Tab");
  await page.getByRole("alert").filter({ hasText: "from 0 to 2" }).waitFor();

  await page.keyboard.press("Escape");
  await page.keyboard.press(" ");
  await page.getByRole("button", { name: "Run" }).waitFor();
  assert.equal(await find(page, "n7"), "n7");
  const [paused, stage] = [await positions(page), await page.locator("#stage").boundingBox()];
  await page.mouse.move(stage.width / 2, stage.height / 2);
  await page.mouse.down();
  await page.mouse.move(stage.width / 2 + 150, stage.height / 2, { steps: 3 });
  await page.mouse.up();
  await page.locator("#unpin:enabled").waitFor();
  await page.getByRole("button", { name: "Run" }).click();
  await letRun(page, 20);
  const dragged = (await positions(page)).get("n7");
  assert.ok(dragged[0] > paused.get("n7")[0]);

  await page.reload();
  await letRun(page, 20);
  assert.deepEqual((await positions(page)).get("n7"), dragged);
  assert.equal(await page.getByLabel("Gravity", { exact: true }).inputValue(), "200");
  await saved(page, "GEXF");
  const { nodes, edges } = JSON.parse((run("convert graph.gexf -o back.json"), readFileSync(join(cwd, "back.json"))));
  assert.deepEqual([nodes.length, edges.length, nodes[0].id, nodes.find(({ id }) => id === "n7").x], [31, 31, HOSTILE, dragged[0]]);
});

test("an exported page draws with no server, and an id stays text", async (context) => {
  run("layout g.csv -o g.html");
  const page = await open(context, pathToFileURL(join(cwd, "g.html")).href);
  await page.getByLabel("Labels").uncheck();
  const withEdges = await saved(page, "PNG");
  await page.getByLabel("Edges").uncheck();
  assert.ok(withEdges.length > (await saved(page, "PNG")).length);
  assert.equal(await find(page, "<img"), HOSTILE);
  assert.deepEqual(await page.evaluate(() => [window.ran, document.images.length]), [undefined, 0]);
  assert.ok(!(await saved(page, "SVG")).includes("<img"));
});

test("a map lists a node's nearest in the embedding", async (context) => {
  run("embed g.csv -o v.npz");
  const page = await open(context, await serve(context, "--embedding", "v.npz"));
  await page.waitForTimeout(300);
  await find(page, "n7");
  await page.getByText("Nearest in the embedding").waitFor();
  assert.deepEqual(await page.locator("#details .nodes button").allTextContents(), JSON.parse(run("similar v.npz n7 --json")).n7.map(({ id }) => id));
});

test("a request without the token, or from another site, is refused", async (context) => {
  const url = new URL(await serve(context));
  const status = async (path, headers) => (await once(get(new URL(path, url), { headers, agent: false }), "response"))[0].resume().statusCode;
  assert.equal(url.hostname, "127.0.0.1");
  assert.equal(await status(url.search), 200);
  for (const path of ["/", "/live", `/?token=${"0".repeat(32)}`]) assert.equal(await status(path), 403);
  for (const headers of [{ host: "example.com" }, { origin: "http://example.com" }]) assert.equal(await status(url.search, headers), 403);
  assert.equal(await status(`/g.csv${url.search}`), 404);
});
