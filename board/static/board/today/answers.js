// Agrees to what a counterparty has sent, from Today.

import { act } from "../actions.js";
import { get } from "../api.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { counted, showMw } from "../format.js";
import { say } from "../messages.js";
import { session } from "../session.js";
import { actionButton, table } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {{ verb: string, done: string, send: (trades: Row[], what: string) => Promise<Row> }} Answer */

/** @type {Answer} */
export const CONFIRM = {
  verb: "Confirm",
  done: "confirmed",
  send: (trades, what) => act("trades/confirm/", { trades: trades.map(({ id, version }) => ({ id, version })) }, what),
};

/** @type {Answer} */
export const ACCEPT = {
  verb: "Accept",
  done: "accepted",
  send: (trades, what) => act("trades/", trades.map(asProposed), what),
};

/** @param {Row} trade */
function asProposed(trade) {
  const { market, trade_date, hour, product, from_sc, to_sc, location, name, external_id } = trade;
  const mine = { market, trade_date, hour, product, from_sc, to_sc, location, name, external_id };
  return { ...mine, depends_on: trade.my_depends_on, mw: trade.proposal.mw, if_version: trade.version };
}

/**
 * @param {Row} trade
 * @param {string} scId
 * @returns {Row | undefined}
 */
function termsOf(trade, scId) {
  const side = trade.sides.find((/** @type {Row} */ each) => each.sc_id === scId);
  return trade.proposal?.sc_id === scId ? { ...side, mw: trade.proposal.mw } : side;
}

/** @param {Row | undefined} terms */
function showTerms(terms) {
  if (!terms) return "No side";
  const place = terms.location ? ` at ${terms.location}` : "";
  const source = terms.depends_on ? `, from ${terms.depends_on}` : "";
  return `You ${terms.from_sc === session.scId ? "sell" : "buy"} ${showMw(terms.mw)}${place}${source}`;
}

/** @param {Row} trade */
const showTheirs = (trade) => showTerms(termsOf(trade, trade.counterparty));

/**
 * @param {Answer} answer
 * @param {Row[]} trades
 * @param {string} title
 */
async function send(answer, trades, title) {
  const reply = await answer.send(trades, `${answer.verb} ${title}`);
  if (reply.accepted) say(`${counted(reply.accepted, "hour")} ${answer.done}.`);
  return reply;
}

/**
 * @param {Answer} answer
 * @param {Row[]} trades As they were on screen.
 * @param {Row} reply
 */
async function showRefused(answer, trades, reply) {
  const refused = reply.results.filter((/** @type {Row} */ result) => result.outcome === "rejected");
  const rows = await Promise.all(
    refused.map(async (/** @type {Row} */ { row, message }) => {
      const seen = trades[row - 1];
      return { seen, message, current: await get(`trades/${seen.id}/`).then(showTheirs, () => "Not known") };
    }),
  );
  const body = table(
    "Refused hours",
    [
      { title: "Hour", cell: (row) => row.seen.hour },
      { title: "You saw", cell: (row) => showTheirs(row.seen) },
      { title: "Now", cell: (row) => el("b", {}, row.current) },
      { title: "Why", cell: (row) => row.message },
    ],
    rows,
  );
  await confirmDialog({ title: `${counted(rows.length, "hour")} not ${answer.done}`, body });
}

/**
 * One press agrees to terms that the task's line spells out. Any others are shown first.
 * @param {Answer} answer
 * @param {Row[]} trades
 * @param {string} title
 * @param {() => boolean} hasJustMoved Whether the list changed under the pointer a moment ago.
 */
export function answerButton(answer, trades, title, hasJustMoved) {
  const [first] = trades;
  const differsOnlyInMw = (/** @type {Row} */ trade) =>
    trade.proposal || ["quantity_differs", "awaiting_counterparty"].includes(trade.reason);
  // A line does not say what a PHY stands on, which its seller must see.
  const isSpeltOut = trades.every(
    (trade) => differsOnlyInMw(trade) && !(trade.product === "PHY" && trade.from_sc === session.scId),
  );
  const isPlain = isSpeltOut && new Set(trades.map(showTheirs)).size === 1;

  function review() {
    const columns = [
      { title: "Hour", cell: (/** @type {Row} */ trade) => trade.hour },
      { title: "Your side now", cell: (/** @type {Row} */ trade) => showTerms(termsOf(trade, session.scId)) },
      { title: "You agree to", cell: (/** @type {Row} */ trade) => el("b", {}, showTheirs(trade)) },
    ];
    return confirmDialog({
      title,
      body: table("Terms", columns, trades),
      confirmLabel: `${answer.verb} ${counted(trades.length, "hour")}`,
      confirm: () => send(answer, trades, title),
    });
  }

  async function press() {
    const reply = await (isPlain && !hasJustMoved() ? send(answer, trades, title) : review());
    if (reply?.rejected) await showRefused(answer, trades, reply);
  }

  const label = isPlain ? `${answer.verb} ${showMw(termsOf(first, first.counterparty)?.mw)}` : "Review…";
  // With the versions in its id, the keyboard does not stay on a button whose terms have changed.
  const id = `answer-${first.id}-${trades.map((trade) => trade.version).join("-")}`;
  return actionButton(label, press, { id, class: isPlain && "primary", "aria-label": `${label}: ${title}` });
}
