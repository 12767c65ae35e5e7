// Draws what there is little of, on 2D canvases: labels, pins, the node in focus, and the curve.
import { growth, pixelOf } from "./camera.js";
import { element, penOf, themeColor } from "./dom.js";
import { NO_NODE, degrees, nameOf, state } from "./scene.js";
import { LONGEST_TEXT, hexOf } from "./style.js";

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{x: number, baseline: number, halfWidth: number}} LabelBox */

const MOST_LABELS = 80;
const MOST_MARKED = 2000;

// In pixels.
const SMALLEST_MARKED_RADIUS = 2.5;
const SMALLEST_LABELLED_RADIUS = 5;
const LABEL_HEIGHT = 14;
const LABEL_PADDING = 3;
const GAP_UNDER_LABEL = 4;
const CURVE_WIDTH = 3;

const hubsFirst = Uint32Array.from(degrees.keys()).sort((a, b) => degrees[b] - degrees[a]);

export function drawOverlay() {
  const pen = penOf(element("overlay"));
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (state.focus === NO_NODE) {
    drawMarks(pen, [...state.pinned]);
    if (element("labels").checked) drawLabels(pen, hubsFirst, SMALLEST_LABELLED_RADIUS);
  } else {
    const marked = [state.focus, ...state.related.slice(0, MOST_MARKED)];
    drawLinesFromFocus(pen, marked);
    drawMarks(pen, [...marked, ...state.pinned]);
    drawLabels(pen, marked);
  }
}

/**
 * @param {Pen} pen
 * @param {number[]} nodes
 */
function drawLinesFromFocus(pen, nodes) {
  const lines = nodes.map((node) => `M${pixelOf(state.focus)}L${pixelOf(node)}`);
  pen.strokeStyle = themeColor("faint");
  pen.stroke(new Path2D(lines.join("")));
}

/**
 * Draws nodes again, undimmed, with a ring around each that is pinned or in focus.
 * @param {Pen} pen
 * @param {number[]} nodes
 */
function drawMarks(pen, nodes) {
  const factor = growth();
  pen.strokeStyle = themeColor("ink");
  pen.lineWidth = 2;
  for (const node of nodes) {
    const [x, y] = pixelOf(node);
    const radius = Math.max(SMALLEST_MARKED_RADIUS, state.radii[node] * factor);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = hexOf(node);
    pen.fill();
    if (state.pinned.has(node) || node === state.focus) pen.stroke();
  }
}

/**
 * Labels each node in turn that is in sight and large enough, if there is still room.
 * @param {Pen} pen
 * @param {Iterable<number>} nodes
 */
function drawLabels(pen, nodes, smallestRadius = 0) {
  const factor = growth();
  const width = pen.canvas.width / devicePixelRatio;
  const height = pen.canvas.height / devicePixelRatio;
  pen.font = "12px system-ui, sans-serif";
  pen.textAlign = "center";
  pen.fillStyle = themeColor("ink");
  // An outline in the colour of the background keeps the text readable over edges.
  pen.strokeStyle = themeColor("paper");
  pen.lineJoin = "round";
  pen.lineWidth = 3;

  const taken = /** @type {LabelBox[]} */ ([]);
  for (const node of nodes) {
    const radius = state.radii[node] * factor;
    if (radius < smallestRadius) continue;
    const [x, y] = pixelOf(node);
    if (x < 0 || y < 0 || x > width || y > height) continue;

    const text = nameOf(node).slice(0, LONGEST_TEXT);
    const box = {
      x,
      baseline: y - radius - GAP_UNDER_LABEL,
      halfWidth: pen.measureText(text).width / 2 + LABEL_PADDING,
    };
    if (taken.some((other) => overlap(box, other))) continue;
    pen.strokeText(text, x, box.baseline);
    pen.fillText(text, x, box.baseline);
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

/**
 * Draws the losses on a logarithmic scale.
 * @param {number[]} losses
 */
export function drawCurve(losses) {
  const pen = penOf(element("curve"));
  const { width, height } = pen.canvas;
  // The small term keeps the logarithm of a zero finite.
  const levels = losses.map((loss) => Math.log(loss + 1e-9));
  const highest = Math.max(...levels);
  // The lower limit keeps the noise of a settled layout from filling the picture.
  const span = Math.max(highest - Math.min(...levels), 1);
  pen.reset();
  pen.strokeStyle = themeColor("accent");
  pen.lineWidth = CURVE_WIDTH;
  pen.lineJoin = "round";
  for (const [index, level] of levels.entries()) {
    const x = (width * index) / levels.length;
    const y = CURVE_WIDTH + ((height - 2 * CURVE_WIDTH) * (highest - level)) / span;
    pen.lineTo(x, y);
  }
  pen.stroke();
}
