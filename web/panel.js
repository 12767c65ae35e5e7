// The side panel: settings, search, and the card about one node.
import { send } from "./link.js";
import { drawCurve } from "./overlay.js";
import { degrees, element, make, nameOf, scene, state } from "./scene.js";

const SETTINGS = Object.entries({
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
});

let settingsShown = "";

/** @param {Record<string, number | boolean>} settings */
function showSettings(settings) {
  if (JSON.stringify(settings) === settingsShown) return;
  if (!settingsShown) {
    const field = (/** @type {string} */ id) => make("input", { id, type: typeof settings[id] === "boolean" ? "checkbox" : "number", step: "any", min: 0 });
    element("settings").append(...SETTINGS.map(([id, title]) => make("label", {}, title, field(id))));
    const valueOf = (/** @type {HTMLInputElement} */ input) => (input.type === "checkbox" ? input.checked : input.valueAsNumber);
    element("settings").onchange = () => send({ settings: Object.fromEntries(SETTINGS.map(([id]) => [id, valueOf(element(id))])) });
  }
  settingsShown = JSON.stringify(settings);
  for (const [id] of SETTINGS) Object.assign(element(id), { [element(id).type === "checkbox" ? "checked" : "value"]: settings[id] });
}

/** @param {{running: boolean, iteration: number, losses: number[], pinned: number[], settings: Record<string, number | boolean>, device: string, complaint: string | null}} status */
export function showStatus(status) {
  state.pinned = new Set(status.pinned);
  element("run").textContent = status.running ? "Pause" : "Run";
  element("run").onclick = () => send({ run: !status.running });
  element("unpin").disabled = !status.pinned.length;
  element("status").textContent = `Iteration ${status.iteration.toLocaleString("en")} on ${status.device}`;
  element("complaint").textContent = status.complaint;
  showSettings(status.settings);
  drawCurve(status.losses);
}

/** @param {number[]} nodes @param {(node: number) => void} visit */
function nodeButtons(nodes, visit) {
  return nodes.slice(0, 20).map((node) => make("button", { onclick: () => visit(node) }, nameOf(node)));
}

/** Shows the node in focus. @param {string} relation @param {(node: number) => void} visit */
export function showDetails(relation, visit) {
  const node = state.focus;
  if (node < 0) return element("details").replaceChildren();
  const facts = [["degree", degrees[node]], ...[...scene.attributes].map(([name, values]) => [name, values[node]])].filter(([, value]) => value !== null);
  const togglePin = () => send(state.pinned.has(node) ? { unpin: node } : { move: [node, [...state.positions.subarray(2 * node, 2 * node + 2)]] });
  element("details").replaceChildren(
    make("h2", {}, scene.ids[node]),
    ...facts.map(([name, value]) => make("p", {}, make("span", { className: "quiet" }, `${name} `), String(value))),
    make("div", { className: "buttons live" }, make("button", { onclick: togglePin }, "Pin or unpin")),
    make("p", { className: "quiet" }, relation),
    make("div", { className: "nodes" }, ...nodeButtons(state.related, visit)),
  );
}

/** @param {(node: number) => void} visit */
export function enableSearch(visit) {
  const search = element("search");
  search.oninput = () => {
    const sought = search.value.toLowerCase();
    const texts = (/** @type {number} */ node) => [scene.ids[node].toLowerCase(), nameOf(node).toLowerCase()];
    const found = sought ? [...scene.ids.keys()].filter((node) => texts(node).some((text) => text.includes(sought))) : [];
    const best = [...new Set([...found.filter((node) => texts(node).includes(sought)), ...found.slice(0, 8)])];
    element("matches").replaceChildren(...(sought && !best.length ? ["No node matches."] : nodeButtons(best, visit)));
  };
  search.onkeydown = ({ key }) => {
    if (key === "Enter") element("matches").querySelector("button")?.click();
  };
}
