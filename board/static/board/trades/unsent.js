// Keeps what has been typed and not sent for this tab, so that it outlives a reload or a look at another view.

import { session } from "../session.js";

/** @import { Sheet, Unsent } from "./sheet.js" */

const storageKey = () => `intersc.unsent.${session.scId}`;

/** @returns {Record<string, Unsent>} By trade date. */
function stored() {
  return JSON.parse(sessionStorage.getItem(storageKey()) ?? "{}");
}

/** @param {Sheet} sheet */
export function keepUnsent(sheet) {
  const days = { ...stored(), [sheet.date]: sheet.unsent() };
  if (!days[sheet.date].length) delete days[sheet.date];
  sessionStorage.setItem(storageKey(), JSON.stringify(days));
}

/** @param {Sheet} sheet */
export function restoreUnsent(sheet) {
  sheet.restore(stored()[sheet.date] ?? []);
}

export function datesWithDrafts() {
  const days = Object.entries(stored()).filter(([, rows]) => rows.some((row) => row.drafts.length));
  return days.map(([date]) => date).sort();
}
