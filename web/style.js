// Colours and sizes by attribute. Twins: src/draw/color.rs and src/draw/coloring.rs.
import { element, make } from "./dom.js";
import { degrees, nodeCount, scene, state } from "./scene.js";

/** @typedef {number[]} Color Red, green and blue, from 0 to 255. */
/** @typedef {{text: string, color: Color}} LegendEntry */

const PALETTE = [
  "#2f6fb7",
  "#e87d1e",
  "#1b9e77",
  "#d13b4f",
  "#835cbb",
  "#4cb8dc",
  "#d9b31c",
  "#e079b8",
  "#8a5a3c",
  "#7ca82b",
].map(parseHex);
const RAMP = ["#2a5caa", "#1fa19b", "#e9b21f", "#d12f3f"].map(parseHex);
const GREY = parseHex("#a9aeb6");

const HEX_COLOR = /^#[0-9a-f]{6}/i;
/** Attributes whose numbers are codes of classes, however many there are. */
const CLASS_NAMES = /^(label|class|community|group)$/i;
/** The most characters of a label, or of an entry in the legend. */
export const LONGEST_TEXT = 40;

/** @param {string} hex */
function parseHex(hex) {
  const channels = [hex.slice(1, 3), hex.slice(3, 5), hex.slice(5, 7)];
  return channels.map((digits) => parseInt(digits, 16));
}

/** @param {number} node */
export function colorOf(node) {
  return [...state.colors.subarray(3 * node, 3 * node + 3)];
}

/** @param {number} node */
export function hexOf(node) {
  const digits = colorOf(node).map((channel) => channel.toString(16).padStart(2, "0"));
  return `#${digits.join("")}`;
}

/** @param {(node: number) => Color} colorFor */
function setColors(colorFor) {
  for (let node = 0; node < nodeCount; node++) state.colors.set(colorFor(node), 3 * node);
}

/**
 * An attribute's values as numbers, with NaN for a missing one, or null unless all are numbers.
 * A name that is no attribute stands for the degree.
 * @param {string} name
 */
export function numbersOf(name) {
  const values = scene.attributes.get(name);
  if (!values) return Array.from(degrees);
  const isNumeric = values.every((value) => value === null || Number.isFinite(Number(value)));
  return isNumeric ? values.map((value) => Number(value ?? NaN)) : null;
}

/**
 * The lowest and the highest value, passing over NaN.
 * @param {number[]} values
 */
function rangeOf(values) {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return { low, high };
}

/**
 * How many nodes have each value.
 * @param {(string | null)[]} values
 */
function countsOf(values) {
  const counts = new Map(/** @type {[string, number][]} */ ([]));
  for (const value of values) {
    if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

/**
 * The colour of a value, on a gradient that spans the range. NaN is grey.
 * @param {{low: number, high: number}} range
 * @param {number} value
 */
function gradient({ low, high }, value) {
  if (Number.isNaN(value)) return GREY;
  const segments = RAMP.length - 1;
  const position = (segments * (value - low)) / (high - low || 1);
  const segment = Math.min(segments - 1, Math.floor(position));
  const share = position - segment;
  const to = RAMP[segment + 1];
  return RAMP[segment].map((from, channel) => from + share * (to[channel] - from));
}

/**
 * Colours the nodes from the lowest value to the highest.
 * @param {number[]} values
 * @param {(value: number) => number} shown The number that the legend shows for a value.
 * @returns {LegendEntry[]}
 */
function colorByGradient(values, shown) {
  const range = rangeOf(values);
  setColors((node) => gradient(range, values[node]));
  const ticks = new Set([range.high, (range.low + range.high) / 2, range.low]);
  return [...ticks].map((tick) => ({ text: String(shown(tick)), color: gradient(range, tick) }));
}

/**
 * Gives the palette to the most common values, and grey to the rest.
 * @param {(string | null)[]} values
 * @param {Map<string, number>} counts
 * @returns {LegendEntry[]}
 */
function colorByClass(values, counts) {
  const byCount = [...counts].sort(([, a], [, b]) => b - a).map(([value]) => value);
  const common = byCount.slice(0, PALETTE.length).sort();
  const colors = new Map(common.map((value, index) => [value, PALETTE[index]]));
  setColors((node) => colors.get(values[node] ?? "") ?? GREY);

  const legend = [...colors].map(([text, color]) => ({ text, color }));
  if (values.some((value) => !colors.has(value ?? ""))) legend.push({ text: "other", color: GREY });
  return legend;
}

/**
 * Colours the nodes in the way that suits an attribute.
 * @param {string} name
 * @returns {LegendEntry[]}
 */
function colorNodes(name) {
  const values = scene.attributes.get(name);
  if (!values) {
    // By the logarithm, since a few hubs dwarf all other nodes.
    const logarithms = Array.from(degrees, (degree) => Math.log1p(degree));
    return colorByGradient(logarithms, (logarithm) => Math.round(Math.expm1(logarithm)));
  }
  if (values.every((value) => HEX_COLOR.test(value ?? ""))) {
    setColors((node) => parseHex(String(values[node])));
    return [];
  }
  const counts = countsOf(values);
  const numbers = numbersOf(name);
  if (numbers && counts.size > PALETTE.length && !CLASS_NAMES.test(name)) {
    return colorByGradient(numbers, (value) => Number(value.toPrecision(4)));
  }
  return colorByClass(values, counts);
}

/**
 * @param {string} title
 * @param {LegendEntry[]} entries
 */
function showLegend(title, entries) {
  const items = entries.map(({ text, color }) => {
    const swatch = make("i", { style: `background: rgb(${color})` });
    return make("li", {}, swatch, text.slice(0, LONGEST_TEXT));
  });
  if (items.length > 0) items.unshift(make("li", { className: "quiet" }, title));
  element("legend").replaceChildren(...items);
}

/** @param {string} name */
export function colorBy(name) {
  showLegend(name, colorNodes(name));
}

/**
 * Sizes the nodes by an attribute. The empty name makes all alike.
 * @param {string} name
 */
export function sizeBy(name) {
  // In pixels. Between its limits, the smallest radius lets any graph cover about the same area.
  const smallest = Math.min(5, Math.max(0.6, 70 / Math.sqrt(nodeCount)));
  const mostAdded = 2 * smallest + 3;
  const values = name === "" ? null : numbersOf(name);
  if (!values) {
    state.radii.fill(smallest);
    return;
  }
  const { low, high } = rangeOf(values);
  for (const [node, value] of values.entries()) {
    // The quotient is NaN if the value is missing, or all are equal.
    const share = (value - low) / (high - low) || 0;
    state.radii[node] = smallest + mostAdded * Math.sqrt(share);
  }
}
