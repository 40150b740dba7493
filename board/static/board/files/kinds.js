// The kinds of file that an SC sends, and how each one's results are shown.

import { el } from "../dom.js";
import { inWords, showHours } from "../format.js";
import { numberColumn, textColumn, whole } from "../lists.js";
import { badge } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */
/**
 * @typedef {object} Kind
 * @property {string} name
 * @property {string} path
 * @property {string} noun What one result is about.
 * @property {string} headings
 * @property {import("../widgets.js").Column[]} columns
 */

// Messages count the heading too, as a spreadsheet does.
const ROW = numberColumn("Data row", "row");
const GATE = {
  title: "Gate",
  cell: (/** @type {Row} */ row) =>
    whole([row.market, row.trade_date, row.hour && `hour ${row.hour}`].filter(Boolean).join(" ")),
};
const OUTCOME = {
  title: "Result",
  cell: (/** @type {Row} */ row) => (row.outcome === "rejected" ? badge("Rejected", "bad") : badge("Accepted", "good")),
};
const STATUS = { title: "Status", cell: (/** @type {Row} */ row) => (row.status ? inWords(row.status) : "–") };
const EXPLANATION = {
  title: "Explanation",
  cell: (/** @type {Row} */ row) => {
    const details = detailsOf(row).map((detail) => el("li", {}, detail));
    return el("div", { class: "sentence" }, row.message, details.length > 0 && el("ul", {}, details));
  },
};

/**
 * A remark that a result repeats for many hours is given once.
 * @param {Row[]} remarks
 */
function onceEach(remarks) {
  return [...Map.groupBy(remarks, (remark) => remark.message)].map(([message, alike]) => {
    const hours = alike.map((remark) => remark.hour).filter(Boolean);
    return hours.length ? `Hour ${showHours(hours)}: ${message}` : message;
  });
}

/**
 * All that a result says besides its message.
 * @param {Row} result
 * @returns {string[]}
 */
export function detailsOf(result) {
  const { faults = [], changes = [], warnings = [], hints = [], cuts = [], rejected_sides = [] } = result;
  return [
    result.replaced && `It replaces your side of ${result.replaced.mw} MW.`,
    result.displaced_by && `Row ${result.displaced_by} gives this side other terms.`,
    ...onceEach([...faults, ...changes, ...warnings, ...hints]),
    ...cuts.map(
      (/** @type {Row} */ cut) => `Hour ${cut.hour}: PHY ${cut.name} keeps ${cut.adjusted_mw} of ${cut.mw} MW.`,
    ),
    ...onceEach(rejected_sides),
  ].filter((detail) => detail && detail !== result.message);
}

/** @type {Kind[]} */
export const KINDS = [
  {
    name: "Trades",
    path: "trades/",
    noun: "trade-hour",
    headings: "market, trade_date, hour, product, from_sc, to_sc, location, mw",
    columns: [ROW, OUTCOME, GATE, textColumn("My id", "external_id"), STATUS, EXPLANATION],
  },
  {
    name: "Deals",
    path: "deals/",
    noun: "deal",
    headings: "external_id, market, from_date, to_date, hours, product, from_sc, to_sc, location, mw",
    columns: [ROW, OUTCOME, textColumn("Deal", "external_id"), numberColumn("Version", "version"), EXPLANATION],
  },
  {
    name: "Bids",
    path: "bids/",
    noun: "bid",
    headings: "market, trade_date, hour, resource_id, component, mw, price",
    columns: [ROW, OUTCOME, GATE, textColumn("Resource", "resource_id"), STATUS, EXPLANATION],
  },
];
