// The graph that the page holds, and the state that all its parts share. Twin: src/draw/page.rs.
import { element } from "./dom.js";

/** Stands where the index of a node would. */
export const NO_NODE = -1;
/** The most characters of a label, or of an entry in the legend. */
const LONGEST_TEXT = 40;
/** How R, pandas and spreadsheets write a missing number. Twin: src/graph/attributes.rs. */
const MISSING_NUMBER = /^(|na|n\/a|#n\/a|nan|null)$/i;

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
  /** For each value of the attribute `community`, a colour that stands out from its neighbours'. */
  communityColors: new Map(/** @type {[string, string][]} */ (given.communityColors)),
  /** The name of each node that has one. */
  names: /** @type {(string | null)[]} */ (given.names ?? []),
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
  /** The community of each node, while that is what the colours show. */
  communities: /** @type {(string | null)[] | null} */ (null),
  /** In pixels, when the graph fits the window. */
  radii: new Float32Array(nodeCount),
  /** All nodes, from the smallest to the largest, which is the order of drawing. */
  bySize: Uint32Array.from(degrees.keys()),
  /** What the filters leave. It is replaced as a whole whenever they change. */
  shown: {
    /** For each node, 1 if it shows. */
    has: new Uint8Array(nodeCount),
    /** In the order of `bySize`. */
    nodes: new Uint32Array(),
    edges: new Uint32Array(),
  },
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
  return scene.names[node] ?? scene.ids[node];
}

/** @param {string} text */
export function shortened(text) {
  const characters = [...text];
  return characters.length > LONGEST_TEXT ? `${characters.slice(0, LONGEST_TEXT).join("")}…` : text;
}

/**
 * An attribute's values as numbers, with NaN for a missing one, or null unless all are numbers.
 * A name that is no attribute stands for the degree.
 * @param {string} name
 */
export function numbersOf(name) {
  const values = scene.attributes.get(name);
  if (!values) return Array.from(degrees);
  const isNumeric = values.every(
    (value) => Number.isFinite(Number(value)) || MISSING_NUMBER.test(value ?? ""),
  );
  return isNumeric ? values.map((value) => Number(value ?? NaN)) : null;
}

/**
 * The lowest and the highest value, passing over NaN.
 * @param {Iterable<number>} values
 */
export function rangeOf(values) {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return { low, high };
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
