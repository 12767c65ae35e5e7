// Ties the parts together, and starts the page.
import { followLayout } from "./camera.js";
import { colorNodes } from "./colors.js";
import { complain, element, make } from "./dom.js";
import { initialEdgeOpacity } from "./edges.js";
import { enableFilters } from "./filter.js";
import { enablePointerAndKeys } from "./input.js";
import { showLegend } from "./legend.js";
import { connect, send } from "./link.js";
import { renderer } from "./renderer.js";
import { enableSaving } from "./save.js";
import { numbersOf, scene, state } from "./scene.js";
import { enableSearch } from "./search.js";
import { showStatus } from "./settings.js";
import { scaleSizes, sizeBy } from "./sizes.js";
import { askForNearest, redraw, refilter, showNearest, showPositions, visitNode } from "./view.js";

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
  offer(element("color"), ["degree", ...attributes], scene.colorBy, (name) => {
    showLegend(name, colorNodes(name), refilter);
    refilter();
  });
  offer(element("size"), ["degree", "", ...numeric], "degree", (name) => {
    sizeBy(name);
    refilter();
  });
  element("node-size").oninput = () => scaleSizes(2 ** element("node-size").valueAsNumber);
  element("edge-opacity").valueAsNumber = Math.sqrt(initialEdgeOpacity);
  element("edges").checked = scene.mode !== "map";
  element("fit").onclick = followLayout;
}

function enableTheme() {
  const { classList } = document.documentElement;
  classList.toggle("dark", matchMedia("(prefers-color-scheme: dark)").matches);
  element("theme").onclick = () => {
    classList.toggle("dark");
  };
}

function unpinAll() {
  for (const node of state.pinned) send({ unpin: node });
}

document.documentElement.dataset.mode = scene.mode;
if (!renderer) complain("This browser has no WebGL2, so it cannot show the graph. Saving works.");
element("unpin").onclick = unpinAll;
enableFilters(refilter);
enableAppearance();
enableTheme();
enableSaving();
enableSearch(visitNode);
enablePointerAndKeys();
// Any control may change the picture, so none has to ask for it to be drawn.
for (const event of ["click", "input", "change", "resize"]) addEventListener(event, redraw);
redraw();

if (scene.mode !== "still") {
  connect({
    onOpen: askForNearest,
    onPositions: showPositions,
    onStatus: showStatus,
    onNearest: showNearest,
  });
}
