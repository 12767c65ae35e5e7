// Saves the nodes and edges that show. It needs no server, so an exported page can save too.
import { camera } from "./camera.js";
import { colorOf } from "./colors.js";
import { complain, element, make } from "./dom.js";
import { toPng, toSvg } from "./figure.js";
import { asXml } from "./painters.js";
import { nameOf, positionOf, scene, state } from "./scene.js";

/** @typedef {[name: string, values: (string | null)[]]} Column */

/** Attributes that have their own places in GEXF. */
const GEXF_BUILT_IN = ["label", "x", "y", "z", "size", "color"];
const GEXF_NAMESPACE = "http://www.gexf.net/1.2draft";
/** How long the browser has to begin a download, before its memory is freed. */
const DOWNLOAD_MILLISECONDS = 60_000;

export function enableSaving() {
  const actions = {
    PNG: () => savePicture("png", toPng),
    SVG: () => savePicture("svg", toSvg),
    GEXF: () => download("gexf", toGexf()),
    CSV: () => download("csv", toCsv()),
  };
  for (const [name, onclick] of Object.entries(actions)) {
    element("save").append(make("button", { onclick }, name));
  }
}

/**
 * @param {string} extension
 * @param {(size: import("./figure.js").Size) => Blob | Promise<Blob | null>} draw
 */
async function savePicture(extension, draw) {
  const width = element("width");
  const height = element("height");
  if (!width.validity.valid || !height.validity.valid) {
    complain(`Give the picture's sides in whole pixels, from ${width.min} to ${width.max}.`);
    return;
  }
  complain(null);
  const file = await draw({ width: width.valueAsNumber, height: height.valueAsNumber });
  if (file) download(extension, file);
  else complain("This browser cannot make so large a PNG. Choose a smaller size, or SVG.");
}

/**
 * @param {string} extension
 * @param {Blob} file
 */
function download(extension, file) {
  const href = URL.createObjectURL(file);
  make("a", { href, download: `graph.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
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

/** The nodes that show, in the order of their ids. */
function savedNodes() {
  return Array.from(state.shown.nodes.toSorted());
}

function toCsv() {
  const rows = savedNodes().map((node) => {
    const [x, y] = positionOf(node);
    return `${asCell(scene.ids[node])},${x},${y}\n`;
  });
  return new Blob(["id,x,y\n", ...rows]);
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
    ...savedNodes().map((node) => gexfNode(node, columns)),
    "</nodes>\n<edges>\n",
    ...Array.from(state.shown.edges, gexfEdge),
    "</edges>\n</graph>\n</gexf>\n",
  ]);
}

/**
 * @param {Column} column
 * @param {number} index
 */
function gexfAttribute([name, values], index) {
  const type = values.every((value) => Number.isFinite(Number(value))) ? "double" : "string";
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

/** @param {number} edge */
function gexfEdge(edge) {
  const [source, target] = scene.ends.subarray(2 * edge, 2 * edge + 2);
  const ends = `source="${asXml(scene.ids[source])}" target="${asXml(scene.ids[target])}"`;
  return `<edge id="${edge}" ${ends} weight="${scene.weights[edge] ?? 1}"/>\n`;
}
