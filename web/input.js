// The pointer and the keyboard.
import { holdCamera, pan, pixelOf, positionAt, radiusOf, stage, zoom } from "./camera.js";
import { element } from "./dom.js";
import { send } from "./link.js";
import { NO_NODE, scene, state } from "./scene.js";
import { focusOn, hasSelection, redraw, select } from "./view.js";

/** By how many pixels the pointer may miss a disc. */
const REACH = 4;
/** The pixels that an arrow key pans by. */
const PAN_STEP = 60;
const ZOOM_STEP = 1.3;
// The scrolling that zooms by a factor of e, in the two units that wheels report.
const WHEEL_PIXELS = 400;
const WHEEL_LINES = 15;

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => pan(-PAN_STEP, 0),
  ArrowRight: () => pan(PAN_STEP, 0),
  ArrowUp: () => pan(0, -PAN_STEP),
  ArrowDown: () => pan(0, PAN_STEP),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  f: () => element("fit").click(),
  " ": () => element("run").click(),
  "/": () => element("search").focus(),
};

/**
 * While the pointer is pressed: the node that was under it, and whether it has moved since.
 * @type {{node: number, hasMoved: boolean} | null}
 */
let drag = null;

export function enablePointerAndKeys() {
  stage.onpointerdown = onPointerDown;
  stage.onpointermove = onPointerMove;
  stage.onpointerup = onPointerUp;
  stage.onpointerleave = onPointerLeave;
  stage.onwheel = onWheel;
  document.onkeydown = onKeyDown;
}

/**
 * The node whose rim is nearest to the pointer, if any is within reach.
 * @param {MouseEvent} event
 */
function nodeUnder({ offsetX, offsetY }) {
  let nearest = NO_NODE;
  let smallestGap = REACH;
  for (const node of state.shown.nodes) {
    const [x, y] = pixelOf(node);
    const gap = Math.sqrt((x - offsetX) ** 2 + (y - offsetY) ** 2) - radiusOf(node);
    if (gap < smallestGap) {
      nearest = node;
      smallestGap = gap;
    }
  }
  return nearest;
}

/** @param {PointerEvent} event */
function onPointerDown(event) {
  drag = { node: nodeUnder(event), hasMoved: false };
  stage.setPointerCapture(event.pointerId);
}

/** @param {PointerEvent} event */
function onPointerMove(event) {
  if (!drag) {
    if (!hasSelection()) focusOn(nodeUnder(event));
    return;
  }
  if (event.movementX || event.movementY) drag.hasMoved = true;
  if (drag.node !== NO_NODE && scene.mode === "live") {
    holdCamera();
    send({ move: [drag.node, positionAt(event.offsetX, event.offsetY)] });
  } else {
    pan(-event.movementX, -event.movementY);
    redraw();
  }
}

function onPointerUp() {
  if (drag && !drag.hasMoved) select(drag.node);
  drag = null;
}

function onPointerLeave() {
  if (!hasSelection()) focusOn(NO_NODE);
}

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? WHEEL_PIXELS : WHEEL_LINES;
  zoom(Math.exp(-event.deltaY / unit), event.offsetX, event.offsetY);
  redraw();
}

/** @param {KeyboardEvent} event */
function onKeyDown(event) {
  if (event.key === "Escape") {
    select(NO_NODE);
    stage.focus();
    return;
  }
  const action = KEYS[event.key];
  const isForBrowser = event.ctrlKey || event.metaKey;
  const isForStage = event.target === stage || event.target === document.body;
  if (action && isForStage && !isForBrowser) {
    event.preventDefault();
    action();
    redraw();
  }
}
