// The connected components, with the direction of edges ignored.
import { edgeCount, nodeCount, scene } from "./scene.js";

/** For each node, the smallest node of its component, found by union-find. */
function findRoots() {
  const parents = Uint32Array.from({ length: nodeCount }, (_, node) => node);
  const rootOf = (/** @type {number} */ node) => {
    while (parents[node] !== node) {
      parents[node] = parents[parents[node]];
      node = parents[node];
    }
    return node;
  };
  for (let edge = 0; edge < edgeCount; edge++) {
    const a = rootOf(scene.ends[2 * edge]);
    const b = rootOf(scene.ends[2 * edge + 1]);
    parents[Math.max(a, b)] = Math.min(a, b);
  }
  return parents.map((_, node) => rootOf(node));
}

function findComponents() {
  const roots = findRoots();
  const sizeAtRoot = new Uint32Array(nodeCount);
  for (const root of roots) sizeAtRoot[root]++;
  const largestFirst = roots
    .filter((root, node) => root === node)
    .sort((a, b) => sizeAtRoot[b] - sizeAtRoot[a] || a - b);
  const numberAtRoot = new Uint32Array(nodeCount);
  for (const [number, root] of largestFirst.entries()) numberAtRoot[root] = number;
  return {
    ofNode: roots.map((root) => numberAtRoot[root]),
    sizes: largestFirst.map((root) => sizeAtRoot[root]),
  };
}

/** Numbered from 0, by falling size, as communities are. */
export const components = findComponents();
