// The graph that the page holds, and the state that all its parts share. Twin: src/draw/page.rs.
import { element } from "./dom.js";

/** Stands where the index of a node would. */
export const NO_NODE = -1;

/** @param {string} base64 */
function decode(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index)).buffer;
}

const given = JSON.parse(element("scene").textContent ?? "");

/** What never changes. */
export const scene = {
  mode: /** @type {"still" | "live" | "map"} */ (given.mode),
  directed: Boolean(given.directed),
  ids: /** @type {string[]} */ (given.ids),
  /** For each attribute, the value of each node, or null. */
  attributes: new Map(/** @type {[string, (string | null)[]][]} */ (given.attributes)),
  /** The attribute that colours the nodes at first. */
  colorBy: String(given.colorBy),
  /** The two nodes of each edge. */
  ends: new Uint32Array(decode(given.ends)),
  /** Empty if the graph is unweighted. */
  weights: new Float32Array(decode(given.weights)),
};

export const nodeCount = scene.ids.length;
export const edgeCount = scene.ends.length / 2;

export const degrees = new Uint32Array(nodeCount);
for (const node of scene.ends) degrees[node]++;

export const state = {
  /** The x and y of each node. */
  positions: new Float32Array(decode(given.positions)),
  /** The red, green and blue of each node. */
  colors: new Uint8Array(3 * nodeCount),
  /** In pixels, when the graph fits the window. */
  radii: new Float32Array(nodeCount),
  /** The node that is selected, or else under the pointer. */
  focus: NO_NODE,
  /** The nodes that are marked with it: its neighbours, or its nearest in the embedding. */
  related: /** @type {number[]} */ ([]),
  pinned: new Set(/** @type {number[]} */ ([])),
};

/** @param {number} node */
export function positionOf(node) {
  return [state.positions[2 * node], state.positions[2 * node + 1]];
}

/** @param {number} node */
export function nameOf(node) {
  const names = scene.attributes.get("label") ?? scene.attributes.get("name");
  return names?.[node] ?? scene.ids[node];
}

/** @param {number} node */
export function neighborsOf(node) {
  const { ends } = scene;
  const found = new Set(/** @type {number[]} */ ([]));
  for (let end = ends.indexOf(node); end >= 0; end = ends.indexOf(node, end + 1)) {
    const otherEnd = end % 2 === 0 ? end + 1 : end - 1;
    found.add(ends[otherEnd]);
  }
  return [...found];
}
