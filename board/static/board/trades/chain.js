// P1: the part of a PHY's chain that I am party to. No SC is shown any more of it.

import { isMatched } from "./sides.js";

/** @import { Trade } from "./types.js" */

/**
 * @param {Trade} parent
 * @param {Trade} child
 */
function backs(parent, child) {
  const isRoot = child.depends_on === child.location;
  return !isRoot && isMatched(parent) && parent.name === child.depends_on && parent.to_sc === child.from_sc;
}

/**
 * The trades from which this one gets its energy, then itself, then those that get theirs from it.
 * @param {Trade} trade
 * @param {Trade[]} neighbours My PHYs of its gate and unit.
 * @returns {{trade: Trade, depth: number}[]}
 */
export function chainOf(trade, neighbours) {
  // Each is taken once, so a loop ends.
  const unplaced = new Set(neighbours.filter((each) => each.id !== trade.id));

  /** @type {(child: Trade) => Trade[]} */
  const above = (child) => {
    const parent = [...unplaced].find((each) => backs(each, child));
    if (!parent) return [];
    unplaced.delete(parent);
    return [...above(parent), parent];
  };

  /** @type {(parent: Trade, depth: number) => {trade: Trade, depth: number}[]} */
  const fromHere = (parent, depth) => {
    const children = [...unplaced].filter((each) => each.sides.length && backs(parent, each));
    for (const child of children) unplaced.delete(child);
    return [{ trade: parent, depth }, ...children.flatMap((child) => fromHere(child, depth + 1))];
  };

  const sources = above(trade).map((each, depth) => ({ trade: each, depth }));
  return [...sources, ...fromHere(trade, sources.length)];
}
