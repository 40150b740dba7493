// Sends a deal or its cancellation: the effect first, and never over a version that the scheduler has not seen.

import { act, dryRun } from "../actions.js";
import { list } from "../api.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { inWords } from "../format.js";
import { longTable, numberColumn, sentenceColumn, textColumn } from "../lists.js";
import { say } from "../messages.js";
import { changes, facts, notice, table } from "../widgets.js";
import { termsOf } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */

const GATE_COLUMNS = [textColumn("Trade date", "trade_date"), numberColumn("Hour", "hour")];

/** @param {Row} result */
function sidesLeftOut(result) {
  const rejected = [...GATE_COLUMNS, sentenceColumn("Why", "message")];
  return [
    result.held.length > 0 && el("h3", {}, "Sides that you set by hand, which stay as they are"),
    result.held.length > 0 && longTable("Held sides", GATE_COLUMNS)(result.held),
    result.rejected_sides.length > 0 && el("h3", {}, "Sides that do not pass"),
    result.rejected_sides.length > 0 && longTable("Rejected sides", rejected)(result.rejected_sides),
  ];
}

/**
 * @param {Record<string, string>} before
 * @param {Record<string, string>} after
 */
function comparison(before, after) {
  const labels = Object.keys({ ...before, ...after }).filter((label) => before[label] || after[label]);
  const marked = (/** @type {string} */ label) =>
    el(before[label] === after[label] ? "span" : "b", {}, after[label] || "–");
  const columns = [
    { title: "Term", cell: String },
    ...(before.Market ? [{ title: "Now", cell: (/** @type {string} */ label) => before[label] || "–" }] : []),
    { title: "After", cell: marked },
  ];
  return table("Terms", columns, labels);
}

/**
 * @param {Row} result Of the dry run.
 * @param {Row | undefined} seen
 * @param {Row} sent
 */
function effect(result, seen, sent) {
  const isPartial = result.held.length + result.rejected_sides.length > 0;
  return [
    notice(isPartial ? "warn" : "info", result.message),
    facts({
      "Hours added": result.added,
      "Hours changed": result.changed,
      "Hours removed": result.removed,
      "Closed, so left as they are": result.closed,
    }),
    comparison(seen ? termsOf(seen) : {}, sent.action === "CANCEL" ? {} : termsOf(sent)),
    ...sidesLeftOut(result),
  ];
}

/**
 * Gives the deal as it now stands, once the scheduler has seen how it differs and chosen to go on.
 * @param {Row} seen
 */
async function acknowledgeChange(seen) {
  const [current] = await list("deals/", { external_id: seen.external_id });
  const withStatus = (/** @type {Row} */ deal) => ({ Status: inWords(deal.status), ...termsOf(deal) });
  return confirmDialog({
    title: `Deal ${seen.external_id} has changed`,
    body: [
      notice(
        "warn",
        `You saw version ${seen.version}, and it is now at ${current.version}. Nothing of yours was sent.`,
      ),
      changes(withStatus(seen), withStatus(current)),
    ],
    confirmLabel: "Go on with mine",
    confirm: () => current,
  });
}

/**
 * Gives a function that sends. That gives the result, or undefined if the scheduler went back, and throws a rejection.
 * @param {Row | undefined} seen The deal as it was on screen. Undefined for a new one.
 */
export function dealSender(seen) {
  /**
   * @param {Row} sent
   * @returns {Promise<Row | undefined>}
   */
  async function send(sent) {
    const body = { ...sent, if_version: seen?.version ?? 0 };
    const isEnding = sent.action === "CANCEL";
    const title = `${isEnding ? "End" : "Send"} deal ${sent.external_id}`;
    let [result] = (await dryRun("deals/", body)).results;
    if (result.outcome === "accepted") {
      result = await confirmDialog({
        title,
        body: effect(result, seen, sent),
        confirmLabel: isEnding ? "End the deal" : "Send the deal",
        confirm: async () => (await act("deals/", body, title)).results[0],
      });
    }
    if (!result) return undefined;
    if (result.reason === "stale_version") return sendOverChange(sent);
    if (result.reason) throw new Error(result.message);
    say(`Deal ${result.external_id}: ${result.message}`, result.rejected_sides.length ? "warn" : "good");
    return result;
  }

  /** @param {Row} sent */
  async function sendOverChange(sent) {
    if (!seen) throw new Error(`You already have a deal ${sent.external_id}. Give another id, or change that deal.`);
    const current = await acknowledgeChange(seen);
    if (!current) return undefined;
    seen = current;
    return send(sent);
  }

  return send;
}
