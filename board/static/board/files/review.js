// One file, from its dry run to its results.

import { act, dryRun } from "../actions.js";
import { el, fill } from "../dom.js";
import { counted } from "../format.js";
import { longTable } from "../lists.js";
import { say, sayError } from "../messages.js";
import { button, card, errorNotice, notice } from "../widgets.js";
import { detailsOf } from "./kinds.js";

/** @typedef {import("../api.js").Row} Row */

/**
 * What the scheduler goes by in a result.
 * @param {Row} result
 */
function gist(result) {
  return JSON.stringify([result.row, result.outcome, result.status, result.version, result.message, detailsOf(result)]);
}

/**
 * The results of a reply that an earlier one did not have.
 * @param {Row} seen
 * @param {Row} reply
 * @returns {Row[]}
 */
function unseenResults(seen, reply) {
  const gists = new Set(seen.results.map(gist));
  return reply.results.filter((/** @type {Row} */ result) => !gists.has(gist(result)));
}

/**
 * Rejected rows come first, so that a long file hides none.
 * @param {Row[]} results
 */
function rejectedFirst(results) {
  return ["rejected", "accepted"].flatMap((outcome) => results.filter((result) => result.outcome === outcome));
}

/**
 * @param {import("./kinds.js").Kind} kind
 * @param {File} file
 * @param {import("../api.js").Query} options
 */
export function review(kind, file, options) {
  const verdict = el("div", { role: "status", tabindex: -1 }, el("p", { class: "empty loading" }, "Checking…"));
  const rest = el("div");
  const drawRows = longTable("Results", kind.columns, "The file has no row that does anything.");
  const body = new FormData();

  /**
   * @param {Row} reply
   * @param {import("../dom.js").Child} [changed] What differs from the dry run before.
   */
  function show(reply, changed) {
    const { accepted, rejected, dry_run: isDryRun } = reply;
    const counts = `${counted(accepted, kind.noun)} ${isDryRun ? "would be accepted" : "accepted"}, ${rejected} rejected.`;
    const stage = el("b", {}, isDryRun ? "Dry run: nothing is sent yet. " : "Sent. ");
    const tone = rejected ? "warn" : isDryRun ? "info" : "good";
    const send = button(`Send ${counted(accepted, kind.noun)}`, () => sendAsSeen(reply).catch(showError), {
      class: "primary",
    });
    fill(
      verdict,
      changed,
      notice(tone, stage, counts),
      reply.notices.map((/** @type {string} */ text) => notice("info", text)),
    );
    fill(rest, isDryRun && accepted > 0 && el("p", {}, send), drawRows(rejectedFirst(reply.results)));
    verdict.focus();
    // The scheduler may have gone on to another file or view while this one was on its way.
    if (!isDryRun && !verdict.isConnected) say(`${file.name}: ${counts}`, tone);
  }

  /** @param {unknown} error */
  function showError(error) {
    if (verdict.isConnected) fill(verdict, errorNotice(error));
    else sayError(error);
  }

  /**
   * A file has no versions, so it is checked again, and goes only if it would still do what was on screen.
   * @param {Row} seen
   */
  async function sendAsSeen(seen) {
    let reply = await dryRun(kind.path, body, options);
    if (!unseenResults(seen, reply).length) reply = await act(kind.path, body, `Send ${file.name}`, options);
    const unseen = unseenResults(seen, reply);
    if (!unseen.length) return show(reply);
    const warning = reply.dry_run
      ? "was not sent: some results have changed since you saw them."
      : "was sent, but some results changed while it was on its way.";
    if (!verdict.isConnected) say(`${file.name} ${warning}`, "warn");
    return show(reply, [
      notice("warn", `The file ${warning}`),
      longTable("Changed results", kind.columns)(unseen),
      el("h3", {}, "All results"),
    ]);
  }

  async function check() {
    // A copy, so that what is sent is what was checked, even if the file is saved again meanwhile.
    body.set("file", new File([await file.arrayBuffer()], file.name));
    show(await dryRun(kind.path, body, options));
  }

  check().catch(showError);
  return card(`${kind.name}: ${file.name}`, verdict, rest);
}
