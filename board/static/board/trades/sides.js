// The two sides of a trade, in words.

import { short } from "./figures.js";

/** @import { Terms, Trade } from "./types.js" */

/** @param {Trade | null} trade */
export function mySide(trade) {
  return trade?.sides.find((side) => side.sc_id !== trade.counterparty) ?? null;
}

/** @param {Trade | null} trade */
export function theirSide(trade) {
  return trade?.sides.find((side) => side.sc_id === trade.counterparty) ?? null;
}

/**
 * Whether both sides agree. A PHY without a chain still does.
 * @param {Trade | null} trade
 */
export function isMatched(trade) {
  return trade?.sides.length === 2 && !trade.reason.endsWith("_differs");
}

/**
 * A side's terms, and nothing else of it.
 * @param {Terms} side
 * @returns {Terms}
 */
export function termsOf({ from_sc, to_sc, mw, location, depends_on }) {
  return { from_sc, to_sc, mw, location, depends_on };
}

/**
 * @param {Terms | null} one
 * @param {Terms | null} other
 */
export function areSame(one, other) {
  return JSON.stringify(one && termsOf(one)) === JSON.stringify(other && termsOf(other));
}

/**
 * Such as "25 MW, ALFA to BETA". A PHY's unit and source follow, since its sides can differ in those too.
 * @param {Terms | null} terms
 * @param {string} product
 */
export function describe(terms, product) {
  if (!terms) return "none";
  const parts = [`${short(terms.mw)} MW`, `${terms.from_sc} to ${terms.to_sc}`];
  if (product === "PHY") parts.push(`at ${terms.location}`);
  if (terms.depends_on && terms.depends_on !== terms.location) parts.push(`through ${terms.depends_on}`);
  return parts.join(", ");
}

/** @param {Trade | null} trade */
function describeProposal(trade) {
  return trade?.proposal ? `${short(trade.proposal.mw)} MW by ${trade.proposal.sc_id}` : "none";
}

/**
 * S5: how a trade differs from what the scheduler saw. Blank if it has the same version.
 * @param {Trade | null} seen
 * @param {Trade | null} now
 */
export function whatChanged(seen, now) {
  if (!now || seen?.version === now.version) return "";
  const aspects = [
    [`${now.counterparty}'s side`, describe(theirSide(seen), now.product), describe(theirSide(now), now.product)],
    ["Your side", describe(mySide(seen), now.product), describe(mySide(now), now.product)],
    ["The proposal", describeProposal(seen), describeProposal(now)],
  ];
  const changes = aspects
    .filter(([, before, after]) => before !== after)
    .map(([what, before, after]) => `${what} was ${before}, and is now ${after}.`);
  return changes.join(" ") || "It was changed, and then changed back.";
}
