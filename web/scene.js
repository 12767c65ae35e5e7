// The graph that the page holds, and the state that all its parts share.

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLInputElement & HTMLCanvasElement} */ (document.getElementById(id));
}

/**
 * A new element. Children that are strings become text, never markup.
 * @param {string} tag @param {object} properties @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {string} base64 */
function decode(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, at) => text.charCodeAt(at)).buffer;
}

const given = JSON.parse(element("scene").textContent ?? "");

export const scene = {
  mode: /** @type {"still" | "live" | "map"} */ (given.mode),
  directed: Boolean(given.directed),
  ids: /** @type {string[]} */ (given.ids),
  attributes: new Map(/** @type {[string, (string | null)[]][]} */ (given.attributes)),
  colorBy: String(given.colorBy),
  /** The two nodes of each edge. */
  ends: new Uint32Array(decode(given.ends)),
  weights: new Float32Array(decode(given.weights)),
};

export const degrees = new Uint32Array(scene.ids.length);
for (const node of scene.ends) degrees[node]++;

export const state = {
  positions: new Float32Array(decode(given.positions)),
  /** Red, green and blue of each node, and its radius in pixels at no zoom. */
  colors: new Uint8Array(3 * scene.ids.length),
  radii: new Float32Array(scene.ids.length),
  /** The point at the centre, pixels per unit, and the pixels per unit at which all fits. */
  camera: { x: 0, y: 0, scale: 1, fitted: 1, follows: true },
  /** The node in focus, or -1, and those that are marked with it. */
  focus: -1,
  related: /** @type {number[]} */ ([]),
  pinned: new Set(/** @type {number[]} */ ([])),
};

/** @param {number} node */
export function nameOf(node) {
  return (scene.attributes.get("label") ?? scene.attributes.get("name"))?.[node] ?? scene.ids[node];
}

/** @param {number} node */
export function neighborsOf(node) {
  const found = new Set(/** @type {number[]} */ ([]));
  for (let at = scene.ends.indexOf(node); at >= 0; at = scene.ends.indexOf(node, at + 1)) found.add(scene.ends[at ^ 1]);
  return [...found];
}

const stage = element("stage");
let [width, height] = [stage.clientWidth, stage.clientHeight];

export function measureStage() {
  [width, height] = [stage.clientWidth, stage.clientHeight];
  return [width, height];
}

/** @param {number} node */
export function pixelOf(node) {
  const { camera, positions } = state;
  return [width / 2 + camera.scale * (positions[2 * node] - camera.x), height / 2 - camera.scale * (positions[2 * node + 1] - camera.y)];
}

/** @param {number} x @param {number} y */
export function pointAt(x, y) {
  const { camera } = state;
  return [camera.x + (x - width / 2) / camera.scale, camera.y - (y - height / 2) / camera.scale];
}

/** Nodes grow more slowly than the distances, so zooming in parts them. */
export function growth() {
  return Math.sqrt(state.camera.scale / state.camera.fitted);
}

/** Works out the scale at which all fits, and takes it if the camera follows the layout. */
export function fit() {
  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  state.positions.forEach((value, at) => {
    low[at & 1] = Math.min(low[at & 1], value);
    high[at & 1] = Math.max(high[at & 1], value);
  });
  const { camera } = state;
  camera.fitted = 0.88 * Math.min(width / (high[0] - low[0] || 1), height / (high[1] - low[1] || 1));
  if (camera.follows) Object.assign(camera, { x: (low[0] + high[0]) / 2, y: (low[1] + high[1]) / 2, scale: camera.fitted });
}
