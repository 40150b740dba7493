// What the pages of deals and positions share.

import { list } from "../api.js";
import { sectionTabs } from "../lists.js";
import { session } from "../session.js";
import { badge } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */

export const MARKETS = ["DAM", "RTM"];
export const ENERGY_PRODUCTS = ["APN", "PHY"];
export const PRODUCTS = [...ENERGY_PRODUCTS, "RUT", "RDT", "SPT", "NST", "UCT"];

export function dealTabs() {
  return sectionTabs("Deals and positions", { Deals: "/deals", Positions: "/positions" });
}

export async function readCounterparties() {
  return (await list("counterparties/")).map((row) => String(row.sc_id));
}

/** @param {Row} deal */
export function dealBadge(deal) {
  return badge(deal.status, deal.status === "IN_FORCE" ? "good" : "quiet");
}

/** @param {Row} terms */
export function direction(terms) {
  return terms.from_sc === session.scId ? `Sell to ${terms.to_sc}` : `Buy from ${terms.from_sc}`;
}

/** @param {Row} row One of a deal's. */
export function describeRow(row) {
  return `${row.mw} MW, hours ${row.hours}, ${row.days || "every day"}, ${row.from_date} to ${row.to_date}`;
}

/**
 * A deal's terms in words, by label.
 * @param {Row} deal
 * @returns {Record<string, string>}
 */
export function termsOf(deal) {
  const rows = deal.rows.map((/** @type {Row} */ row, /** @type {number} */ index) => [
    `Row ${index + 1}`,
    describeRow(row),
  ]);
  return {
    Direction: direction(deal),
    Market: deal.market,
    Product: deal.product,
    Location: deal.location ?? "",
    Name: deal.name ?? "",
    "Depends on": deal.depends_on ?? "",
    ...Object.fromEntries(rows),
  };
}
