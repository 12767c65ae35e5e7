// The look of the edges: opacity, width by weight, and arrowheads. Twin: src/draw/edges.rs.
import { growth, pixelOf, radiusOf } from "./camera.js";
import { colorOf } from "./colors.js";
import { element } from "./dom.js";
import { edgeCount, rangeOf, scene } from "./scene.js";
import { baseRadius } from "./sizes.js";

/** @typedef {number[]} Pixel An x and a y. */

/**
 * @typedef {object} EdgeShape
 * @property {Pixel} from
 * @property {Pixel} to
 * @property {number} width
 * @property {Pixel[] | null} arrowhead Its three corners.
 */

// In pixels, which is also in widths of an edge of the median weight.
const THINNEST_EDGE = 0.35;
const THICKEST_EDGE = 6;
// In pixels.
const SHORTEST_ARROWHEAD = 3;
const LONGEST_PLAIN_ARROWHEAD = 8;
/** Half the base of an arrowhead, as a share of its length. */
const ARROWHEAD_SPREAD = 0.35;
/** What each pixel of an edge's width adds to the length of its arrowhead. */
const ARROWHEAD_PER_WIDTH = 2;
/** Zooming in strengthens faint edges up to this opacity. */
const HIGHEST_ZOOMED_OPACITY = 0.6;

/** The more edges, the fainter each is at first. */
export const initialEdgeOpacity = Math.min(0.6, Math.max(0.04, 30 / Math.sqrt(edgeCount)));

const edgeWidths = widthsOfWeights(scene.weights);

/**
 * Widths in proportion to the weights or, where those span too much, to a power of them.
 * @param {Float32Array} weights
 */
function widthsOfWeights(weights) {
  const positive = weights.filter((weight) => weight > 0).sort();
  const median = positive[Math.floor((positive.length - 1) / 2)];
  const { low, high } = rangeOf(positive);
  const powerBelow = Math.min(1, Math.log(1 / THINNEST_EDGE) / Math.log(median / low));
  const powerAbove = Math.min(1, Math.log(THICKEST_EDGE) / Math.log(high / median));
  return weights.map((weight) => {
    if (weight <= 0) return THINNEST_EDGE;
    return (weight / median) ** (weight < median ? powerBelow : powerAbove);
  });
}

/** The opacity of the edges at the present zoom. It is 0 if they are switched off. */
export function edgeOpacity() {
  if (!element("edges").checked) return 0;
  // The slider holds the root, so that the faint values of large graphs get enough of its length.
  const chosen = element("edge-opacity").valueAsNumber ** 2;
  return Math.min(Math.max(chosen, HIGHEST_ZOOMED_OPACITY), chosen * growth());
}

/**
 * Arrowheads are small, so they are stronger than their edges.
 * @param {number} opacity That of the edges.
 */
export function arrowheadOpacity(opacity) {
  return Math.min(1, 2 * opacity);
}

/** @param {number} edge */
export function edgeColor(edge) {
  const other = colorOf(scene.ends[2 * edge + 1]);
  return colorOf(scene.ends[2 * edge]).map((value, channel) => (value + other[channel]) / 2);
}

/**
 * An edge in pixels. One that is directed ends in an arrowhead, if there is room for it.
 * @param {number} edge
 * @returns {EdgeShape}
 */
export function shapeOfEdge(edge) {
  const source = scene.ends[2 * edge];
  const target = scene.ends[2 * edge + 1];
  const from = pixelOf(source);
  const to = pixelOf(target);
  const width = edgeWidths[edge] ?? 1;
  const plain = { from, to, width, arrowhead: null };
  if (!scene.directed) return plain;

  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const room = length - radiusOf(source) - radiusOf(target);
  const usual = Math.min(LONGEST_PLAIN_ARROWHEAD, 1.5 * baseRadius * growth());
  const headLength = Math.min(usual + ARROWHEAD_PER_WIDTH * width, room / 2);
  if (headLength < SHORTEST_ARROWHEAD) return plain;

  const x = (to[0] - from[0]) / length;
  const y = (to[1] - from[1]) / length;
  const tip = [to[0] - radiusOf(target) * x, to[1] - radiusOf(target) * y];
  const base = [tip[0] - headLength * x, tip[1] - headLength * y];
  const spread = ARROWHEAD_SPREAD * headLength;
  const left = [base[0] + spread * y, base[1] - spread * x];
  const right = [base[0] - spread * y, base[1] + spread * x];
  return { from, to: base, width, arrowhead: [tip, left, right] };
}
