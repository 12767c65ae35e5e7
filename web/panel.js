// The side panel: settings, search, and the card about one node.
import { element, make } from "./dom.js";
import { send } from "./link.js";
import { drawCurve } from "./overlay.js";
import { NO_NODE, degrees, nameOf, positionOf, scene, state } from "./scene.js";

/** @typedef {import("./link.js").Status} Status */
/** @typedef {(node: number) => void} Visit What a click on a node's button does. */

/** The title of each field of `Fa2Settings`. The field's name is the id of its input. */
const SETTINGS = {
  scaling: "Scaling",
  gravity: "Gravity",
  edge_weight_influence: "Edge weight influence",
  tolerance: "Tolerance (speed)",
  theta: "Approximation (theta)",
  strong_gravity: "Stronger gravity",
  linlog: "LinLog mode",
  dissuade_hubs: "Dissuade hubs",
  prevent_overlap: "Prevent overlap",
  normalize_weights: "Normalize weights",
  invert_weights: "Invert weights",
};
const MOST_BUTTONS = 20;
const MOST_PARTIAL_MATCHES = 8;

/** The server's last settings as JSON, or nothing before its first status. */
let shownSettings = "";

/** @param {Status} status */
export function showStatus(status) {
  state.pinned = new Set(status.pinned);
  element("run").textContent = status.running ? "Pause" : "Run";
  element("run").onclick = () => send({ run: !status.running });
  element("unpin").disabled = status.pinned.length === 0;
  const iteration = status.iteration.toLocaleString("en");
  element("status").textContent = `Iteration ${iteration} on ${status.device}`;
  element("complaint").textContent = status.complaint;
  showSettings(status.settings);
  drawCurve(status.losses);
}

/** @param {Status["settings"]} settings */
function showSettings(settings) {
  const json = JSON.stringify(settings);
  // Every frame brings the settings, and writing them again would undo what is being typed.
  if (json === shownSettings) return;
  if (shownSettings === "") createInputs(settings);
  shownSettings = json;
  for (const id of Object.keys(SETTINGS)) {
    const property = element(id).type === "checkbox" ? "checked" : "value";
    Object.assign(element(id), { [property]: settings[id] });
  }
}

/** @param {Status["settings"]} settings */
function createInputs(settings) {
  for (const [id, title] of Object.entries(SETTINGS)) {
    const type = typeof settings[id] === "boolean" ? "checkbox" : "number";
    const input = make("input", { id, type, step: "any", min: 0 });
    element("settings").append(make("label", {}, title, input));
  }
  element("settings").onchange = sendSettings;
}

function sendSettings() {
  const settings = /** @type {Status["settings"]} */ ({});
  for (const id of Object.keys(SETTINGS)) {
    const input = element(id);
    settings[id] = input.type === "checkbox" ? input.checked : input.valueAsNumber;
  }
  send({ settings });
}

/**
 * Shows the card of the node in focus.
 * @param {string} relation The heading over the related nodes.
 * @param {Visit} visit
 */
export function showDetails(relation, visit) {
  const node = state.focus;
  if (node === NO_NODE) {
    element("details").replaceChildren();
    return;
  }
  const pinButton = make("button", { onclick: () => togglePin(node) }, "Pin or unpin");
  element("details").replaceChildren(
    make("h2", {}, scene.ids[node]),
    ...factsAbout(node),
    make("div", { className: "buttons live" }, pinButton),
    make("p", { className: "quiet" }, relation),
    make("div", { className: "nodes" }, ...nodeButtons(state.related, visit)),
  );
}

/**
 * A paragraph for the degree, and one for each attribute that the node has.
 * @param {number} node
 */
function factsAbout(node) {
  const facts = [fact("degree", String(degrees[node]))];
  for (const [name, values] of scene.attributes) {
    const value = values[node];
    if (value !== null) facts.push(fact(name, value));
  }
  return facts;
}

/**
 * @param {string} name
 * @param {string} value
 */
function fact(name, value) {
  return make("p", {}, make("span", { className: "quiet" }, `${name} `), value);
}

/** @param {number} node */
function togglePin(node) {
  send(state.pinned.has(node) ? { unpin: node } : { move: [node, positionOf(node)] });
}

/**
 * @param {number[]} nodes
 * @param {Visit} visit
 */
function nodeButtons(nodes, visit) {
  return nodes
    .slice(0, MOST_BUTTONS)
    .map((node) => make("button", { onclick: () => visit(node) }, nameOf(node)));
}

/** @param {Visit} visit */
export function enableSearch(visit) {
  const search = element("search");
  search.oninput = () => showMatches(search.value, visit);
  search.onkeydown = ({ key }) => {
    if (key === "Enter") element("matches").querySelector("button")?.click();
  };
}

/**
 * @param {string} text
 * @param {Visit} visit
 */
function showMatches(text, visit) {
  const list = element("matches");
  list.replaceChildren();
  if (text === "") return;
  const nodes = findNodes(text.toLowerCase());
  if (nodes.length === 0) list.append("No node matches.");
  list.append(...nodeButtons(nodes, visit));
}

/**
 * The nodes whose id or name is the text, and then the first few that contain it.
 * @param {string} sought In lower case.
 */
function findNodes(sought) {
  const exact = [];
  const containing = [];
  for (const [node, id] of scene.ids.entries()) {
    const texts = [id.toLowerCase(), nameOf(node).toLowerCase()];
    if (texts.includes(sought)) exact.push(node);
    if (texts.some((text) => text.includes(sought))) containing.push(node);
  }
  return [...new Set([...exact, ...containing.slice(0, MOST_PARTIAL_MATCHES)])];
}
