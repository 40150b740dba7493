// The list of outages, and the ending of one.

import { act, isStale } from "../actions.js";
import { list } from "../api.js";
import { dayOf, now } from "../clock.js";
import { STAY_OPEN, confirmDialog } from "../dialog.js";
import { el, fill } from "../dom.js";
import { longTable, numberColumn, startDate, timeColumn } from "../lists.js";
import { say } from "../messages.js";
import { actionButton, badge, card, changes, facts, notice } from "../widgets.js";
import { outageTerms, reportOutage } from "./outage-form.js";
import { pageTop, unitOf } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */

const DAYS_BACK = 7;

/** @type {import("../widgets.js").Column[]} */
const COLUMNS = [
  { title: "Resource", cell: unitOf },
  { title: "State", cell: (row) => el("div", { class: "toolbar" }, stateBadge(row), endButton(row)) },
  timeColumn("From", "starts_at"),
  timeColumn("Until", "ends_at"),
  numberColumn("Max MW", "max_mw"),
  numberColumn("Min MW", "min_mw"),
  numberColumn("Max ramp (MW/min)", "max_ramp_mw_per_min"),
  { title: "Reported by", cell: (row) => row.sc_id || "Staff" },
];

/** @param {Row} outage */
const hasBegun = (outage) => Date.parse(outage.starts_at) <= now();

/** @param {Row} outage */
const isOver = (outage) => outage.ends_at === outage.starts_at || Date.parse(outage.ends_at) <= now();

/** @param {Row} outage */
function stateBadge(outage) {
  if (isOver(outage)) return badge(outage.ends_at === outage.starts_at ? "Taken back" : "Over", "quiet");
  return hasBegun(outage) ? badge("Under way", "warn") : badge("To come", "info");
}

/** @param {Row} outage */
function endButton(outage) {
  if (isOver(outage) || !outage.sc_id) return null;
  const label = hasBegun(outage) ? "End now" : "Take back";
  return actionButton(label, () => endOutage(outage, label), { id: `end-${outage.id}` });
}

/**
 * @param {Row} seen
 * @param {string} label
 */
function endOutage(seen, label) {
  const title = `${label}: the outage of ${unitOf(seen)}`;
  const terms = el("div", {}, facts(outageTerms(seen)));
  const query = { resource_id: seen.resource_id, from_date: dayOf(seen.starts_at) };
  return confirmDialog({
    title,
    body: [terms, el("p", {}, "Its limits are lifted from now.")],
    confirmLabel: label,
    async confirm() {
      try {
        await act(`outages/${seen.id}/end/`, {}, title, { if_recorded_at: seen.recorded_at });
      } catch (error) {
        const current = isStale(error) && (await list("outages/", query)).find((outage) => outage.id === seen.id);
        if (!current || !current.sc_id) throw error;
        const warning = notice("warn", "It has changed since you saw it, so nothing was done.");
        fill(terms, warning, changes(outageTerms(seen), outageTerms(current)));
        seen = current;
        return STAY_OPEN;
      }
      return say(`The outage of ${unitOf(seen)} is ended.`);
    },
  });
}

/** @param {import("../router.js").View} view */
export function showOutages(view) {
  const { from, picker } = startDate(view, DAYS_BACK);
  const { resource } = view.query;
  const report = actionButton("Report an outage", () => reportOutage(resource), { id: "report", class: "primary" });
  const rows = el("div");
  const drawRows = longTable("Outages", COLUMNS, `No outage touches ${from} or later.`);
  view.root.append(...pageTop(view, picker, report), card("Outages", rows));
  view.live(
    rows,
    () => list("outages/", { from_date: from, resource_id: resource }),
    (outages) => drawRows(outages.reverse()),
  );
}
