// The card about the node in focus.
import { components } from "./components.js";
import { element, fillList, make } from "./dom.js";
import { send } from "./link.js";
import { NO_NODE, degrees, nameOf, positionOf, scene, state } from "./scene.js";

/** @typedef {(node: number) => void} Visit What a click on a node's button does. */

const FIRST_BUTTONS = 12;
/** Where the graph's file had the node. The card shows where it is now instead. */
const STORED_POSITION = /^[xyz]$/i;

/** It changes with every frame, which a screen reader should not read out. */
const positionText = make("span", { id: "position", ariaLive: "off" });
const pinButton = make("button", { onclick: () => togglePin(state.focus) });

/**
 * Shows the card of the node in focus.
 * @param {string} relation The heading over the related nodes.
 * @param {Visit} visit
 */
export function showCard(relation, visit) {
  const node = state.focus;
  if (node === NO_NODE) {
    element("details").replaceChildren();
    return;
  }
  const related = make("div", { className: "nodes" });
  listNodes(related, state.related, visit);
  element("details").replaceChildren(
    make("h2", {}, nameOf(node)),
    ...factsAbout(node),
    make("div", { className: "buttons live" }, pinButton),
    make("p", { className: "quiet" }, relation),
    related,
  );
  updateCard();
}

/** Rewrites what changes while the card is open. */
export function updateCard() {
  if (state.focus === NO_NODE) return;
  const coordinates = positionOf(state.focus).map((value) => Number(value.toPrecision(5)));
  positionText.textContent = coordinates.join(", ");
  const action = state.pinned.has(state.focus) ? "Unpin" : "Pin";
  // Some browsers lose a click on a text that is replaced while the pointer is down.
  if (pinButton.textContent !== action) pinButton.textContent = action;
}

/**
 * A paragraph for each thing that is known of a node.
 * @param {number} node
 */
function factsAbout(node) {
  const facts = [
    fact("id", scene.ids[node]),
    fact("position", positionText),
    fact("degree", String(degrees[node])),
  ];
  if (components.sizes.length > 1) facts.push(fact("component", String(components.ofNode[node])));
  for (const [name, values] of scene.attributes) {
    const value = values[node];
    if (value !== null && !STORED_POSITION.test(name)) facts.push(fact(name, value));
  }
  return facts;
}

/**
 * @param {string} name
 * @param {Node | string} value
 */
function fact(name, value) {
  return make("p", {}, make("span", { className: "quiet" }, `${name} `), value);
}

/** @param {number} node */
function togglePin(node) {
  send(state.pinned.has(node) ? { unpin: node } : { move: [node, positionOf(node)] });
}

/**
 * Fills a list with a button for each node.
 * @param {HTMLElement} list
 * @param {number[]} nodes
 * @param {Visit} visit
 */
export function listNodes(list, nodes, visit) {
  fillList(list, nodes, FIRST_BUTTONS, (node) =>
    make("button", { onclick: () => visit(node) }, nameOf(node)),
  );
}
