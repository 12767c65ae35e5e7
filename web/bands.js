// Sorts the edges that show into bands of length. A long edge has its ink spread along it, since
// otherwise the few long edges of a large graph would hide the many short ones, and those between
// communities would blend into grey. Twin: src/draw/edges.rs.
import { growth, layoutExtent, pixelOf, viewport } from "./camera.js";
import { scene, state } from "./scene.js";

/** @typedef {{fittedInk: number, edges: Uint32Array}} Band */

/** The length of full ink that all edges share evenly, in extents of the layout. */
const FULL_INK_EXTENTS = 1500;
/** An edge between two communities gets this part of its share. */
const BETWEEN_COMMUNITIES = 0.3;
/** Any other edge of up to this many median lengths has full ink too. */
const FULL_INK_MEDIANS = 3;
/** Each band has half the ink of the one before. */
const BAND_COUNT = 9;
/** The most edges from which a median or a share is estimated. */
const SAMPLED_EDGES = 2000;

/** The last bands, and the positions and the filters that they are for. */
let cachedBands = { positions: {}, shown: {}, bands: /** @type {Band[]} */ ([]) };

/** The same list for as long as the positions and the filters stay the same. */
export function edgeBands() {
  const { positions, shown } = state;
  if (cachedBands.positions !== positions || cachedBands.shown !== shown) {
    cachedBands = { positions, shown, bands: sortIntoBands(shown.edges) };
  }
  return cachedBands.bands;
}

/**
 * Zooming in parts the long edges, so they get their ink back.
 * @param {Band} band
 */
export function inkOf({ fittedInk }) {
  return Math.min(1, fittedInk * Math.max(1, growth()));
}

/** @param {Uint32Array} edges */
function sortIntoBands(edges) {
  const lengths = Float32Array.from(sampleOf(edges), lengthOfEdge).sort();
  const median = lengths[Math.floor((lengths.length - 1) / 2)];
  const evenShare = (FULL_INK_EXTENTS * layoutExtent()) / edges.length;
  const betweenCommunities = BETWEEN_COMMUNITIES * evenShare;
  const elsewhere = Math.max(evenShare, FULL_INK_MEDIANS * median);

  const members = Array.from({ length: BAND_COUNT }, () => /** @type {number[]} */ ([]));
  for (const edge of edges) {
    const fullInkLength = joinsCommunities(edge) ? betweenCommunities : elsewhere;
    const halvings = Math.round(Math.log2(lengthOfEdge(edge) / fullInkLength));
    members[halvings > 0 ? Math.min(halvings, BAND_COUNT - 1) : 0].push(edge);
  }
  return members.map((list, band) => ({ fittedInk: 2 ** -band, edges: Uint32Array.from(list) }));
}

/**
 * Whether the colours show communities, and an edge joins two of them.
 * @param {number} edge
 */
function joinsCommunities(edge) {
  const { communities } = state;
  if (!communities) return false;
  return communities[scene.ends[2 * edge]] !== communities[scene.ends[2 * edge + 1]];
}

/** @param {Uint32Array} edges */
function sampleOf(edges) {
  const length = Math.min(edges.length, SAMPLED_EDGES);
  return Array.from({ length }, (_, index) => edges[Math.floor((index * edges.length) / length)]);
}

/** @param {number} edge */
function lengthOfEdge(edge) {
  const { positions } = state;
  const source = 2 * scene.ends[2 * edge];
  const target = 2 * scene.ends[2 * edge + 1];
  const x = positions[target] - positions[source];
  const y = positions[target + 1] - positions[source + 1];
  return Math.sqrt(x * x + y * y);
}

/**
 * False if both ends of an edge lie beyond the same side of the viewport.
 * @param {number} edge
 */
export function mayBeInSight(edge) {
  const [x1, y1] = pixelOf(scene.ends[2 * edge]);
  const [x2, y2] = pixelOf(scene.ends[2 * edge + 1]);
  const isBefore = Math.max(x1, x2) < 0 || Math.max(y1, y2) < 0;
  const isAfter = Math.min(x1, x2) > viewport.width || Math.min(y1, y2) > viewport.height;
  return !isBefore && !isAfter;
}

/** About how many of the edges that show may be in sight. */
export function edgesInSight() {
  const { edges } = state.shown;
  const sample = sampleOf(edges);
  return (edges.length * sample.filter(mayBeInSight).length) / (sample.length || 1);
}
