// Ties the parts together, and handles the pointer and the keyboard.
import { connect, send } from "./link.js";
import { drawOverlay } from "./overlay.js";
import { enableSearch, showDetails, showStatus } from "./panel.js";
import { createRenderer } from "./renderer.js";
import { save } from "./save.js";
import { element, fit, growth, make, measureStage, neighborsOf, pixelOf, pointAt, scene, state } from "./scene.js";
import { colorBy, numbersOf, sizeBy } from "./style.js";

const [drawGraph, root] = [createRenderer(), document.documentElement];
/** @type {HTMLElement} */
const view = element("stage");
let [isScheduled, owesRequest, selected] = [false, false, -1];
/** The node under a pressed pointer (-1 for the background), and whether it has moved. @type {{node: number, moved: boolean} | null} */
let drag = null;

function drawAll() {
  const [width, height] = measureStage().map((side) => Math.round(side * devicePixelRatio));
  for (const layer of [element("graph"), element("overlay")]) if (layer.width !== width || layer.height !== height) Object.assign(layer, { width, height });
  fit();
  drawGraph?.();
  drawOverlay();
}

function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => {
    drawAll();
    if (owesRequest) send("next");
    isScheduled = owesRequest = false;
  });
}

/** @param {number} node */
function focusOn(node) {
  if (node === state.focus) return;
  Object.assign(state, { focus: node, related: node < 0 ? [] : neighborsOf(node) });
  showDetails("Neighbours", visitNode);
  redraw();
}

/** @param {number} node */
function select(node) {
  focusOn((selected = node));
  if (scene.mode === "map" && node >= 0) send({ near: node });
}

/** @param {number} node */
function visitNode(node) {
  Object.assign(state.camera, { x: state.positions[2 * node], y: state.positions[2 * node + 1], follows: false });
  select(node);
  redraw();
}

/** @param {MouseEvent} event */
function nodeUnder({ offsetX, offsetY }) {
  let [nearest, least] = [-1, 4];
  const zoom = growth();
  for (let node = 0; node < scene.ids.length; node++) {
    const [x, y] = pixelOf(node);
    const gap = Math.sqrt((x - offsetX) ** 2 + (y - offsetY) ** 2) - state.radii[node] * zoom;
    if (gap < least) [nearest, least] = [node, gap];
  }
  return nearest;
}

/** Pans by pixels, and zooms about a pixel. @param {number} right @param {number} down @param {number} factor @param {number[]} about */
function moveCamera(right, down, factor = 1, about = measureStage().map((side) => side / 2)) {
  const { camera } = state;
  const before = pointAt(about[0], about[1]);
  camera.scale = Math.min(1e4 * camera.fitted, Math.max(camera.fitted / 20, camera.scale * factor));
  const after = pointAt(about[0] - right, about[1] - down);
  Object.assign(camera, { x: camera.x + before[0] - after[0], y: camera.y + before[1] - after[1], follows: false });
  redraw();
}

view.onpointerdown = (event) => {
  drag = { node: nodeUnder(event), moved: false };
  view.setPointerCapture(event.pointerId);
};
view.onpointermove = (event) => {
  if (!drag) return focusOn(selected < 0 ? nodeUnder(event) : selected);
  drag.moved ||= Boolean(event.movementX || event.movementY);
  if (drag.node < 0 || scene.mode !== "live") return moveCamera(-event.movementX, -event.movementY);
  state.camera.follows = false;
  send({ move: [drag.node, pointAt(event.offsetX, event.offsetY)] });
};
view.onpointerup = () => {
  if (drag && !drag.moved) select(drag.node);
  drag = null;
};
view.onpointerleave = () => focusOn(selected);
view.onwheel = (event) => {
  event.preventDefault();
  moveCamera(0, 0, Math.exp(-event.deltaY / (event.deltaMode ? 15 : 400)), [event.offsetX, event.offsetY]);
};

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => moveCamera(-60, 0),
  ArrowRight: () => moveCamera(60, 0),
  ArrowUp: () => moveCamera(0, -60),
  ArrowDown: () => moveCamera(0, 60),
  "+": () => moveCamera(0, 0, 1.3),
  "=": () => moveCamera(0, 0, 1.3),
  "-": () => moveCamera(0, 0, 1 / 1.3),
  f: () => element("fit").click(),
  " ": () => element("run").click(),
  "/": () => element("search").focus(),
};
document.onkeydown = (event) => {
  if (event.key === "Escape") {
    select(-1);
    view.focus();
  } else if (KEYS[event.key] && !event.ctrlKey && !event.metaKey && (event.target === view || event.target === document.body)) {
    event.preventDefault();
    KEYS[event.key]();
  }
};

/** @param {string} id @param {string[]} names @param {string} first @param {(name: string) => void} apply */
function offer(id, names, first, apply) {
  element(id).append(...[...new Set(names)].map((value) => make("option", { value, selected: value === first }, value || "all alike")));
  element(id).onchange = () => apply(element(id).value);
  apply(element(id).value);
}

offer("color", ["degree", ...scene.attributes.keys()], scene.colorBy, colorBy);
offer("size", ["degree", "", ...[...scene.attributes.keys()].filter(numbersOf)], "degree", sizeBy);
for (const format of ["png", "svg", "gexf", "csv"]) {
  const onclick = () => {
    drawAll();
    save(format);
  };
  element("save").append(make("button", { onclick }, format.toUpperCase()));
}
element("fit").onclick = () => (state.camera.follows = true);
element("unpin").onclick = () => state.pinned.forEach((node) => send({ unpin: node }));
element("theme").onclick = () => void root.classList.toggle("dark");
element("edges").checked = scene.mode !== "map";
element("counts").textContent = `${scene.ids.length.toLocaleString("en")} nodes, ${(scene.ends.length / 2).toLocaleString("en")} edges`;
if (!drawGraph) element("counts").textContent = "This browser has no WebGL2, so it cannot draw the graph.";
root.dataset.mode = scene.mode;
root.classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
for (const event of ["click", "change", "resize"]) addEventListener(event, redraw);
enableSearch(visitNode);
redraw();

if (scene.mode !== "still") {
  connect(
    (message) => {
      if (!message.near) return showStatus(message);
      if (message.of !== state.focus) return;
      state.related = message.near.map((/** @type {number[]} */ [node]) => node);
      showDetails("Nearest in the embedding", visitNode);
      redraw();
    },
    (positions) => {
      [state.positions, owesRequest] = [positions, true];
      redraw();
    },
  );
}
