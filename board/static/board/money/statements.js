// The list of statements, newest trade date first.

import { list } from "../api.js";
import { el } from "../dom.js";
import { counted } from "../format.js";
import { link, longTable, moneyColumn, numberColumn, startDate, timeColumn, whole } from "../lists.js";
import { badge, card, heading } from "../widgets.js";
import { SIGNS, completeness, moneyTabs } from "./parts.js";

// A date is published again 70 business days on, and can then be disputed for 22 more.
const DAYS_BACK = 180;

/** @type {import("../widgets.js").Column[]} */
const COLUMNS = [
  { title: "Trade date", cell: (row) => link(row.trade_date, `/money/statements/${row.id}`) },
  moneyColumn("Total", "current"),
  numberColumn("Version", "version"),
  moneyColumn("Net of this version", "net"),
  { title: "Changed", cell: (row) => (row.version > 1 ? whole(counted(row.changed_count, "line")) : "–") },
  { title: "State", cell: (row) => [completeness(row), " ", row.isDisputed && badge("In dispute", "info")] },
  timeColumn("Published", "published_at"),
  { title: "Dispute by", cell: (row) => whole(row.last_dispute_date) },
];

/** @param {import("../router.js").View} view */
export function showStatements(view) {
  const { from, picker } = startDate(view, DAYS_BACK);
  const rows = el("div");
  const drawRows = longTable("Statements", COLUMNS, `No statement is published for ${from} or later.`);
  view.root.append(
    heading("Money"),
    moneyTabs(),
    el("div", { class: "filters" }, picker),
    card("Statements", el("p", { class: "quiet" }, `The latest version of each date. ${SIGNS}`), rows),
  );
  const load = () =>
    Promise.all([
      list("billing/statements/", { latest: true, from_date: from }),
      list("billing/disputes/", { status: "OPEN" }),
    ]);
  view.live(rows, load, ([statements, disputes]) => {
    const disputed = new Set(disputes.map((dispute) => dispute.trade_date));
    return drawRows(statements.reverse().map((row) => ({ ...row, isDisputed: disputed.has(row.trade_date) })));
  });
}
