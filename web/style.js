// Colours and sizes by attribute. Twin: src/draw/style.rs.
import { degrees, element, make, scene, state } from "./scene.js";

const PALETTE = ["#2f6fb7", "#e87d1e", "#1b9e77", "#d13b4f", "#835cbb", "#4cb8dc", "#d9b31c", "#e079b8", "#8a5a3c", "#7ca82b"];
const RAMP = ["#2a5caa", "#1fa19b", "#e9b21f", "#d12f3f"];
const GREY = "#a9aeb6";

/** @param {string} hex */
function channels(hex) {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
}

/** @param {number} node */
export function hexOf(node) {
  return "#" + [...state.colors.subarray(3 * node, 3 * node + 3)].map((part) => part.toString(16).padStart(2, "0")).join("");
}

/** The values as numbers, with NaN for a missing one, if all are numbers. @param {string} name */
export function numbersOf(name) {
  const values = scene.attributes.get(name);
  if (!values) return Array.from(degrees);
  return values.every((value) => value === null || Number.isFinite(Number(value))) ? values.map((value) => Number(value ?? NaN)) : null;
}

/** @param {number[]} values */
function rangeOf(values) {
  return values.reduce(([low, high], value) => [value < low ? value : low, value > high ? value : high], [Infinity, -Infinity]);
}

/** @param {string} name */
export function colorBy(name) {
  const [values, numbers] = [scene.attributes.get(name), numbersOf(name)];
  const counts = new Map(/** @type {[string, number][]} */ ([]));
  for (const value of values ?? []) if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  /** @type {[string, number[]][]} */
  let legend = [];
  if (values?.every((value) => /^#[0-9a-f]{6}/i.test(value ?? ""))) {
    values.forEach((value, node) => state.colors.set(channels(value ?? GREY), 3 * node));
  } else if (numbers && (!values || (counts.size > PALETTE.length && !/^(label|class|community|group)$/i.test(name)))) {
    const scaled = values ? numbers : numbers.map(Math.log1p);
    const [[low, high], stops] = [rangeOf(scaled), RAMP.map(channels)];
    const ramp = (/** @type {number} */ value) => {
      const along = (3 * (value - low)) / (high - low || 1);
      const step = Math.min(2, Math.floor(along));
      return Number.isNaN(value) ? channels(GREY) : stops[step].map((part, at) => part + (along - step) * (stops[step + 1][at] - part));
    };
    scaled.forEach((value, node) => state.colors.set(ramp(value), 3 * node));
    const marks = [...new Set([high, (low + high) / 2, low])];
    legend = marks.map((value) => [String(values ? Number(value.toPrecision(4)) : Math.round(Math.expm1(value))), ramp(value)]);
  } else {
    const common = [...counts].sort((a, b) => b[1] - a[1]).slice(0, PALETTE.length).map(([value]) => value).sort();
    legend = common.map((value, at) => [value, channels(PALETTE[at])]);
    const known = new Map(legend);
    values?.forEach((value, node) => state.colors.set(known.get(value ?? "") ?? channels(GREY), 3 * node));
    if (values?.some((value) => !known.has(value ?? ""))) legend.push(["other", channels(GREY)]);
  }
  const entries = legend.map(([text, color]) => make("li", {}, make("i", { style: `background: rgb(${color})` }), text.slice(0, 40)));
  element("legend").replaceChildren(...(entries.length ? [make("li", { className: "quiet" }, name), ...entries] : []));
}

/** The empty name makes all nodes alike. @param {string} name */
export function sizeBy(name) {
  const values = (name && numbersOf(name)) || scene.ids.map(() => 0);
  const [[low, high], least] = [rangeOf(values), Math.min(5, Math.max(0.6, 70 / Math.sqrt(values.length)))];
  values.forEach((value, node) => (state.radii[node] = least + (2 * least + 3) * Math.sqrt((value - low) / (high - low) || 0)));
}
