// The state of a trade-hour, as the scheduler cares about it.

import { hasOpenGate } from "./sheet.js";
import { isMatched, mySide } from "./sides.js";

/** @import { Trade } from "./types.js" */

/** Each has a mark of its own, so that none is told by colour alone. */
export const STATES = {
  differs: { mark: "≠", label: "Sides differ", needsMe: true },
  "awaits-me": { mark: "!", label: "Awaits me", needsMe: true },
  "proposed-to-me": { mark: "?", label: "Proposal for me", needsMe: true },
  short: { mark: "▼", label: "Short of support", needsMe: true },
  "awaits-them": { mark: "…", label: "Awaits them", needsMe: false },
  "proposed-by-me": { mark: "»", label: "My proposal", needsMe: false },
  matched: { mark: "✓", label: "Matched", needsMe: false },
  valid: { mark: "■", label: "Final", needsMe: false },
  modified: { mark: "▽", label: "Final, cut", needsMe: false },
  invalid: { mark: "×", label: "Invalid", needsMe: false },
  cancelled: { mark: "–", label: "Cancelled", needsMe: false },
};

/**
 * @param {Trade} trade
 * @returns {keyof typeof STATES}
 */
export function stateOf(trade) {
  if (trade.status === "VALID") return "valid";
  if (trade.status === "MODIFIED") return "modified";
  if (trade.status === "INVALID") return "invalid";
  if (trade.status === "CANCELLED") return "cancelled";
  if (trade.sides.length === 1) return mySide(trade) ? "awaits-them" : "awaits-me";
  if (!isMatched(trade)) return "differs";
  if (trade.proposal) return trade.proposal.sc_id === trade.counterparty ? "proposed-to-me" : "proposed-by-me";
  return trade.outlook?.reason ? "short" : "matched";
}

/**
 * Whether a cell has something for me to mend while there is still time.
 * @param {import("./sheet.js").Cell} cell
 */
export function needsMe(cell) {
  return Boolean(cell.trade && STATES[stateOf(cell.trade)].needsMe && hasOpenGate(cell));
}
