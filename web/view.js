// What the stage shows, and when it is drawn again.
import { fit, measureStage, viewport, zoomTo } from "./camera.js";
import { showCard, updateCard } from "./card.js";
import { element, resizeCanvas } from "./dom.js";
import { applyFilters, clearFilters } from "./filter.js";
import { send } from "./link.js";
import { drawOverlay } from "./overlay.js";
import { CanvasPainter } from "./painters.js";
import { renderer } from "./renderer.js";
import { NO_NODE, neighborsOf, scene, state } from "./scene.js";

let isDrawScheduled = false;
/** The server sends the next positions only when told that the last have been drawn. */
let hasUndrawnPositions = false;
/** The node that was clicked or searched for. It keeps the focus wherever the pointer goes. */
let selected = NO_NODE;

function drawNow() {
  measureStage();
  fit();
  renderer?.draw(devicePixelRatio);
  const { width, height } = viewport;
  resizeCanvas(element("overlay"), width * devicePixelRatio, height * devicePixelRatio);
  drawOverlay(new CanvasPainter(element("overlay"), devicePixelRatio));
  updateCard();
}

/** Draws before the browser next paints: once, however often this is called. */
export function redraw() {
  if (isDrawScheduled) return;
  isDrawScheduled = true;
  requestAnimationFrame(() => {
    drawNow();
    if (hasUndrawnPositions) send("next");
    hasUndrawnPositions = false;
    isDrawScheduled = false;
  });
}

/** Applies the filters, and lets go of the node in focus if they hide it. */
export function refilter() {
  applyFilters();
  if (state.focus !== NO_NODE && !state.shown.has[state.focus]) select(NO_NODE);
}

/** @param {Float32Array<ArrayBuffer>} positions */
export function showPositions(positions) {
  state.positions = positions;
  hasUndrawnPositions = true;
  redraw();
}

/** In a map, asks the server for the nearest of the selected node. */
export function askForNearest() {
  if (scene.mode === "map" && hasSelection()) send({ near: selected });
}

/**
 * Marks a node's nearest in the embedding, unless the focus has moved on since they were asked for.
 * @param {number} node
 * @param {number[]} nearest
 */
export function showNearest(node, nearest) {
  if (node !== state.focus) return;
  state.related = nearest;
  showCard("Nearest in the embedding", visitNode);
  redraw();
}

export function hasSelection() {
  return selected !== NO_NODE;
}

/** @param {number} node */
export function focusOn(node) {
  if (node === state.focus) return;
  state.focus = node;
  state.related = node === NO_NODE ? [] : neighborsOf(node);
  showCard("Neighbours", visitNode);
  redraw();
}

/** @param {number} node */
export function select(node) {
  selected = node;
  focusOn(node);
  askForNearest();
}

/**
 * Selects a node and zooms to it. If the filters hide it, they are cleared.
 * @param {number} node
 */
export function visitNode(node) {
  if (!state.shown.has[node]) {
    clearFilters();
    applyFilters();
  }
  select(node);
  zoomTo(node, state.related);
  redraw();
}
