// Writes what the page shows. It needs no server, so an exported page can save too.
import { themeColor } from "./overlay.js";
import { edgeOpacity } from "./renderer.js";
import { element, growth, make, measureStage, nameOf, pixelOf, scene, state } from "./scene.js";
import { hexOf, numbersOf } from "./style.js";

/** @param {string} text */
function asXml(text) {
  return text.replace(/[&<>"\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/[^ -\u{fffd}\u{10000}-\u{10ffff}]/gu, "\u{fffd}");
}

/** An apostrophe keeps a spreadsheet from running a formula. Twin: src/io/sheet/cells.rs. @param {string} text */
function asCell(text) {
  const guard = /^'*[=+\-@\t\r]/.test(text) && !Number.isFinite(Number(text)) ? "'" : "";
  return `"${guard}${text.replaceAll('"', '""')}"`;
}

/** @param {(source: number, target: number, edge: number) => string} line */
function eachEdge(line) {
  return Array.from({ length: scene.ends.length / 2 }, (_, edge) => line(scene.ends[2 * edge], scene.ends[2 * edge + 1], edge));
}

function toCsv() {
  return ["id,x,y\n", ...scene.ids.map((id, node) => `${asCell(id)},${state.positions.subarray(2 * node, 2 * node + 2)}\n`)];
}

function toSvg() {
  const [width, height] = measureStage();
  const place = (/** @type {number} */ node) => pixelOf(node).map((part) => part.toFixed(1));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" stroke-opacity="${edgeOpacity}">\n`,
    `<rect width="100%" height="100%" fill="${themeColor("paper")}"/>\n`,
    ...(element("edges").checked ? eachEdge((u, v) => `<path d="M${place(u)}L${place(v)}" stroke="${hexOf(u)}"/>\n`) : []),
    ...scene.ids.map((_, node) => {
      const [[x, y], radius] = [place(node), (state.radii[node] * growth()).toFixed(2)];
      return `<circle cx="${x}" cy="${y}" r="${radius}" fill="${hexOf(node)}"><title>${asXml(nameOf(node))}</title></circle>\n`;
    }),
    "</svg>\n",
  ];
}

function toGexf() {
  const columns = [...scene.attributes].filter(([name]) => !["label", "x", "y", "z", "size", "color"].includes(name));
  const nodes = scene.ids.map((id, node) => {
    const values = columns.map(([, values], at) => (values[node] === null ? "" : `<attvalue for="${at}" value="${asXml(values[node])}"/>`));
    const [[r, g, b], [x, y]] = [state.colors.subarray(3 * node, 3 * node + 3), state.positions.subarray(2 * node, 2 * node + 2)];
    const size = state.radii[node] / state.camera.fitted;
    const looks = `<viz:color r="${r}" g="${g}" b="${b}"/><viz:size value="${size}"/><viz:position x="${x}" y="${y}" z="0"/>`;
    return `<node id="${asXml(id)}" label="${asXml(nameOf(node))}"><attvalues>${values.join("")}</attvalues>${looks}</node>\n`;
  });
  return [
    `<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">\n`,
    `<graph defaultedgetype="${scene.directed ? "directed" : "undirected"}">\n<attributes class="node">\n`,
    ...columns.map(([name], at) => `<attribute id="${at}" title="${asXml(name)}" type="${numbersOf(name) ? "double" : "string"}"/>\n`),
    "</attributes>\n<nodes>\n", ...nodes, "</nodes>\n<edges>\n",
    ...eachEdge((u, v, edge) => `<edge id="${edge}" source="${asXml(scene.ids[u])}" target="${asXml(scene.ids[v])}" weight="${scene.weights[edge] ?? 1}"/>\n`),
    "</edges>\n</graph>\n</gexf>\n",
  ];
}

/** WebGL's picture lasts only until it is shown, so draw just before this. @returns {Promise<Blob | null>} */
function toPng() {
  const { width, height } = element("graph");
  const sheet = /** @type {HTMLCanvasElement} */ (make("canvas", { width, height }));
  const pen = /** @type {CanvasRenderingContext2D} */ (sheet.getContext("2d"));
  pen.fillStyle = themeColor("paper");
  pen.fillRect(0, 0, width, height);
  for (const layer of ["graph", "overlay"]) pen.drawImage(element(layer), 0, 0);
  return new Promise((resolve) => sheet.toBlob(resolve));
}

/** @param {string} format */
export async function save(format) {
  const lines = { svg: toSvg, gexf: toGexf, csv: toCsv }[format];
  const href = URL.createObjectURL(lines ? new Blob(lines()) : ((await toPng()) ?? new Blob()));
  make("a", { href, download: `graph.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
