// Which nodes show: those that the degree, the component and the legend all allow.
import { components } from "./components.js";
import { counted, element, make } from "./dom.js";
import { allowedByLegend, unpickEntries } from "./legend.js";
import { degrees, edgeCount, nodeCount, rangeOf, scene, state } from "./scene.js";

// The values of the menu of components that are no component's number.
const ALL_COMPONENTS = "all";
const MORE_COMPONENTS = "more";
const FIRST_COMPONENTS = 20;

const everyEdge = Uint32Array.from({ length: edgeCount }, (_, edge) => edge);
let listedComponents = 0;
let chosenComponent = ALL_COMPONENTS;

/** @param {() => void} onChange Must call `applyFilters`. */
export function enableFilters(onChange) {
  const { low, high } = rangeOf(degrees);
  element("least-degree").placeholder = String(low);
  element("most-degree").placeholder = String(high);
  element("least-degree").oninput = onChange;
  element("most-degree").oninput = onChange;

  const menu = element("component");
  menu.append(make("option", { value: ALL_COMPONENTS }, "all"));
  listMoreComponents();
  menu.onchange = () => {
    if (menu.value === MORE_COMPONENTS) {
      listMoreComponents();
      menu.value = chosenComponent;
    }
    chosenComponent = menu.value;
    onChange();
  };
  element("show-all").onclick = () => {
    clearFilters();
    onChange();
  };
}

/** Doubles the components in the menu, which may be too many to list at once. */
function listMoreComponents() {
  const menu = element("component");
  const { sizes } = components;
  menu.querySelector(`[value=${MORE_COMPONENTS}]`)?.remove();
  const end = Math.min(sizes.length, Math.max(FIRST_COMPONENTS, 2 * listedComponents));
  for (let value = listedComponents; value < end; value++) {
    const name = value === 0 ? "largest" : value;
    menu.append(make("option", { value }, `${name}: ${counted(sizes[value], "node")}`));
  }
  listedComponents = end;
  if (end < sizes.length) {
    const text = `${(sizes.length - end).toLocaleString("en")} more`;
    menu.append(make("option", { value: MORE_COMPONENTS }, text));
  }
}

export function clearFilters() {
  element("least-degree").value = "";
  element("most-degree").value = "";
  element("component").value = ALL_COMPONENTS;
  chosenComponent = ALL_COMPONENTS;
  unpickEntries();
}

/** Works out which nodes and edges show, and says how many they are. */
export function applyFilters() {
  // An empty field is NaN, which no degree is below or above.
  const least = element("least-degree").valueAsNumber;
  const most = element("most-degree").valueAsNumber;
  const component = chosenComponent === ALL_COMPONENTS ? null : Number(chosenComponent);
  const isShown = allowedByLegend();
  for (const [node, degree] of degrees.entries()) {
    const isElsewhere = component !== null && components.ofNode[node] !== component;
    if (degree < least || degree > most || isElsewhere) isShown[node] = 0;
  }
  const { ends } = scene;
  state.shown = {
    has: isShown,
    nodes: state.bySize.filter((node) => isShown[node]),
    edges: everyEdge.filter((edge) => isShown[ends[2 * edge]] && isShown[ends[2 * edge + 1]]),
  };
  showCounts();
}

function showCounts() {
  const { nodes, edges } = state.shown;
  const hidesNodes = nodes.length < nodeCount;
  const shownOf = (/** @type {number} */ count) =>
    hidesNodes ? `${count.toLocaleString("en")} of ` : "";
  const ofNodes = shownOf(nodes.length) + counted(nodeCount, "node");
  const ofEdges = shownOf(edges.length) + counted(edgeCount, "edge");
  element("counts").textContent = `${ofNodes}, ${ofEdges}`;
  element("show-all").disabled = !hidesNodes;
  element("save-title").textContent = hidesNodes
    ? `Save the ${counted(nodes.length, "node")} shown`
    : "Save";
}
