// What the pages of Resources share.

import { list } from "../api.js";
import { showClock } from "../clock.js";
import { el } from "../dom.js";
import { filter, sectionTabs } from "../lists.js";
import { badge, heading } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */

/** @type {Record<string, import("../messages.js").Tone>} Of bids, verdicts, standings and rescission lines. */
const TONES = {
  VALID: "good",
  CLEAN: "good",
  PASSED: "good",
  CERTIFIED: "good",
  MODIFIED: "warn",
  INCONCLUSIVE: "warn",
  WARNED: "warn",
  MISSING_DATA: "warn",
  INVALID: "bad",
  REJECTED: "bad",
  FAILED: "bad",
  SUSPENDED: "bad",
  RESCINDED: "bad",
};

/** @param {string} status */
export function statusBadge(status) {
  return badge(status, TONES[status] ?? "quiet");
}

/** @param {Row} row */
export function unitOf(row) {
  return `${row.resource_id} ${row.configuration}`.trim();
}

/** @param {number} instant */
export function hourAndMinute(instant) {
  return showClock(instant).slice(0, 5);
}

/**
 * The heading, tabs and filters of a list.
 * @param {import("../router.js").View} view
 * @param {HTMLElement | null} datePicker
 * @param {import("../dom.js").Child[]} tools
 */
export function pageTop(view, datePicker, ...tools) {
  const resourceIds = list("resources/").then((rows) => rows.map((row) => String(row.resource_id)));
  return [
    heading("Resources", ...tools),
    sectionTabs("Resources", {
      Bids: "/resources",
      Outages: "/resources/outages",
      Tests: "/resources/tests",
      Standing: "/resources/standing",
      Rescission: "/resources/rescission",
    }),
    el("div", { class: "filters" }, datePicker, filter(view, "Resource", "resource", resourceIds)),
  ];
}
