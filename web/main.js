// Ties the parts together, and starts the page.
import { camera } from "./camera.js";
import { element, make } from "./dom.js";
import { enablePointerAndKeys } from "./input.js";
import { connect, send } from "./link.js";
import { enableSearch, showStatus } from "./panel.js";
import { renderer } from "./renderer.js";
import { FORMATS, save } from "./save.js";
import { edgeCount, nodeCount, scene, state } from "./scene.js";
import { colorBy, numbersOf, sizeBy } from "./style.js";
import { drawNow, redraw, showNearest, showPositions, visitNode } from "./view.js";

/**
 * Fills a menu, and applies its choice now and at each change.
 * @param {HTMLInputElement} menu
 * @param {string[]} names
 * @param {string} initial
 * @param {(name: string) => void} apply
 */
function offer(menu, names, initial, apply) {
  for (const value of new Set(names)) {
    menu.append(make("option", { value, selected: value === initial }, value || "all alike"));
  }
  menu.onchange = () => apply(menu.value);
  apply(menu.value);
}

function enableAppearance() {
  const attributes = [...scene.attributes.keys()];
  const numeric = attributes.filter((name) => numbersOf(name) !== null);
  offer(element("color"), ["degree", ...attributes], scene.colorBy, colorBy);
  offer(element("size"), ["degree", "", ...numeric], "degree", sizeBy);
  element("edges").checked = scene.mode !== "map";
  element("fit").onclick = () => {
    camera.follows = true;
  };
}

function enableTheme() {
  const { classList } = document.documentElement;
  classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
  element("theme").onclick = () => {
    classList.toggle("dark");
  };
}

function enableSaving() {
  for (const format of FORMATS) {
    const onclick = () => {
      drawNow();
      save(format);
    };
    element("save").append(make("button", { onclick }, format.toUpperCase()));
  }
}

function unpinAll() {
  for (const node of state.pinned) send({ unpin: node });
}

/** The line under the page's title. */
function subtitle() {
  if (!renderer) return "This browser has no WebGL2, so it cannot draw the graph.";
  return `${nodeCount.toLocaleString("en")} nodes, ${edgeCount.toLocaleString("en")} edges`;
}

document.documentElement.dataset.mode = scene.mode;
element("counts").textContent = subtitle();
element("unpin").onclick = unpinAll;
enableAppearance();
enableTheme();
enableSaving();
enableSearch(visitNode);
enablePointerAndKeys();
// Any control may change the picture, so none has to ask for it to be drawn.
for (const event of ["click", "change", "resize"]) addEventListener(event, redraw);
redraw();

if (scene.mode !== "still") {
  connect({ onPositions: showPositions, onStatus: showStatus, onNearest: showNearest });
}
