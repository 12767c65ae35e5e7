// Draws what there is little of, on a 2D canvas: labels, pins, the node in focus, and the curve.
import { degrees, element, growth, nameOf, pixelOf, state } from "./scene.js";
import { hexOf } from "./style.js";

const MOST_LABELS = 80;
const MOST_MARKED = 2000;
const byDegree = Uint32Array.from(degrees.keys()).sort((a, b) => degrees[b] - degrees[a]);

/** @param {string} name */
export function themeColor(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** @param {string} id */
function penOf(id) {
  return /** @type {CanvasRenderingContext2D} */ (element(id).getContext("2d"));
}

export function drawOverlay() {
  const [pen, ink, paper, zoom] = [penOf("overlay"), themeColor("ink"), themeColor("paper"), growth()];
  const [width, height] = [pen.canvas.width / devicePixelRatio, pen.canvas.height / devicePixelRatio];
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  const marked = state.focus >= 0 ? [state.focus, ...state.related.slice(0, MOST_MARKED)] : [];
  pen.strokeStyle = themeColor("faint");
  pen.stroke(new Path2D(marked.map((node) => `M${pixelOf(state.focus)}L${pixelOf(node)}`).join("")));
  Object.assign(pen, { strokeStyle: ink, lineWidth: 2 });
  for (const node of [...marked, ...state.pinned]) {
    const [x, y] = pixelOf(node);
    pen.beginPath();
    pen.arc(x, y, Math.max(2.5, state.radii[node] * zoom), 0, 2 * Math.PI);
    pen.fillStyle = hexOf(node);
    pen.fill();
    if (state.pinned.has(node) || node === state.focus) pen.stroke();
  }

  // A node gets its label once it is large enough on screen, and there is room.
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round", lineWidth: 3, strokeStyle: paper, fillStyle: ink });
  const taken = /** @type {number[][]} */ ([]);
  for (const node of marked.length || !element("labels").checked ? marked : byDegree) {
    const radius = state.radii[node] * zoom;
    if (!marked.length && radius < 5) continue;
    const [x, y] = pixelOf(node);
    if (x < 0 || y < 0 || x > width || y > height) continue;
    const text = nameOf(node).slice(0, 40);
    const [half, top] = [pen.measureText(text).width / 2 + 3, y - radius - 4];
    if (taken.some((other) => Math.abs(other[0] - x) < half + other[2] && Math.abs(other[1] - top) < 14)) continue;
    pen.strokeText(text, x, top);
    pen.fillText(text, x, top);
    if (taken.push([x, top, half]) === MOST_LABELS) break;
  }
}

/** On a logarithmic scale. @param {number[]} losses */
export function drawCurve(losses) {
  const [pen, levels] = [penOf("curve"), losses.map((loss) => Math.log(loss + 1e-9))];
  const [low, high, { width, height }] = [Math.min(...levels), Math.max(...levels), pen.canvas];
  pen.reset();
  Object.assign(pen, { strokeStyle: themeColor("accent"), lineWidth: 3, lineJoin: "round" });
  levels.forEach((level, at) => pen.lineTo((width * at) / levels.length, 3 + ((height - 6) * (high - level)) / Math.max(high - low, 1)));
  pen.stroke();
}
