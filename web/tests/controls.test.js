// Filters, appearance, search, cards and saved pictures.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { find, folder, open, openExported, positions, run, saved, serve } from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */

const CLIQUES = 12;
const CLIQUE_NODES = 5;
const LEAVES = 30;
const PAIRS = 25;
const NODES = CLIQUES * CLIQUE_NODES + 1 + LEAVES + 2 * PAIRS;

writeGraph();

/** Writes a ring of cliques, a star and many pairs. The nodes of clique n are in team n. */
function writeGraph() {
  const edges = ["source,target"];
  const nodes = ["id,Label,team,x,y", "hub,The Hub,,12345,67890"];
  const classes = [];
  for (let clique = 1; clique <= CLIQUES; clique++) {
    edges.push(`c${clique}-0,c${(clique % CLIQUES) + 1}-1`);
    for (let member = 0; member < CLIQUE_NODES; member++) {
      nodes.push(`c${clique}-${member},,team ${clique},,`);
      classes.push(`c${clique}-${member} ${clique % 2 === 0 ? 2 : 10}`);
      for (let other = 0; other < member; other++) {
        edges.push(`c${clique}-${member},c${clique}-${other}`);
      }
    }
  }
  for (let leaf = 0; leaf < LEAVES; leaf++) edges.push(`hub,leaf${leaf}`);
  for (let pair = 0; pair < PAIRS; pair++) edges.push(`a${pair},b${pair}`);
  writeFileSync(join(folder, "g.csv"), edges.join("\n"));
  writeFileSync(join(folder, "nodes.csv"), nodes.join("\n"));
  writeFileSync(join(folder, "classes.txt"), classes.join("\n"));
}

/** @param {Page} page */
async function shownIds(page) {
  return [...(await positions(page)).keys()];
}

/** @param {Page} page */
function legendTexts(page) {
  return page.locator("#legend .entry span").allTextContents();
}

/**
 * The elements of the saved SVG that match a selector, as the browser's own parser reads them.
 * @param {Page} page
 * @param {string} selector
 * @returns {Promise<Record<string, string>[]>} The attributes and the `text` of each.
 */
async function savedShapes(page, selector) {
  const parse = ([svg, selector]) => {
    const parsed = new DOMParser().parseFromString(svg, "image/svg+xml");
    if (parsed.querySelector("parsererror")) throw new Error("the SVG is malformed");
    return [...parsed.querySelectorAll(selector)].map(({ attributes, textContent }) => ({
      ...Object.fromEntries([...attributes].map(({ name, value }) => [name, value])),
      text: textContent,
    }));
  };
  return page.evaluate(parse, [await saved(page, "SVG"), selector]);
}

/**
 * The size of a PNG, how much it darkens white paper, and how many of its pixels have each colour.
 * @param {Page} page
 * @param {Buffer} png
 */
function measure(page, png) {
  return page.evaluate(async (base64) => {
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const { width, height } = image;
    const pen = new OffscreenCanvas(width, height).getContext("2d");
    pen.drawImage(image, 0, 0);
    const { data } = pen.getImageData(0, 0, width, height);
    const counts = {};
    let ink = 0;
    for (let at = 0; at < data.length; at += 4) {
      const darkness = 3 * 255 - data[at] - data[at + 1] - data[at + 2];
      if (darkness === 0) continue;
      ink += darkness;
      const color = data.subarray(at, at + 3).join();
      counts[color] = (counts[color] ?? 0) + 1;
    }
    return { width, height, ink, counts };
  }, png.toString("base64"));
}

/** @param {Page} page */
async function savedPng(page) {
  await saved(page, "PNG");
  return measure(page, readFileSync(join(folder, "graph.png")));
}

/**
 * How much WebGL draws on the stage, without the labels and cards over it.
 * @param {Page} page
 */
async function inkOnScreen(page) {
  const style = "#cards, #overlay { visibility: hidden }";
  return (await measure(page, await page.locator("#stage").screenshot({ style }))).ink;
}

/**
 * @param {Page} page
 * @param {number} width
 * @param {number} height
 */
async function chooseSize(page, width, height) {
  await page.getByLabel("Width of the picture").fill(String(width));
  await page.getByLabel("Height of the picture").fill(String(height));
}

