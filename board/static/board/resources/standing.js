// Each resource's standing in each service, with the steps that led to it, and its regulation accuracy.

import { list } from "../api.js";
import { addDays, showTime, today } from "../clock.js";
import { el } from "../dom.js";
import { counted, inWords } from "../format.js";
import { longTable, numberColumn, textColumn, timeColumn, whole } from "../lists.js";
import { card } from "../widgets.js";
import { pageTop, statusBadge, unitOf } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

const WORST_FIRST = ["SUSPENDED", "WARNED", "UNCERTIFIED", "CERTIFIED"];
const DAYS_OF_ACCURACY = 365;

/** @type {Column} */
const SERVICE = { title: "Service", cell: (row) => whole(inWords(row.service)) };

/** @type {Column[]} */
const STANDING_COLUMNS = [
  { title: "Resource", cell: unitOf },
  SERVICE,
  { title: "Standing", cell: (row) => statusBadge(row.standing) },
  {
    title: "Why",
    cell: (row) => el("div", { class: "sentence" }, row.explanation, row.steps.length > 0 && steps(row)),
  },
  timeColumn("Next change", "next_change_at"),
];

/** @type {Column[]} */
const ACCURACY_COLUMNS = [
  { title: "Month", cell: (row) => whole(row.month.slice(0, 7)) },
  textColumn("Resource", "resource_id"),
  SERVICE,
  numberColumn("Accuracy, from 0 to 1", "accuracy"),
  numberColumn("Mileage MW", "mileage_mw"),
  timeColumn("Warned", "noticed_at"),
];

/** @param {Row} row */
function steps(row) {
  const items = row.steps.map((/** @type {Row} */ step) => el("li", {}, `${showTime(step.at)}: ${step.message}`));
  const id = `steps-${unitOf(row)}-${row.service}`;
  return el("details", { id }, el("summary", {}, counted(items.length, "step")), el("ol", {}, items));
}

/** @param {import("../router.js").View} view */
export function showStanding(view) {
  const resource_id = view.query.resource;
  const standings = el("div");
  const months = el("div");
  const drawStandings = longTable("Standing", STANDING_COLUMNS, "No resource is certified for a service.");
  const drawMonths = longTable("Regulation accuracy", ACCURACY_COLUMNS, "None was measured in the last year.");
  view.root.append(...pageTop(view, null), card("Standing", standings), card("Regulation accuracy", months));
  view.live(
    standings,
    () => list("certifications/", { resource_id }),
    (rows) => drawStandings(WORST_FIRST.flatMap((standing) => rows.filter((row) => row.standing === standing))),
  );
  view.live(
    months,
    () => list("regulation/months/", { resource_id, from_date: addDays(today(), -DAYS_OF_ACCURACY) }),
    (rows) => drawMonths(rows.reverse()),
  );
}
