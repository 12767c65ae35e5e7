// The legend, whose entries are buttons that pick the nodes to show.
import { MAIN_CLASSES, toHex } from "./colors.js";
import { element, fillList, make } from "./dom.js";
import { nodeCount, shortened } from "./scene.js";

/** @typedef {import("./colors.js").LegendEntry} LegendEntry */

/** The entries that are listed at first: the main classes, and one more rather than a button. */
const FIRST_ENTRIES = MAIN_CLASSES + 1;

export const legend = {
  title: "",
  entries: /** @type {LegendEntry[]} */ ([]),
  /** With none picked, the legend hides no node. */
  picked: new Set(/** @type {LegendEntry[]} */ ([])),
};

/**
 * How many of a legend's entries to list, before the rest are summed up in one line.
 * @param {number} entryCount
 */
export function listedCount(entryCount) {
  return entryCount > FIRST_ENTRIES ? MAIN_CLASSES : entryCount;
}

/**
 * Replaces the legend, with nothing picked.
 * @param {string} title
 * @param {LegendEntry[]} entries
 * @param {() => void} onPick
 */
export function showLegend(title, entries, onPick) {
  Object.assign(legend, { title, entries, picked: new Set() });
  element("legend").hidden = entries.length === 0;
  element("legend-title").textContent = shortened(title);
  const render = (/** @type {LegendEntry} */ entry) => entryButton(entry, onPick);
  fillList(element("entries"), entries, listedCount(entries.length), render);
}

/**
 * @param {LegendEntry} entry
 * @param {() => void} onPick
 */
function entryButton(entry, onPick) {
  const button = make(
    "button",
    { className: "entry", ariaPressed: "false" },
    make("i", { style: `background: ${toHex(entry.color)}` }),
    make("span", {}, shortened(entry.text)),
    make("small", { className: "quiet" }, entry.nodes.length.toLocaleString("en")),
  );
  button.onclick = () => {
    if (legend.picked.has(entry)) legend.picked.delete(entry);
    else legend.picked.add(entry);
    button.ariaPressed = String(legend.picked.has(entry));
    onPick();
  };
  return button;
}

export function unpickEntries() {
  legend.picked.clear();
  for (const button of element("entries").querySelectorAll(".entry")) button.ariaPressed = "false";
}

/** For each node, 1 if the legend lets it show. */
export function allowedByLegend() {
  const allowed = new Uint8Array(nodeCount).fill(legend.picked.size === 0 ? 1 : 0);
  for (const { nodes } of legend.picked) {
    for (const node of nodes) allowed[node] = 1;
  }
  return allowed;
}