test("an exported page", async (context) => {
  const page = await openExported(context, "g.csv --nodes nodes.csv --show team");
  const showAll = page.getByRole("button", { name: "Show all" });

  await context.test("colours by community, as the command's pictures do", async () => {
    assert.equal(await page.locator("#legend-title").textContent(), "community");
    const fills = (await savedShapes(page, "circle:has(title)")).map(({ fill }) => fill);
    run("layout g.csv -o g.svg");
    const svg = readFileSync(join(folder, "g.svg"), "utf8");
    const expected = [...svg.matchAll(/<circle .*? fill="(.*?)"/g)].map(([, fill]) => fill);
    assert.deepEqual(fills.sort(), expected.slice(0, NODES).sort());
    assert.ok(new Set(fills).size > 20);
  });

  await context.test("filters by degree", async () => {
    const everything = await inkOnScreen(page);
    await page.getByLabel("Least degree").fill("5");
    assert.equal((await shownIds(page)).length, 2 * CLIQUES + 1);
    assert.ok((await inkOnScreen(page)) < everything / 2);
    await page.getByLabel("Greatest degree").fill("29");
    assert.ok(!(await shownIds(page)).includes("hub"));
    assert.match(await page.locator("#counts").textContent(), /^24 of 141 nodes, 24 of 187 edges/);
    await showAll.click();
    assert.equal((await shownIds(page)).length, NODES);
  });

  await context.test("survives a filter that leaves nothing", async () => {
    await page.getByLabel("Least degree").fill("1000");
    assert.deepEqual(await savedShapes(page, "circle"), []);
    await showAll.click();
  });

  await context.test("filters by component, and lists more of them on request", async () => {
    const menu = page.getByLabel("Component");
    await menu.selectOption({ label: "largest: 60 nodes" });
    assert.ok((await shownIds(page)).every((id) => id.startsWith("c")));
    await menu.selectOption({ label: "7 more" });
    await menu.selectOption({ label: "26: 2 nodes" });
    assert.equal((await shownIds(page)).length, 2);
    await showAll.click();
  });

  await context.test("sorts the legend by value, and lists more of it on request", async () => {
    await page.getByLabel("Colour").selectOption("team");
    const teams = Array.from({ length: CLIQUES }, (_, index) => `team ${index + 1}`);
    assert.deepEqual(await legendTexts(page), teams.slice(0, 10));
    await page.getByRole("button", { name: "3 more" }).click();
    assert.deepEqual(await legendTexts(page), [...teams, "none"]);
  });

  await context.test("filters by clicks on the legend", async () => {
    await page.getByRole("button", { name: "team 2" }).click();
    await page.getByRole("button", { name: "team 12" }).click();
    assert.equal((await shownIds(page)).length, 2 * CLIQUE_NODES);
    await page.getByRole("button", { name: "team 2" }).click();
    assert.deepEqual(await shownIds(page), ["c12-0", "c12-1", "c12-2", "c12-3", "c12-4"]);
    await showAll.click();
  });

  await context.test("saves labels and a legend, at the size that is picked", async () => {
    await chooseSize(page, 900, 500);
    const [svg] = await savedShapes(page, "svg");
    assert.deepEqual([svg.width, svg.height], ["900", "500"]);
    const texts = (await savedShapes(page, "text")).map(({ text }) => text);
    for (const text of ["The Hub", "team", "team 10"]) assert.ok(texts.includes(text), text);

    const labelled = await savedPng(page);
    assert.deepEqual([labelled.width, labelled.height], [900, 500]);
    await page.getByLabel("Labels").uncheck();
    const onlyLegend = await savedPng(page);
    // All that is dark in each channel is text.
    const textPixels = ({ counts }) =>
      Object.entries(counts)
        .filter(([color]) => color.split(",").every((channel) => channel < 110))
        .reduce((sum, [, count]) => sum + count, 0);
    assert.ok(textPixels(labelled) > textPixels(onlyLegend));
    assert.ok(textPixels(onlyLegend) > 0);
  });

  await context.test("explains a size that is out of range", async () => {
    await chooseSize(page, 99999, 500);
    await page.getByRole("button", { name: "PNG" }).click();
    assert.match(await page.getByRole("alert").textContent(), /from 64 to 16384/);
    await chooseSize(page, 900, 500);
  });

  await context.test("has a slider for the size of the nodes", async () => {
    const [before] = await savedShapes(page, "circle");
    const inkBefore = await inkOnScreen(page);
    await page.getByLabel("Node size").fill("1");
    const [after] = await savedShapes(page, "circle");
    assert.ok(Math.abs(after.r / before.r - 2) < 0.01);
    assert.ok((await inkOnScreen(page)) > 1.5 * inkBefore);
    await page.getByLabel("Node size").fill("-2");
  });

  await context.test("has a slider for the opacity of the edges", async () => {
    await page.getByLabel("Edge opacity").fill("0.5");
    const [edge] = await savedShapes(page, "path");
    assert.ok(Math.abs(edge["stroke-opacity"] - 0.25) < 0.01);
    const faint = await inkOnScreen(page);
    await page.getByLabel("Edge opacity").fill("1");
    assert.ok((await inkOnScreen(page)) > 1.2 * faint);
  });

  await context.test("zooms to the hit of a search, even if a filter hid it", async () => {
    assert.equal((await savedShapes(page, "circle:has(title)")).length, NODES);
    await page.getByLabel("Greatest degree").fill("1");
    assert.equal(await find(page, "the hub"), "The Hub");
    assert.ok((await savedShapes(page, "circle:has(title)")).length < NODES / 2);

    await page.keyboard.press("Escape");
    const { width, height } = await page.locator("#stage").boundingBox();
    await page.mouse.click(width / 2, height / 2);
    assert.equal(await page.locator("#details h2").textContent(), "The Hub");
  });

  await context.test("shows a node's position now, and not that of its file", async () => {
    const { x, y } = (await positions(page)).get("hub");
    const [cardX, cardY] = (await page.locator("#position").textContent()).split(", ");
    assert.ok(Math.hypot(cardX - x, cardY - y) <= 1e-4 * Math.hypot(x, y));
    assert.doesNotMatch(await page.locator("#details").textContent(), /67890/);
  });

  await context.test("lists more neighbours and more matches on request", async () => {
    await page.getByRole("searchbox").fill("leaf");
    for (const list of [page.locator("#details .nodes"), page.locator("#matches")]) {
      await list.getByRole("button", { name: "18 more" }).click();
      await list.getByRole("button", { name: "6 more" }).click();
      const listed = await list.getByRole("button").allTextContents();
      assert.equal(new Set(listed).size, LEAVES);
    }
  });
});

