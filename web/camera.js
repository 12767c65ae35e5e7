// Maps the layout's positions, whose y points up, onto the stage's pixels, whose y points down.
import { element } from "./dom.js";
import { nodeCount, positionOf, state } from "./scene.js";

/** The share of the stage that a fitted graph spans. */
const FILLED_SHARE = 0.88;
// The limits of the zoom, as factors from the fitted scale.
const MOST_ZOOM_IN = 1e4;
const MOST_ZOOM_OUT = 20;

export const stage = /** @type {HTMLElement} */ (element("stage"));

/** The stage's size in CSS pixels. It is kept, since asking the page for each node is slow. */
export const viewport = { width: stage.clientWidth, height: stage.clientHeight };

export const camera = {
  /** The position at the centre of the stage. */
  x: 0,
  y: 0,
  /** Pixels for each unit of the layout. */
  scale: 1,
  /** The scale at which the whole graph fits. */
  fittedScale: 1,
  /** Whether the graph is kept fitted, which it is until the user moves the camera. */
  follows: true,
};

export function measureStage() {
  viewport.width = stage.clientWidth;
  viewport.height = stage.clientHeight;
}

/** @param {number} node */
export function pixelOf(node) {
  const { positions } = state;
  return [
    viewport.width / 2 + camera.scale * (positions[2 * node] - camera.x),
    viewport.height / 2 - camera.scale * (positions[2 * node + 1] - camera.y),
  ];
}

/**
 * The position that shows at a pixel.
 * @param {number} x
 * @param {number} y
 */
export function positionAt(x, y) {
  return [
    camera.x + (x - viewport.width / 2) / camera.scale,
    camera.y - (y - viewport.height / 2) / camera.scale,
  ];
}

/** The factor on all radii. Nodes grow more slowly than the distances, so zooming in parts them. */
export function growth() {
  return Math.sqrt(camera.scale / camera.fittedScale);
}

/**
 * The length and the middle of the positions along an axis.
 * @param {number} axis 0 for x, 1 for y
 */
function spanOf(axis) {
  let low = Infinity;
  let high = -Infinity;
  for (let node = 0; node < nodeCount; node++) {
    const value = state.positions[2 * node + axis];
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return { length: high - low || 1, middle: (low + high) / 2 };
}

/** Works out the scale at which all fits, and takes it if the camera follows the layout. */
export function fit() {
  const [x, y] = [0, 1].map(spanOf);
  const fillingScale = Math.min(viewport.width / x.length, viewport.height / y.length);
  camera.fittedScale = FILLED_SHARE * fillingScale;
  if (camera.follows) {
    camera.x = x.middle;
    camera.y = y.middle;
    camera.scale = camera.fittedScale;
  }
}

/** @param {number} node */
export function centreOn(node) {
  [camera.x, camera.y] = positionOf(node);
  camera.follows = false;
}

/**
 * Moves the camera by pixels.
 * @param {number} right
 * @param {number} down
 */
export function pan(right, down) {
  camera.x += right / camera.scale;
  camera.y -= down / camera.scale;
  camera.follows = false;
}

/**
 * Zooms about a pixel, which goes on showing the same position.
 * @param {number} factor
 */
export function zoom(factor, x = viewport.width / 2, y = viewport.height / 2) {
  const [xBefore, yBefore] = positionAt(x, y);
  const smallest = camera.fittedScale / MOST_ZOOM_OUT;
  const largest = camera.fittedScale * MOST_ZOOM_IN;
  camera.scale = Math.min(largest, Math.max(smallest, camera.scale * factor));
  const [xAfter, yAfter] = positionAt(x, y);
  camera.x += xBefore - xAfter;
  camera.y += yBefore - yAfter;
  camera.follows = false;
}
