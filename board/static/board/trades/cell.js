// What the grid's cells and rows say.

import { short } from "./figures.js";
import { signed } from "./sheet.js";
import { describe, mySide, theirSide, whatChanged } from "./sides.js";
import { STATES, stateOf } from "./states.js";

/**
 * @import { Cell, Row } from "./sheet.js"
 * @import { Terms } from "./types.js"
 */

/**
 * @param {Row} row
 * @param {Terms | null} terms
 */
export function figureOf(row, terms) {
  return terms ? short(signed(row, terms)) : "";
}

/**
 * My figure: the one that has been typed, or else that of my side.
 * @param {Cell} cell
 */
export function myFigure({ row, trade, draft }) {
  return draft ? figureOf(row, draft.terms) || "0" : figureOf(row, mySide(trade));
}

/**
 * The cell's lines: mine, theirs, and the MW that its state is about.
 * @param {Cell} cell
 */
export function linesOf(cell) {
  const { row, trade } = cell;
  if (!trade) return { mine: myFigure(cell), theirs: "", state: "" };
  const state = stateOf(trade);
  /** @type {Partial<Record<keyof STATES, string | null>>} */
  const figures = {
    "proposed-to-me": trade.proposal?.mw,
    "proposed-by-me": trade.proposal?.mw,
    short: trade.outlook?.mw,
    modified: trade.phy_mw,
  };
  return {
    mine: myFigure(cell),
    theirs: figureOf(row, theirSide(trade)),
    state: STATES[state].mark + short(figures[state] ?? ""),
  };
}

/**
 * What has been typed and not sent, and what has befallen it.
 * @param {Cell} cell
 */
export function draftInWords({ row, trade, draft }) {
  if (!draft) return "";
  const change = whatChanged(draft.seen, trade);
  return [
    `Not sent: ${draft.terms ? describe(draft.terms, row.product) : "cancel my side"}.`,
    change && `Changed since you typed: ${change}`,
    draft.fault && `Rejected: ${draft.fault}`,
  ]
    .filter(Boolean)
    .join(" ");
}

/**
 * The cell in words, for a screen reader or a resting pointer.
 * @param {Cell} cell
 */
export function inWords(cell) {
  const { row, trade } = cell;
  if (!trade) return `No trade. ${draftInWords(cell)}`.trim();
  const mine = figureOf(row, mySide(trade)) || "none";
  const theirs = figureOf(row, theirSide(trade)) || "none";
  const proposed = trade.proposal ? `, proposed ${short(trade.proposal.mw)}` : "";
  return `${STATES[stateOf(trade)].label}: mine ${mine}, theirs ${theirs}${proposed}. ${draftInWords(cell)}`.trim();
}

/** @param {Row} row */
export function titleOf({ market, product, name, location }) {
  const place = location.replace(/^TH_(.*)_GEN-APND$/, "$1").replace(/-APND$/, "");
  return `${market} ${product} ${product === "PHY" ? name : place}`.trim();
}

/** @param {Row} row */
export function directionOf({ sells, counterparty }) {
  return `${sells ? "Sell to" : "Buy from"} ${counterparty}`;
}

/**
 * Such as "DAM APN NP15, with BETA".
 * @param {Row} row
 */
export function nameOf(row) {
  return `${titleOf(row)}, with ${row.counterparty}`;
}
