// The list of deals, and one deal with its hours and versions.

import { download, get, list } from "../api.js";
import { addDays } from "../clock.js";
import { el } from "../dom.js";
import { counted, inWords } from "../format.js";
import {
  filter,
  link,
  longTable,
  moneyColumn,
  numberColumn,
  sentenceColumn,
  startDate,
  timeColumn,
  whole,
} from "../lists.js";
import { actionButton, badge, button, card, facts, heading, table } from "../widgets.js";
import { editDeal } from "./form.js";
import { dealBadge, dealTabs, describeRow, direction, readCounterparties, termsOf } from "./parts.js";
import { dealSender } from "./sending.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

const DAYS_OF_HOURS = 31;

/** @type {Column[]} */
const DEAL_COLUMNS = [
  { title: "Deal", cell: (row) => link(row.external_id, `/deals/${row.id}`) },
  { title: "Status", cell: dealBadge },
  { title: "Direction", cell: (row) => whole(direction(row)) },
  { title: "What", cell: (row) => whole([row.market, row.product, row.name, row.location].filter(Boolean).join(" ")) },
  { title: "Shape", cell: (row) => el("div", { class: "sentence" }, shapeOf(row)) },
];

/** @type {Column[]} */
const HOUR_COLUMNS = [
  { title: "Trade date", cell: (row) => whole(row.trade_date) },
  numberColumn("Hour", "hour"),
  numberColumn("Deal MW", "mw"),
  numberColumn("Net of deals", "net_mw"),
  numberColumn("My side", "side_mw"),
  { title: "Trade", cell: (row) => [tradeLink(row), " ", row.held && badge("Held", "warn")] },
  moneyColumn("Amount", "amount"),
  sentenceColumn("Explanation", "message"),
];

/** @type {Column[]} */
const VERSION_COLUMNS = [
  numberColumn("Version", "version"),
  timeColumn("Received", "received_at"),
  { title: "By", cell: (row) => [row.actor, row.token_label].filter(Boolean).join(", ") },
  { title: "Shape", cell: (row) => (row.action === "CANCEL" ? "–" : el("div", { class: "sentence" }, shapeOf(row))) },
  sentenceColumn("Effect", "message"),
];

/** @param {Row} deal */
function shapeOf(deal) {
  if (deal.rows.length === 1) return describeRow(deal.rows[0]);
  return `${counted(deal.rows.length, "row")}, ${deal.from_date} to ${deal.to_date}`;
}

/** @param {Row} hour */
function tradeLink(hour) {
  return hour.trade_id ? link(inWords(hour.status), `/trades/${hour.trade_id}`) : "–";
}

/** @param {import("../router.js").View} view */
export function showDeals(view) {
  const { from, picker } = startDate(view, 0);
  const query = { from_date: from, counterparty: view.query.counterparty };
  const rows = el("div");
  const drawRows = longTable("Deals", DEAL_COLUMNS, `No deal reaches ${from} or later.`);
  view.root.append(
    heading(
      "Deals and positions",
      button("Workbook", () => download("deals/", { ...query, format: "xlsx" }, "deals.xlsx")),
      actionButton("New deal", () => editDeal(), { id: "new-deal", class: "primary" }),
    ),
    dealTabs(),
    el("div", { class: "filters" }, picker, filter(view, "Counterparty", "counterparty", readCounterparties())),
    card("Deals", rows),
  );
  view.live(rows, () => list("deals/", query), drawRows);
}

/** @param {Row} deal */
function dealActions(deal) {
  const end = () => dealSender(deal)({ external_id: deal.external_id, action: "CANCEL" });
  return [
    actionButton("Change", () => editDeal(deal), { id: "change-deal", class: "primary" }),
    deal.status === "IN_FORCE" && actionButton("End", end, { id: "end-deal", class: "danger" }),
  ];
}

/** @param {import("../router.js").View} view */
export function showDeal(view) {
  const path = `deals/${encodeURIComponent(view.params.id)}/`;
  const { from, picker } = startDate(view, 1);
  const period = { from_date: from, to_date: addDays(from, DAYS_OF_HOURS - 1) };
  const top = el("div", {}, heading("Deal"));
  const hours = el("div");
  const drawHours = longTable("Hours", HOUR_COLUMNS, `It has no hour from ${from} to ${period.to_date}.`);
  const hoursCard = card(`Hours, up to ${period.to_date}`, el("div", { class: "filters" }, picker), hours);
  view.root.append(top, hoursCard);
  view.live(
    top,
    () => get(path),
    (deal) => [
      heading(`Deal ${deal.external_id}`, dealActions(deal)),
      card("Terms", facts({ Status: dealBadge(deal), ...termsOf(deal) })),
      card("Versions", table("Versions", VERSION_COLUMNS, [...deal.versions].reverse())),
    ],
  );
  view.live(hours, () => list(`${path}hours/`, period), drawHours);
}
