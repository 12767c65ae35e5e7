// The search for a node, by its id or its name.
import { listNodes } from "./card.js";
import { element } from "./dom.js";
import { degrees, nameOf, scene } from "./scene.js";

/** @param {import("./card.js").Visit} visit */
export function enableSearch(visit) {
  const search = element("search");
  const list = element("matches");
  search.oninput = () => {
    const nodes = search.value === "" ? [] : findNodes(search.value.toLowerCase());
    listNodes(list, nodes, visit);
    if (search.value !== "" && nodes.length === 0) list.append("No node matches.");
  };
  search.onkeydown = ({ key }) => {
    if (key === "Enter") list.querySelector("button")?.click();
  };
}

/**
 * The nodes whose id or name is the text, and then those that contain it, hubs first.
 * @param {string} sought In lower case.
 */
function findNodes(sought) {
  const exact = [];
  const containing = [];
  for (const [node, id] of scene.ids.entries()) {
    const texts = [id.toLowerCase(), nameOf(node).toLowerCase()];
    if (texts.includes(sought)) exact.push(node);
    else if (texts.some((text) => text.includes(sought))) containing.push(node);
  }
  return [...exact, ...containing.sort((a, b) => degrees[b] - degrees[a])];
}
