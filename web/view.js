// What the stage shows, and when it is drawn again.
import { centreOn, fit, measureStage, viewport } from "./camera.js";
import { element } from "./dom.js";
import { send } from "./link.js";
import { drawOverlay } from "./overlay.js";
import { showDetails } from "./panel.js";
import { renderer } from "./renderer.js";
import { NO_NODE, neighborsOf, scene, state } from "./scene.js";

let isDrawScheduled = false;
/** The server sends the next positions only when told that the last have been drawn. */
let hasUndrawnPositions = false;
/** The node that was clicked or searched for. It keeps the focus wherever the pointer goes. */
let selected = NO_NODE;

export function drawNow() {
  measureStage();
  const width = Math.round(viewport.width * devicePixelRatio);
  const height = Math.round(viewport.height * devicePixelRatio);
  for (const layer of [element("graph"), element("overlay")]) {
    // Setting the size makes a new canvas, even if it is the same.
    if (layer.width !== width || layer.height !== height) Object.assign(layer, { width, height });
  }
  fit();
  renderer?.draw();
  drawOverlay();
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

/** @param {Float32Array<ArrayBuffer>} positions */
export function showPositions(positions) {
  state.positions = positions;
  hasUndrawnPositions = true;
  redraw();
}

/**
 * Marks a node's nearest in the embedding, unless the focus has moved on since they were asked for.
 * @param {number} node
 * @param {number[]} nearest
 */
export function showNearest(node, nearest) {
  if (node !== state.focus) return;
  state.related = nearest;
  showDetails("Nearest in the embedding", visitNode);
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
  showDetails("Neighbours", visitNode);
  redraw();
}

/** @param {number} node */
export function select(node) {
  selected = node;
  focusOn(node);
  if (scene.mode === "map" && node !== NO_NODE) send({ near: node });
}

/**
 * Selects a node, and brings it to the centre.
 * @param {number} node
 */
export function visitNode(node) {
  centreOn(node);
  select(node);
  redraw();
}
