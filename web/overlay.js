// Draws what there is little of, over the graph: labels, pins, and the node in focus.
import { isInSight, pixelOf, radiusOf, viewport } from "./camera.js";
import { colorOf, toHex } from "./colors.js";
import { element, themeColor } from "./dom.js";
import { textWidth } from "./painters.js";
import { NO_NODE, nameOf, shortened, state } from "./scene.js";

/** @typedef {import("./painters.js").Painter} Painter */
/** @typedef {{x: number, baseline: number, halfWidth: number}} LabelBox */

/** This many of the largest nodes in sight may have a label, however small they are. */
const ALWAYS_LABELLED = 12;
const MOST_LABELS = 80;
/** Bounds the time of a frame in which few labels find room. */
const MOST_CANDIDATES = 1000;
const MOST_MARKED = 2000;

// In pixels.
const SMALLEST_MARKED_RADIUS = 2.5;
const SMALLEST_LABELLED_RADIUS = 5;
const LABEL_HEIGHT = 14;
const LABEL_PADDING = 3;
const GAP_UNDER_LABEL = 4;

/** @param {Painter} painter */
export function drawOverlay(painter) {
  const pinned = [...state.pinned].filter((node) => state.shown.has[node]);
  if (state.focus === NO_NODE) {
    drawMarks(painter, pinned);
    if (element("labels").checked) drawLabels(painter, largestInSight());
    return;
  }
  const related = state.related.filter((node) => state.shown.has[node]).slice(0, MOST_MARKED);
  const paint = { color: themeColor("faint"), opacity: 1 };
  for (const node of related) painter.line(pixelOf(state.focus), pixelOf(node), 1, paint);
  drawMarks(painter, [...related, ...pinned, state.focus]);
  drawLabels(painter, [state.focus, ...related].filter(isInSight));
}

/** The nodes that deserve a label, from the largest down. */
function largestInSight() {
  const { nodes } = state.shown;
  const found = [];
  for (let index = nodes.length - 1; index >= 0 && found.length < MOST_CANDIDATES; index--) {
    const node = nodes[index];
    if (found.length >= ALWAYS_LABELLED && radiusOf(node) < SMALLEST_LABELLED_RADIUS) break;
    if (isInSight(node)) found.push(node);
  }
  return found;
}

/**
 * Draws nodes again, undimmed, with a ring around each that is pinned or in focus.
 * @param {Painter} painter
 * @param {number[]} nodes
 */
function drawMarks(painter, nodes) {
  for (const node of nodes) {
    const radius = Math.max(SMALLEST_MARKED_RADIUS, radiusOf(node));
    painter.disc(pixelOf(node), radius, toHex(colorOf(node)));
    if (state.pinned.has(node) || node === state.focus) painter.ring(pixelOf(node), radius);
  }
}

/**
 * Labels each node in turn, if there is still room.
 * @param {Painter} painter
 * @param {number[]} nodes
 */
function drawLabels(painter, nodes) {
  const taken = /** @type {LabelBox[]} */ ([]);
  for (const node of nodes) {
    const text = shortened(nameOf(node));
    const [x, y] = pixelOf(node);
    const halfWidth = textWidth(text) / 2 + LABEL_PADDING;
    const box = {
      x: Math.min(Math.max(x, halfWidth), viewport.width - halfWidth),
      baseline: Math.max(y - radiusOf(node) - GAP_UNDER_LABEL, LABEL_HEIGHT),
      halfWidth,
    };
    if (taken.some((other) => overlap(box, other))) continue;
    painter.text([box.x, box.baseline], "middle", text);
    taken.push(box);
    if (taken.length === MOST_LABELS) break;
  }
}

/**
 * @param {LabelBox} a
 * @param {LabelBox} b
 */
function overlap(a, b) {
  const shareColumns = Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth;
  const shareRows = Math.abs(a.baseline - b.baseline) < LABEL_HEIGHT;
  return shareColumns && shareRows;
}
