// The controls of the simulation: running, its settings, and its curve.
import { complain, element, make, penOf, themeColor } from "./dom.js";
import { send } from "./link.js";
import { state } from "./scene.js";

/** @typedef {import("./link.js").Status} Status */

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
/** In the pixels of its canvas. */
const CURVE_WIDTH = 3;

/** The server's last settings as JSON, or nothing before its first status. */
let shownSettings = "";
let shownComplaint = /** @type {string | null} */ (null);

/** @param {Status} status */
export function showStatus(status) {
  state.pinned = new Set(status.pinned);
  element("run").textContent = status.running ? "Pause" : "Run";
  element("run").onclick = () => send({ run: !status.running });
  element("unpin").disabled = status.pinned.length === 0;
  const iteration = status.iteration.toLocaleString("en");
  element("status").textContent = `Iteration ${iteration} on ${status.device}`;
  // Every frame brings the server's complaint, which would wipe out one of the page's own.
  if (status.complaint !== shownComplaint) complain(status.complaint);
  shownComplaint = status.complaint;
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
 * Draws the losses on a logarithmic scale.
 * @param {number[]} losses
 */
function drawCurve(losses) {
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
