// Colours by attribute. Twins: src/draw/color.rs, src/draw/coloring.rs and src/draw/classes.rs.
import { degrees, nodeCount, numbersOf, rangeOf, scene, state } from "./scene.js";

/** @typedef {number[]} Color Red, green and blue, from 0 to 255. */
/** @typedef {{text: string, color: Color, nodes: number[]}} LegendEntry */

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
export const GREY = parseHex("#a9aeb6");
/** How many classes have a colour to themselves. */
export const MAIN_CLASSES = PALETTE.length;

const HEX_COLOR = /^#[0-9a-f]{6}/i;
/** Attributes whose numbers are codes of classes, however many there are. */
const CLASS_NAMES = /^(label|class|community|group)$/i;
/** The legend of a gradient divides it into this many ranges. */
const GRADIENT_RANGES = 5;
/** Runs of digits are padded to this length, so that they sort by value. */
const PADDED_DIGITS = 20;

/** @param {string} hex */
function parseHex(hex) {
  const channels = [hex.slice(1, 3), hex.slice(3, 5), hex.slice(5, 7)];
  return channels.map((digits) => parseInt(digits, 16));
}

/** @param {Color} color */
export function toHex(color) {
  return `#${color.map((channel) => Math.round(channel).toString(16).padStart(2, "0")).join("")}`;
}

/** @param {number} node */
export function colorOf(node) {
  const { colors } = state;
  return [colors[3 * node], colors[3 * node + 1], colors[3 * node + 2]];
}

/** @param {(node: number) => Color} colorFor */
function setColors(colorFor) {
  for (let node = 0; node < nodeCount; node++) state.colors.set(colorFor(node), 3 * node);
}

/**
 * The nodes that have each key.
 * @template Key
 * @param {Key[]} keys One for each node.
 */
function groupNodes(keys) {
  const groups = new Map(/** @type {[Key, number[]][]} */ ([]));
  for (const [node, key] of keys.entries()) {
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(node);
  }
  return groups;
}

/**
 * The colour at a share of the gradient, from 0 to 1. NaN is grey.
 * @param {number} share
 */
function gradient(share) {
  if (Number.isNaN(share)) return GREY;
  const segments = RAMP.length - 1;
  const segment = Math.min(segments - 1, Math.floor(segments * share));
  const along = segments * share - segment;
  const to = RAMP[segment + 1];
  return RAMP[segment].map((from, channel) => from + along * (to[channel] - from));
}

/**
 * Colours the nodes from the lowest value to the highest.
 * @param {number[]} values
 * @param {number[]} levels The values on the scale along which the colour changes evenly.
 * @returns {LegendEntry[]}
 */
function colorByGradient(values, levels) {
  const { low, high } = rangeOf(levels);
  const shares = levels.map((level) => (level - low) / (high - low || 1));
  setColors((node) => gradient(shares[node]));

  const last = GRADIENT_RANGES - 1;
  const groups = groupNodes(shares.map((share) => Math.round(share * last)));
  const entries = [];
  for (let range = last; range >= 0; range--) {
    const nodes = groups.get(range);
    if (!nodes) continue;
    const text = rangeText(nodes.map((node) => values[node]));
    entries.push({ text, color: gradient(range / last), nodes });
  }
  return [...entries, ...entryForMissing(groups.get(NaN))];
}

/** @param {number[]} values */
function rangeText(values) {
  const { low, high } = rangeOf(values);
  const ends = [low, high].map((end) => (Number.isInteger(end) ? end : Number(end.toPrecision(4))));
  return [...new Set(ends)].join(" to ");
}

/** @param {number[] | undefined} nodes Those that have no value. */
function entryForMissing(nodes) {
  return nodes ? [{ text: "none", color: GREY, nodes }] : [];
}

/**
 * Numbers by value, and then other texts, in which digits count by their value too.
 * @param {string[]} texts
 */
function inNaturalOrder(texts) {
  const keys = texts.map((text) => ({
    text,
    number: Number.isFinite(Number(text)) ? Number(text) : Infinity,
    padded: text.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(PADDED_DIGITS, "0")),
  }));
  keys.sort(
    (a, b) => compare(a.number, b.number) || compare(a.padded, b.padded) || compare(a.text, b.text),
  );
  return keys.map(({ text }) => text);
}

/**
 * @template {string | number} Value
 * @param {Value} a
 * @param {Value} b
 */
function compare(a, b) {
  return Number(a > b) - Number(a < b);
}

/**
 * Gives the palette to the most common values, and grey to the rest.
 * @param {Map<string | null, number[]>} groups The nodes that have each value.
 * @param {Map<string, string>} givenColors Colours of values, which overrule those.
 * @returns {LegendEntry[]}
 */
function colorByClass(groups, givenColors) {
  const nodesWith = (/** @type {string} */ value) => groups.get(value) ?? [];
  const values = inNaturalOrder([...groups.keys()].filter((value) => value !== null));
  const byCount = values.toSorted((a, b) => nodesWith(b).length - nodesWith(a).length);
  const common = new Set(byCount.slice(0, MAIN_CLASSES));
  const listed = [
    ...values.filter((value) => common.has(value)),
    ...values.filter((value) => !common.has(value)),
  ];
  const entries = listed.map((text, index) => {
    const given = givenColors.get(text);
    const color = given ? parseHex(given) : (PALETTE[index] ?? GREY);
    return { text, color, nodes: nodesWith(text) };
  });
  entries.push(...entryForMissing(groups.get(null)));
  for (const { color, nodes } of entries) {
    for (const node of nodes) state.colors.set(color, 3 * node);
  }
  return entries;
}

/**
 * Colours the nodes in the way that suits an attribute, and returns the legend.
 * A name that is no attribute stands for the degree.
 * @param {string} name
 * @returns {LegendEntry[]}
 */
export function colorNodes(name) {
  const values = scene.attributes.get(name);
  state.communities = values && name.toLowerCase() === "community" ? values : null;
  if (!values) {
    // By the logarithm, since a few hubs dwarf all other nodes.
    return colorByGradient(Array.from(degrees), Array.from(degrees, Math.log1p));
  }
  if (values.every((value) => HEX_COLOR.test(value ?? ""))) {
    setColors((node) => parseHex(String(values[node])));
    return [];
  }
  const groups = groupNodes(values);
  const numbers = numbersOf(name);
  const distinctValues = groups.size - Number(groups.has(null));
  if (numbers && distinctValues > MAIN_CLASSES && !CLASS_NAMES.test(name)) {
    return colorByGradient(numbers, numbers);
  }
  return colorByClass(groups, state.communities ? scene.communityColors : new Map());
}
