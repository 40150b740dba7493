// Rescission by resource and day, and one such day with its charts and lines.

import { list } from "../api.js";
import { showClock } from "../clock.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { counted, inWords, showMoney } from "../format.js";
import {
  link,
  longTable,
  moneyColumn,
  numberColumn,
  sentenceColumn,
  startDate,
  textColumn,
  timeColumn,
  whole,
} from "../lists.js";
import { openDispute } from "../money/dispute-form.js";
import { actionButton, badge, button, card, empty, facts, heading, notice, table } from "../widgets.js";
import { pageTop, statusBadge } from "./parts.js";
import { dayCharts } from "./rescission-charts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

const DAYS_BACK = 30;

/** @type {Column[]} */
const DAY_COLUMNS = [
  {
    title: "Trade date",
    cell: (row) =>
      link(row.trade_date, `/resources/rescission/${encodeURIComponent(row.resource_id)}/${row.trade_date}`),
  },
  textColumn("Resource", "resource_id"),
  moneyColumn("Amount", "amount"),
  numberColumn("Rescinded lines", "rescinded_lines"),
  {
    title: "Lines without data",
    cell: (row) => (row.missing_lines > 0 ? badge(`${row.missing_lines}`, "warn") : 0),
    isNumber: true,
  },
  numberColumn("Version", "version"),
];

/** @type {Column[]} */
const LINE_COLUMNS = [
  { title: "Interval", cell: (row) => whole(showClock(row.interval_start)) },
  { title: "Service", cell: (row) => whole(inWords(row.service)) },
  { title: "Status", cell: (row) => statusBadge(row.status) },
  numberColumn("MW charged", "charged_mw"),
  moneyColumn("Amount", "amount"),
  sentenceColumn("Explanation", "explanation"),
  {
    title: "Working",
    cell: (row) => row.status !== "MISSING_DATA" && button("Steps", () => showWorking(row), { id: `steps-${row.id}` }),
  },
];

const STEP_COLUMNS = [
  textColumn("Step", "meaning"),
  numberColumn("MW", "mw"),
  textColumn("Symbol", "symbol"),
  sentenceColumn("Formula", "formula"),
  textColumn("Rule", "rule"),
];
const VERSION_COLUMNS = [
  numberColumn("Version", "version"),
  timeColumn("Time", "recorded_at"),
  moneyColumn("Amount", "amount"),
  numberColumn("Changed lines", "changed_lines"),
  sentenceColumn("Cause", "cause"),
];

/** @param {Row} line */
function showWorking(line) {
  return confirmDialog({
    title: `${inWords(line.service)} at ${showClock(line.interval_start)}`,
    body: [
      el("p", {}, line.explanation),
      table("Steps", STEP_COLUMNS, line.steps),
      el("h3", {}, "Inputs"),
      facts(line.inputs),
    ],
  });
}

/** @param {Row[]} lines */
function disputeButton(lines) {
  const ids = lines.filter((line) => line.status === "RESCINDED").map((line) => line.id);
  const dispute = () =>
    openDispute({
      title: `Dispute ${counted(ids.length, "rescinded line")}`,
      about: "You ask for all that they cost. Once a statement has them, dispute them there, under Money.",
      subject: { rescission_ids: ids },
    });
  return ids.length > 0 && actionButton("Dispute the rescinded lines", dispute, { id: "dispute" });
}

/** @param {import("../router.js").View} view */
export function showRescission(view) {
  const { from, picker } = startDate(view, DAYS_BACK);
  const rows = el("div");
  const drawRows = longTable("Rescission", DAY_COLUMNS, `Nothing has been rescinded since ${from}.`);
  view.root.append(...pageTop(view, picker), card("Rescission", rows));
  // A day past its first version may have lost all its lines, which is worth seeing too.
  const hasNews = (/** @type {Row} */ day) => day.rescinded_lines || day.missing_lines || day.version > 1;
  view.live(
    rows,
    () => list("rescissions/days/", { from_date: from, resource_id: view.query.resource }),
    (days) => drawRows(days.filter(hasNews).reverse()),
  );
}

/** @param {import("../router.js").View} view */
export function showRescissionDay(view) {
  const query = { resource_id: view.params.resource, trade_date: view.params.day };
  const body = el("div");
  const drawLines = longTable("Lines", LINE_COLUMNS, "Nothing is rescinded.");
  view.root.append(heading(`Rescission of ${query.resource_id} on ${query.trade_date}`), body);
  view.live(
    body,
    () => Promise.all(["rescissions/days/", "rescissions/", "intervals/"].map((path) => list(path, query))),
    ([[day], lines, intervals]) => {
      if (!day) return empty("You have no rescission for that resource and day.");
      const totals = facts({
        Amount: showMoney(day.amount),
        "Rescinded lines": day.rescinded_lines,
        "Lines without data": day.missing_lines,
      });
      return [
        !day.up_to_date && notice("warn", "New inputs are being worked in, so these figures may change."),
        card("The day", totals, dayCharts(lines, intervals)),
        card("Lines", el("p", { class: "toolbar" }, disputeButton(lines)), drawLines(lines)),
        card("Versions", table("Versions", VERSION_COLUMNS, day.versions)),
      ];
    },
  );
}
