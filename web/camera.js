// Maps the layout's positions, whose y points up, onto the stage's pixels, whose y points down.
import { element } from "./dom.js";
import { NO_NODE, positionOf, state } from "./scene.js";

/** The share of the stage that a fitted graph spans. */
const FILLED_SHARE = 0.88;
// The limits of the zoom, as factors from the fitted scale.
const MOST_ZOOM_IN = 1e4;
const MOST_ZOOM_OUT = 20;
/** The limits of the zoom to a node. The upper also holds for the few nodes that a filter leaves. */
const VISIT_ZOOM = { least: 2, most: 50 };
/** How far a visited node's typical neighbour lies from it, as a share of the stage's shorter side. */
const NEIGHBOR_SHARE = 0.2;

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
  /** Whether the nodes that show are kept fitted, which they are until the user moves the camera. */
  follows: true,
  /** The node that is kept at the centre while the layout moves it. */
  tracked: NO_NODE,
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
 * In pixels.
 * @param {number} node
 */
export function radiusOf(node) {
  return state.radii[node] * growth();
}

/**
 * Whether any of a node's disc lies in the viewport.
 * @param {number} node
 */
export function isInSight(node) {
  const [x, y] = pixelOf(node);
  const radius = radiusOf(node);
  return x > -radius && y > -radius && x < viewport.width + radius && y < viewport.height + radius;
}

/**
 * The length and the middle of some nodes' positions along an axis.
 * @param {Uint32Array} nodes
 * @param {number} axis 0 for x, 1 for y
 */
function spanOf(nodes, axis) {
  let low = Infinity;
  let high = -Infinity;
  for (const node of nodes) {
    const value = state.positions[2 * node + axis];
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return { length: high - low, middle: (low + high) / 2 };
}

/** The longer side of the box around all positions. */
export function layoutExtent() {
  return Math.max(spanOf(state.bySize, 0).length, spanOf(state.bySize, 1).length);
}

/**
 * The centre and the scale at which some nodes fill the viewport. For one, the scale is infinite.
 * @param {Uint32Array} nodes
 */
function framing(nodes) {
  const x = spanOf(nodes, 0);
  const y = spanOf(nodes, 1);
  const fillingScale = Math.min(viewport.width / x.length, viewport.height / y.length);
  return { x: x.middle, y: y.middle, scale: FILLED_SHARE * fillingScale };
}

/** Works out the scale at which all fits, and moves the camera after what it follows or tracks. */
export function fit() {
  const whole = framing(state.bySize);
  camera.fittedScale = Number.isFinite(whole.scale) ? whole.scale : 1;
  if (camera.tracked !== NO_NODE) [camera.x, camera.y] = positionOf(camera.tracked);
  if (!camera.follows) return;
  const { nodes } = state.shown;
  const isPart = nodes.length > 0 && nodes.length < state.bySize.length;
  const { x, y, scale } = isPart ? framing(nodes) : whole;
  const largest = camera.fittedScale * (isPart ? VISIT_ZOOM.most : 1);
  Object.assign(camera, { x, y, scale: Math.min(scale, largest) });
}

export function followLayout() {
  camera.follows = true;
  camera.tracked = NO_NODE;
}

export function holdCamera() {
  camera.follows = false;
  camera.tracked = NO_NODE;
}

/**
 * Keeps a node at the centre, from near enough to tell its neighbours apart.
 * @param {number} node
 * @param {number[]} neighbors
 */
export function zoomTo(node, neighbors) {
  const [x, y] = positionOf(node);
  const distances = Float32Array.from(neighbors, (neighbor) => {
    const [otherX, otherY] = positionOf(neighbor);
    return Math.hypot(otherX - x, otherY - y);
  }).sort();
  const typical = distances[Math.floor(distances.length / 2)] ?? Infinity;
  const wanted = (NEIGHBOR_SHARE * Math.min(viewport.width, viewport.height)) / typical;
  const factor = Math.min(VISIT_ZOOM.most, Math.max(VISIT_ZOOM.least, wanted / camera.fittedScale));
  Object.assign(camera, { x, y, scale: factor * camera.fittedScale, follows: false, tracked: node });
}

/**
 * Calls `draw` as if the stage had another size, in which all that it shows now is still in sight.
 * @param {number} width
 * @param {number} height
 * @param {() => void} draw
 */
export function withViewport(width, height, draw) {
  const before = { camera: { ...camera }, viewport: { ...viewport } };
  camera.scale *= Math.min(width / viewport.width, height / viewport.height);
  Object.assign(viewport, { width, height });
  try {
    fit();
    draw();
  } finally {
    Object.assign(camera, before.camera);
    Object.assign(viewport, before.viewport);
  }
}

/**
 * Moves the camera by pixels.
 * @param {number} right
 * @param {number} down
 */
export function pan(right, down) {
  camera.x += right / camera.scale;
  camera.y -= down / camera.scale;
  holdCamera();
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
  holdCamera();
}
