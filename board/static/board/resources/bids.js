// The list of bids, and one bid with what was changed in it.

import { get, list } from "../api.js";
import { addDays, showTime } from "../clock.js";
import { el, fill } from "../dom.js";
import { inWords, showHours, showMoney } from "../format.js";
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
import { card, facts, field, heading, select, table } from "../widgets.js";
import { chart } from "./chart.js";
import { pageTop, statusBadge } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

const DAYS_AHEAD = 7;

/** @type {Column} */
const STATUS = { title: "Status", cell: (row) => statusBadge(row.status) };

/** @type {Column[]} */
const PLACE_COLUMNS = [
  { title: "Hours", cell: (row) => whole(showHours(row.hours) || "–") },
  { title: "Component", cell: componentOf },
];

/** @type {Column[]} */
const BID_COLUMNS = [
  { title: "Resource", cell: (row) => link(row.resource_id || "Unreadable", `/resources/bids/${row.id}`) },
  STATUS,
  { title: "Gate", cell: (row) => whole(gateOf(row)) },
  { title: "Origin", cell: (row) => inWords(row.origin) },
  sentenceColumn("Result", "message"),
  timeColumn("Sent", "submitted_at"),
];

/** @type {Column[]} */
const CHANGE_COLUMNS = [
  ...PLACE_COLUMNS,
  { title: "Was", cell: (row) => valuesOf(row.old) },
  { title: "Became", cell: (row) => el("b", {}, valuesOf(row.new)) },
  sentenceColumn("Why", "message"),
  textColumn("Rule", "rule"),
];

const REMARK_COLUMNS = [...PLACE_COLUMNS, sentenceColumn("Why", "message"), textColumn("Rule", "rule")];
const ROW_COLUMNS = [...PLACE_COLUMNS, numberColumn("MW", "mw"), moneyColumn("Price", "price")];
const HISTORY_COLUMNS = [
  timeColumn("Time", "recorded_at"),
  STATUS,
  textColumn("By", "actor"),
  sentenceColumn("What", "message"),
];

/** @param {Row} bid */
function gateOf(bid) {
  return [bid.market, bid.trade_date, bid.hour && `hour ${bid.hour}`].filter(Boolean).join(" ");
}

/** @param {Row} row */
function componentOf({ component, configuration, to_configuration, cooling_minutes }) {
  const cooled = typeof cooling_minutes === "number" && `after ${cooling_minutes} min`;
  const parts = [inWords(component), configuration, to_configuration && `to ${to_configuration}`, cooled];
  return parts.filter(Boolean).join(" ");
}

/** @param {Row | null} values */
function valuesOf(values) {
  const parts = [values?.mw && `${values.mw} MW`, values?.price && showMoney(values.price)];
  return whole(parts.filter(Boolean).join(" at ") || "–");
}

/**
 * Rows that differ only in their hour become one, with `hours`.
 * @param {Row[]} rows
 */
function acrossHours(rows) {
  const alike = Map.groupBy(rows, (row) => JSON.stringify({ ...row, hour: null, row: null }));
  return [...alike.values()].map((group) => ({ ...group[0], hours: group.flatMap((row) => row.hour ?? []) }));
}

/**
 * Each point's price holds up to the next point's MW. Each configuration has a curve of its own.
 * @param {Row[]} rows
 * @param {string} hour
 */
function staircase(rows, hour) {
  const energy = rows.filter((row) => row.component === "ENERGY" && String(row.hour) === hour && row.mw && row.price);
  return [...Map.groupBy(energy, (row) => row.configuration).values()].flatMap((curve) => {
    curve.sort((a, b) => Number(a.mw) - Number(b.mw));
    const steps = curve.slice(1).flatMap((end, index) => {
      const start = curve[index];
      return [start, end].map((point) => ({ x: Number(point.mw), y: Number(start.price) }));
    });
    return [...steps, { x: Number(curve[0].mw), y: null }];
  });
}

/**
 * @param {Row} bid
 * @param {{ hour?: string }} choice Kept from one drawing to the next.
 */
function curveCard(bid, choice) {
  const energy = [...bid.submitted, ...bid.processed].filter((row) => row.component === "ENERGY" && row.hour);
  const hours = [...new Set(energy.map((row) => row.hour))].sort((a, b) => a - b).map(String);
  if (!hours.length) return null;
  const picture = el("div");
  const control = select(hours, choice.hour, { id: "curve-hour", onchange: draw });

  function draw() {
    const hour = (choice.hour = control.value);
    const lines = [
      { name: "As processed", look: "actual", points: staircase(bid.processed, hour) },
      { name: "As I sent it", look: "asked", points: staircase(bid.submitted, hour) },
    ];
    const label = `Energy in hour ${hour}: $/MWh against MW`;
    fill(picture, chart({ label, lines: lines.filter((line) => line.points.length) }));
  }
  draw();
  return card("Energy curve", el("div", { class: "filters" }, field("Hour", control)), picture);
}

/** @param {import("../router.js").View} view */
export function showBids(view) {
  const { from, picker } = startDate(view, 0);
  const query = { from_date: from, to_date: addDays(from, DAYS_AHEAD), resource_id: view.query.resource };
  const rows = el("div");
  const drawRows = longTable("Bids", BID_COLUMNS, "You have no bid for these dates. Send bids under Files.");
  const note = el("p", { class: "quiet" }, "Newest first. A bid that was replaced shows in the history of the next.");
  view.root.append(...pageTop(view, picker), card(`Bids for ${from} to ${query.to_date}`, note, rows));
  view.live(
    rows,
    () => list("bids/", query),
    (bids) => drawRows(bids.filter((bid) => bid.status !== "OBSOLETE").reverse()),
  );
}

/** @param {import("../router.js").View} view */
export function showBid(view) {
  const path = `bids/${encodeURIComponent(view.params.id)}/`;
  const curveChoice = {};
  /** @type {(title: string, columns: Column[], rows: Row[]) => HTMLElement | false} */
  const section = (title, columns, rows) => rows.length > 0 && card(title, table(title, columns, acrossHours(rows)));
  view.root.append(heading("Bid"));
  view.live(
    view.root,
    () => Promise.all([get(path), list(`${path}history/`)]),
    ([bid, history]) => [
      heading(`Bid of ${bid.resource_id}, ${gateOf(bid)}`),
      card(
        "Result",
        facts({
          Status: statusBadge(bid.status),
          Origin: inWords(bid.origin),
          Sent: bid.submitted_at && showTime(bid.submitted_at),
        }),
        bid.message,
      ),
      section("Faults", REMARK_COLUMNS, bid.faults),
      section("What was changed", CHANGE_COLUMNS, bid.changes),
      section("Warnings", REMARK_COLUMNS, bid.warnings),
      curveCard(bid, curveChoice),
      el(
        "div",
        { class: "columns" },
        section("As I sent it", ROW_COLUMNS, bid.submitted),
        section("As processed", ROW_COLUMNS, bid.processed),
      ),
      card("History", table("History", HISTORY_COLUMNS, history.reverse())),
    ],
  );
}
