// What the pages of Money share.

import { download } from "../api.js";
import { showClock } from "../clock.js";
import { sectionTabs } from "../lists.js";
import { badge, button } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */

export const SIGNS = "You pay a positive amount, and are paid a negative one.";

/** @type {Record<string, import("../messages.js").Tone>} Any other outcome is in the SC's favour. */
const DISPUTE_TONES = { OPEN: "info", WITHDRAWN: "quiet", DENIED: "bad", REVERSED: "bad" };

export function moneyTabs() {
  return sectionTabs("Money", { Statements: "/money", Invoices: "/money/invoices", Disputes: "/money/disputes" });
}

/** @param {string} status */
export function disputeBadge(status) {
  return badge(status, DISPUTE_TONES[status] ?? "good");
}

/** @param {Row} statement */
export function completeness(statement) {
  return statement.complete ? badge("Complete", "good") : badge("Incomplete", "warn");
}

/**
 * @param {string} path
 * @param {string} name The file's, without its ending.
 */
export function downloadButtons(path, name) {
  return Object.entries({ xlsx: "Workbook", csv: "CSV", html: "Page to print" }).map(([format, label]) =>
    button(label, () => download(path, { format }, `${name}.${format}`), { id: `download-${format}` }),
  );
}

/**
 * "Hour 8 APN TH_NP15_GEN-APND, ALFA pays BETA"
 * @param {Row} line
 */
export function describeLine(line) {
  const what = [
    line.hour && `Hour ${line.hour}`,
    line.product,
    line.name,
    line.location,
    line.resource_id,
    line.service,
  ];
  const parties = line.payer && line.payee ? `, ${line.payer} pays ${line.payee}` : "";
  return (what.filter(Boolean).join(" ") || line.id) + parties;
}

/** @param {Row} line */
export function nameOfLine(line) {
  const isInterval = line.resource_id && line.starts_at;
  return isInterval ? `${describeLine(line)} at ${showClock(line.starts_at)}` : describeLine(line);
}
