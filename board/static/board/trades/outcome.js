// Says what became of an action: briefly if all went well, and hour by hour if not.

import { confirmDialog } from "../dialog.js";
import { counted } from "../format.js";
import { say } from "../messages.js";
import { notice } from "../widgets.js";
import { hoursTable } from "./hours-table.js";
import { readTrades } from "./reading.js";
import { belongsIn } from "./sheet.js";
import { whatChanged } from "./sides.js";

/** @import { Result } from "./types.js" */

/** @param {Result} result */
function isStale({ reason }) {
  return reason === "stale_version" || reason === "conflict";
}

/**
 * @param {import("./actions.js").Action} action
 * @param {import("./sheet.js").Cell[]} shown The cells as the scheduler saw them.
 * @param {Result[]} results
 * @param {string} date
 */
export async function tellOutcome(action, shown, results, date) {
  const done = results.filter((result) => result.outcome === "accepted").length;
  const hints = new Set(results.flatMap((result) => result.hints?.[0]?.message ?? []));
  if (hints.size) say([...hints].slice(0, 3).join(" "), "info");
  if (done === results.length) {
    say(`${action.label}: ${counted(done, "hour")} done.`);
    return;
  }
  // If the trades cannot be read, the service's own message still says that they have changed.
  const current = results.some(isStale) ? await readTrades({ trade_date: date }).catch(() => []) : [];
  const lines = shown.flatMap((cell, index) => {
    const result = results[index];
    if (result.outcome === "accepted") return [];
    const change = isStale(result) && whatChanged(cell.trade, current.find((trade) => belongsIn(cell, trade)) ?? null);
    return [{ cell, texts: [change ? `It changed before your request arrived. ${change}` : result.message] }];
  });
  await confirmDialog({
    title: `${action.label}: ${counted(lines.length, "hour")} not done`,
    body: [
      notice("warn", `Nothing was changed in these hours. Done: ${done} of ${results.length}.`),
      hoursTable("Not done", ["Why"], lines),
    ],
  });
}
