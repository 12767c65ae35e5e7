// Writes what the page shows. It needs no server, so an exported page can save too.
import { camera, growth, pixelOf, viewport } from "./camera.js";
import { element, make, penOf, themeColor } from "./dom.js";
import { edgeOpacity } from "./renderer.js";
import { edgeCount, nameOf, positionOf, scene, state } from "./scene.js";
import { colorOf, hexOf, numbersOf } from "./style.js";

/** @typedef {[name: string, values: (string | null)[]]} Column */

/** For each extension, what makes the file. */
const WRITERS = { png: toPng, svg: toSvg, gexf: toGexf, csv: toCsv };
export const FORMATS = /** @type {(keyof typeof WRITERS)[]} */ (Object.keys(WRITERS));

/** Attributes that have their own places in GEXF. */
const GEXF_BUILT_IN = ["label", "x", "y", "z", "size", "color"];
const GEXF_NAMESPACE = "http://www.gexf.net/1.2draft";
/** How long the browser has to begin a download, before its memory is freed. */
const DOWNLOAD_MILLISECONDS = 60_000;

/**
 * Downloads the graph. WebGL's picture lasts only until it is shown, so draw just before this.
 * @param {keyof typeof WRITERS} format
 */
export async function save(format) {
  const href = URL.createObjectURL(await WRITERS[format]());
  make("a", { href, download: `graph.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/**
 * Escapes markup, and replaces the characters that XML forbids.
 * @param {string} text
 */
function asXml(text) {
  return text
    .replace(/[&<>"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replace(/[^ -\u{fffd}\u{10000}-\u{10ffff}]/gu, "\u{fffd}");
}

/**
 * An apostrophe keeps a spreadsheet from running a formula. Twin: src/io/sheet/cells.rs.
 * @param {string} text
 */
function asCell(text) {
  const isFormula = /^'*[=+\-@\t\r]/.test(text) && !Number.isFinite(Number(text));
  const guard = isFormula ? "'" : "";
  return `"${guard}${text.replaceAll('"', '""')}"`;
}

/** @param {(source: number, target: number, edge: number) => string} line */
function edgeLines(line) {
  const { ends } = scene;
  return Array.from({ length: edgeCount }, (_, edge) =>
    line(ends[2 * edge], ends[2 * edge + 1], edge),
  );
}

function toCsv() {
  const rows = scene.ids.map((id, node) => {
    const [x, y] = positionOf(node);
    return `${asCell(id)},${x},${y}\n`;
  });
  return new Blob(["id,x,y\n", ...rows]);
}

/** @returns {Promise<Blob>} */
function toPng() {
  const { width, height } = element("graph");
  const canvas = /** @type {HTMLCanvasElement} */ (make("canvas", { width, height }));
  const pen = penOf(canvas);
  pen.fillStyle = themeColor("paper");
  pen.fillRect(0, 0, width, height);
  for (const layer of ["graph", "overlay"]) pen.drawImage(element(layer), 0, 0);
  return new Promise((resolve) => canvas.toBlob((png) => resolve(png ?? new Blob())));
}

function toSvg() {
  const viewBox = `0 0 ${viewport.width} ${viewport.height}`;
  return new Blob([
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${viewBox}" stroke-opacity="${edgeOpacity}">\n`,
    `<rect width="100%" height="100%" fill="${themeColor("paper")}"/>\n`,
    ...(element("edges").checked ? edgeLines(svgEdge) : []),
    ...scene.ids.map((_, node) => svgNode(node)),
    "</svg>\n",
  ]);
}

/** @param {number} node */
function svgPoint(node) {
  return pixelOf(node).map((coordinate) => coordinate.toFixed(1));
}

/**
 * @param {number} source
 * @param {number} target
 */
function svgEdge(source, target) {
  return `<path d="M${svgPoint(source)}L${svgPoint(target)}" stroke="${hexOf(source)}"/>\n`;
}

/** @param {number} node */
function svgNode(node) {
  const [x, y] = svgPoint(node);
  const radius = (state.radii[node] * growth()).toFixed(2);
  const title = `<title>${asXml(nameOf(node))}</title>`;
  return `<circle cx="${x}" cy="${y}" r="${radius}" fill="${hexOf(node)}">${title}</circle>\n`;
}

function toGexf() {
  const columns = [...scene.attributes].filter(([name]) => !GEXF_BUILT_IN.includes(name));
  return new Blob([
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    `<gexf xmlns="${GEXF_NAMESPACE}" xmlns:viz="${GEXF_NAMESPACE}/viz" version="1.2">\n`,
    `<graph defaultedgetype="${scene.directed ? "directed" : "undirected"}">\n`,
    '<attributes class="node">\n',
    ...columns.map(gexfAttribute),
    "</attributes>\n<nodes>\n",
    ...scene.ids.map((_, node) => gexfNode(node, columns)),
    "</nodes>\n<edges>\n",
    ...edgeLines(gexfEdge),
    "</edges>\n</graph>\n</gexf>\n",
  ]);
}

/**
 * @param {Column} column
 * @param {number} index
 */
function gexfAttribute([name], index) {
  const type = numbersOf(name) ? "double" : "string";
  return `<attribute id="${index}" title="${asXml(name)}" type="${type}"/>\n`;
}

/**
 * @param {number} node
 * @param {Column[]} columns
 */
function gexfNode(node, columns) {
  const attvalues = columns.map(([, values], index) => {
    const value = values[node];
    return value === null ? "" : `<attvalue for="${index}" value="${asXml(value)}"/>`;
  });
  const [red, green, blue] = colorOf(node);
  const [x, y] = positionOf(node);
  return [
    `<node id="${asXml(scene.ids[node])}" label="${asXml(nameOf(node))}">`,
    `<attvalues>${attvalues.join("")}</attvalues>`,
    `<viz:color r="${red}" g="${green}" b="${blue}"/>`,
    `<viz:size value="${state.radii[node] / camera.fittedScale}"/>`,
    `<viz:position x="${x}" y="${y}" z="0"/>`,
    "</node>\n",
  ].join("");
}

/**
 * @param {number} source
 * @param {number} target
 * @param {number} edge
 */
function gexfEdge(source, target, edge) {
  const ends = `source="${asXml(scene.ids[source])}" target="${asXml(scene.ids[target])}"`;
  return `<edge id="${edge}" ${ends} weight="${scene.weights[edge] ?? 1}"/>\n`;
}
