// The sizes of the nodes. Twin: src/draw/network.rs.
import { degrees, nodeCount, numbersOf, rangeOf, scene, state } from "./scene.js";

// In pixels.
/** That of a node of the mean size. With it, the discs of any large graph cover about the same area. */
export const baseRadius = Math.min(7, 90 / Math.sqrt(nodeCount));
const SMALLEST_RADIUS = 0.3;
const LARGEST_RADIUS = 18;
/** A disc's area grows a little more slowly than its level. */
const LEVEL_EXPONENT = 0.4;
/** The level of an attribute's lowest value. That of its highest is greater by 1. */
const LOWEST_LEVEL = 0.05;

/** For each node, the positive number that its size follows. */
let sizeLevels = new Float32Array(nodeCount);
let sizeFactor = 1;

/** @param {string} name An attribute or "degree". The empty name makes all nodes alike. */
function levelsOf(name) {
  if (name === "") return new Float32Array(nodeCount).fill(1);
  if (!scene.attributes.has(name)) return Float32Array.from(degrees, (degree) => 1 + degree);
  const values = numbersOf(name) ?? [];
  const { low, high } = rangeOf(values);
  // The quotient is NaN if the value is missing, or all are equal.
  return Float32Array.from(values, (value) => LOWEST_LEVEL + ((value - low) / (high - low) || 0));
}

/** @param {string} name */
export function sizeBy(name) {
  sizeLevels = levelsOf(name);
  state.bySize.sort((a, b) => sizeLevels[a] - sizeLevels[b] || b - a);
  scaleSizes(sizeFactor);
}

/** @param {number} factor On the radii of all nodes. */
export function scaleSizes(factor) {
  sizeFactor = factor;
  const meanLevel = sizeLevels.reduce((sum, level) => sum + level) / nodeCount;
  for (const [node, level] of sizeLevels.entries()) {
    const radius = baseRadius * (level / meanLevel) ** LEVEL_EXPONENT;
    state.radii[node] = factor * Math.min(LARGEST_RADIUS, Math.max(SMALLEST_RADIUS, radius));
  }
}
