import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { find, folder, open, openExported, positions, run, saved, serve } from "./harness.js";

/** An id that would run a script if it ever became markup. */
const HOSTILE = "<img src=x onerror=window.ran=1></script>";
const RING_NODES = 30;
const SLOW = { timeout: 120_000 };

writeGraph();

/** Writes g.csv: a ring, and the hostile id joined to it. */
function writeGraph() {
  let rows = "source,target\n";
  for (let node = 0; node < RING_NODES; node++) rows += `n${node},n${(node + 1) % RING_NODES}\n`;
  writeFileSync(join(folder, "g.csv"), `${rows}${HOSTILE},n0\n`);
}

/** The distance of the farthest node from the origin. */
async function radius(page) {
  const points = [...(await positions(page)).values()];
  return Math.max(...points.map(({ x, y }) => Math.hypot(x, y)));
}

async function iteration(page) {
  const status = await page.locator("#status").filter({ hasText: "Iteration" }).textContent();
  const [, count] = status.match(/Iteration ([\d,]+)/);
  return Number(count.replaceAll(",", ""));
}

async function letRun(page, iterations) {
  const end = (await iteration(page)) + iterations;
  const deadline = Date.now() + 60_000;
  while ((await iteration(page)) < end) {
    assert.ok(Date.now() < deadline, "the layout stands still");
    await page.waitForTimeout(50);
  }
}

async function enter(input, value) {
  await input.fill(value);
  await input.press("Tab");
}

async function dragRightFromCentre(page) {
  const { width, height } = await page.locator("#stage").boundingBox();
  await page.mouse.move(width / 2, height / 2);
  await page.mouse.down();
  await page.mouse.move(width / 2 + 150, height / 2, { steps: 3 });
  await page.mouse.up();
}

async function statusCode(url, headers = {}) {
  const [response] = await once(get(url, { headers, agent: false }), "response");
  response.resume();
  return response.statusCode;
}

test("a live layout", SLOW, async (context) => {
  const page = await open(context, await serve(context, "g.csv"));
  const gravity = page.getByLabel("Gravity", { exact: true });
  const runButton = page.getByRole("button", { name: "Run" });
  let dragged;

  await context.test("moves", async () => {
    await letRun(page, 1);
    const first = await positions(page);
    await letRun(page, 100);
    assert.notDeepEqual(await positions(page), first);
  });

  await context.test("obeys gravity", async () => {
    const wide = await radius(page);
    await enter(gravity, "200");
    await letRun(page, 150);
    assert.ok((await radius(page)) < wide / 2);
  });

  await context.test("explains a setting that is out of range", async () => {
    await enter(page.getByLabel("theta"), "9");
    await page
      .getByRole("alert")
      .filter({ hasText: /^--theta .*from 0 to 2/ })
      .waitFor();
  });

  await context.test("pauses, and pins a node where it is dragged", async () => {
    await page.keyboard.press("Escape");
    await page.keyboard.press(" ");
    await runButton.waitFor();
    assert.equal(await find(page, "n7"), "n7");
    const paused = (await positions(page)).get("n7");
    await dragRightFromCentre(page);
    await page.locator("#unpin:enabled").waitFor();
    await runButton.click();
    await letRun(page, 20);
    dragged = (await positions(page)).get("n7");
    assert.ok(dragged.x > paused.x);
  });

  await context.test("keeps the position on a card up to date", async () => {
    await find(page, "n8");
    const first = await page.locator("#position").textContent();
    await enter(page.getByLabel("Scaling"), "50");
    await page.locator("#position").filter({ hasNotText: first }).waitFor();
  });

  await context.test("keeps pins and settings over a reload", async () => {
    await page.reload();
    await letRun(page, 20);
    assert.deepEqual((await positions(page)).get("n7"), dragged);
    assert.equal(await gravity.inputValue(), "200");
  });

  await context.test("saves GEXF that the command reads back", async () => {
    await saved(page, "GEXF");
    run("convert graph.gexf -o back.json");
    const { nodes, edges } = JSON.parse(readFileSync(join(folder, "back.json")));
    assert.equal(nodes.length, RING_NODES + 1);
    assert.equal(edges.length, RING_NODES + 1);
    assert.equal(nodes[0].id, HOSTILE);
    assert.equal(nodes.find(({ id }) => id === "n7").x, dragged.x);
  });
});

test("an exported page draws with no server, and an id stays text", async (context) => {
  const page = await openExported(context, "g.csv");
  await page.getByLabel("Labels").uncheck();
  const withEdges = await saved(page, "PNG");
  await page.getByLabel("Edges").uncheck();
  const withoutEdges = await saved(page, "PNG");
  assert.ok(withEdges.length > withoutEdges.length);

  assert.equal(await find(page, "<img"), HOSTILE);
  assert.equal(await page.evaluate(() => window.ran), undefined);
  assert.equal(await page.evaluate(() => document.images.length), 0);
  assert.ok(!(await saved(page, "SVG")).includes("<img"));
});

test("a map lists a node's nearest in the embedding", async (context) => {
  run("embed g.csv -o v.npz");
  const page = await open(context, await serve(context, "g.csv", "--embedding", "v.npz"));
  // A question that is asked before the socket has opened is lost.
  await page.waitForTimeout(300);
  await find(page, "n7");
  await page.getByText("Nearest in the embedding").waitFor();
  const listed = await page.locator("#details .nodes button").allTextContents();
  const expected = JSON.parse(run("similar v.npz n7 --json")).n7.map(({ id }) => id);
  assert.deepEqual(listed, expected);
});

test("a request without the token, or from another site, is refused", async (context) => {
  const url = new URL(await serve(context, "g.csv"));
  assert.equal(url.hostname, "127.0.0.1");
  assert.equal(await statusCode(url), 200);
  for (const path of ["/", "/live", `/?token=${"0".repeat(32)}`]) {
    assert.equal(await statusCode(new URL(path, url)), 403);
  }
  for (const headers of [{ host: "example.com" }, { origin: "http://example.com" }]) {
    assert.equal(await statusCode(url, headers), 403);
  }
  assert.equal(await statusCode(new URL(`/g.csv${url.search}`, url)), 404);
});