test("a live viewer takes --labels, and keeps saving in sight on a laptop", async (context) => {
  const page = await open(context, await serve(context, "g.csv", "--labels", "classes.txt"));
  assert.deepEqual(await legendTexts(page), ["2", "10", "none"]);
  await page.getByLabel("Scaling").waitFor({ state: "attached" });
  await find(page, "c");
  assert.match(await page.locator("#details").textContent(), /class (2|10)/);
  for (const name of ["PNG", "SVG", "GEXF", "CSV"]) {
    const { x, y, width, height } = await page.getByRole("button", { name }).boundingBox();
    const textAt = (point) => document.elementFromPoint(...point)?.textContent;
    assert.equal(await page.evaluate(textAt, [x + width / 2, y + height - 2]), name);
  }
});

test("edges are as wide as they are heavy, and point at their targets", async (context) => {
  writeFileSync(join(folder, "arcs.csv"), "source,target,weight\na,b,1\nb,c,1\nc,a,4\n");
  writeFileSync(join(folder, "plain.csv"), "source,target\na,b\nb,c\nc,a\n");
  writeFileSync(join(folder, "corners.csv"), "id,x,y\na,0,0\nb,2,0\nc,1,2\n");
  const inPlace = "--init corners.csv --freeze --iterations 1";
  const page = await openExported(context, `arcs.csv --directed ${inPlace}`);
  const widths = (await savedShapes(page, "path")).map((edge) => edge["stroke-width"]);
  assert.deepEqual(widths, ["1", "1", "4"]);

  const discs = await savedShapes(page, "circle:has(title)");
  const arrowheads = await savedShapes(page, `polygon[fill="${discs[0].fill}"]`);
  const touched = arrowheads.map(({ points }) => {
    const [x, y] = points.split(/[ ,]/);
    return discs.find(({ cx, cy, r }) => Math.abs(Math.hypot(cx - x, cy - y) - r) < 0.1).text;
  });
  assert.deepEqual(touched, ["b", "c", "a"]);

  const plain = await openExported(context, `plain.csv ${inPlace}`);
  assert.ok((await inkOnScreen(page)) > 1.3 * (await inkOnScreen(plain)));
});

test("a crowded graph is painted by density, and saved as an image", async (context) => {
  // A grid of nodes, each joined to those near it, so that no layout is needed.
  const side = 120;
  const edges = [];
  const places = ["id,x,y"];
  for (let node = 0; node < side * side; node++) {
    places.push(`${node},${node % side},${Math.floor(node / side)}`);
    for (const step of [1, 2, 3, side, side + 1, side + 2, 2 * side, 2 * side + 1]) {
      const other = node + step;
      if (other < side * side && other % side >= node % side) edges.push(`${node} ${other}`);
    }
  }
  writeFileSync(join(folder, "grid.txt"), edges.join("\n"));
  writeFileSync(join(folder, "grid.csv"), places.join("\n"));
  const page = await openExported(context, "grid.txt --method fa2 --init grid.csv --iterations 1");

  const withEdges = await inkOnScreen(page);
  await chooseSize(page, 600, 400);
  assert.equal((await savedShapes(page, "image")).length, 1);
  assert.deepEqual(await savedShapes(page, "path"), []);
  const savedWithEdges = (await savedPng(page)).ink;
  await page.getByLabel("Edges").uncheck();
  const withoutEdges = await inkOnScreen(page);
  assert.ok(withoutEdges > 0 && withEdges > 1.3 * withoutEdges);
  assert.ok(savedWithEdges > 1.3 * (await savedPng(page)).ink);
});
