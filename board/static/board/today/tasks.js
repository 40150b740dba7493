// Works out what needs the scheduler, most urgent first.

import { now, showDay } from "../clock.js";
import { inWords, showHours, showMoney, showMw } from "../format.js";
import { address } from "../router.js";
import { session } from "../session.js";
import { ACCEPT, CONFIRM } from "./answers.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("./reading.js").Situation} Situation */
/** @typedef {{ label: string, tone: import("../messages.js").Tone, answer?: import("./answers.js").Answer }} Kind */
/**
 * @typedef {object} Task
 * @property {Kind} kind
 * @property {string} title
 * @property {string} detail
 * @property {string} href
 * @property {string} [deadline]
 * @property {Row[]} [trades]
 */

/** @satisfies {Record<string, Kind>} Of tasks with one deadline, the earlier kind comes first. */
export const KINDS = {
  test: { label: "Under way", tone: "warn" },
  mismatch: { label: "Mismatch", tone: "bad", answer: CONFIRM },
  failedBid: { label: "Bid failed", tone: "bad" },
  awaitsMe: { label: "Awaits you", tone: "warn", answer: CONFIRM },
  proposal: { label: "Proposal", tone: "warn", answer: ACCEPT },
  short: { label: "Short of support", tone: "warn" },
  statement: { label: "New statement", tone: "info" },
  awaitsThem: { label: "Awaits them", tone: "quiet" },
};

/** @param {Row} row A day-ahead bid has no hour, and all hours of that market close together. */
const gateKey = (row) => `${row.market} ${row.trade_date} ${row.market === "RTM" ? row.hour : ""}`;

/** @param {string | undefined} deadline */
const isAhead = (deadline) => deadline !== undefined && Date.parse(deadline) > now();

/** @param {Row} trade */
function kindOfUnmatched(trade) {
  if (trade.reason !== "awaiting_counterparty") return KINDS.mismatch;
  return trade.my_mw === null ? KINDS.awaitsMe : KINDS.awaitsThem;
}

/**
 * @param {Kind} kind
 * @param {Row} trade
 */
function tradeDetail(kind, trade) {
  if (kind === KINDS.short) return trade.outlook.message;
  if (kind !== KINDS.proposal) return trade.message;
  return `${trade.counterparty} proposes ${showMw(trade.proposal.mw)} in place of ${showMw(trade.mw)}.`;
}

/**
 * One task for the hours of each row of the grid.
 * @param {Kind} kind
 * @param {Row[]} trades In the order of their gates.
 * @param {Map<string, Row>} gates
 * @param {Map<string, string>} shortNames
 * @returns {Task[]}
 */
function tradeTasks(kind, trades, gates, shortNames) {
  const open = trades.filter((trade) => isAhead(gates.get(gateKey(trade))?.closes_at));
  const rows = Map.groupBy(open, ({ market, trade_date, counterparty, product, location, name, from_sc }) =>
    JSON.stringify([market, trade_date, counterparty, product, location, name, from_sc]),
  );
  return [...rows.values()].map((hours) => {
    const [first] = hours;
    const what = [
      first.product,
      first.name,
      first.location && `at ${shortNames.get(first.location) ?? first.location}`,
    ];
    const withWhom = `${first.from_sc === session.scId ? "to" : "from"} ${first.counterparty}`;
    const when = `${hours.length > 1 ? "hours" : "hour"} ${showHours(hours.map((trade) => trade.hour))}`;
    const detail = tradeDetail(kind, first);
    const areAlike = hours.every((trade) => tradeDetail(kind, trade) === detail);
    return {
      kind,
      title: `${what.filter(Boolean).join(" ")} ${withWhom} · ${first.market} ${showDay(first.trade_date)}, ${when}`,
      detail: areAlike ? detail : `Hour ${first.hour}: ${detail} Other hours differ.`,
      href: address("/trades", { date: first.trade_date, trade: first.id }),
      deadline: gates.get(gateKey(first))?.closes_at,
      trades: hours,
    };
  });
}

/**
 * Each resource's last failure in a gate, until a later bid stands or it is too late to send one.
 * @param {Situation["bids"]} bids
 * @param {Map<string, Row>} gates
 * @returns {Task[]}
 */
function bidTasks({ failed, active }, gates) {
  const inOrder = [...active, ...failed].sort((a, b) => Date.parse(a.submitted_at) - Date.parse(b.submitted_at));
  const attempts = Map.groupBy(inOrder, (bid) => `${gateKey(bid)} ${bid.resource_id}`);
  return [...attempts.values()].flatMap((bids) => {
    const last = bids[bids.length - 1];
    const deadline = gates.get(gateKey(last))?.bids_close_at;
    if (!failed.includes(last) || !isAhead(deadline)) return [];
    const hour = last.hour ? `, hour ${last.hour}` : "";
    const earlier = bids.some((bid) => !failed.includes(bid)) ? " Your earlier bid stands." : "";
    return {
      kind: KINDS.failedBid,
      title: `${last.resource_id} · ${last.market} ${showDay(last.trade_date)}${hour}`,
      detail: `${last.message}${earlier}`,
      href: address(`/resources/bids/${last.id}`),
      deadline,
    };
  });
}

/**
 * @param {Row} test
 * @returns {Task}
 */
function testTask(test) {
  const asked = test.target_mw ? `Reach ${showMw(test.target_mw)}.` : `Move by ${showMw(test.mw)}.`;
  const deadline = [test.deadline_at, test.ends_at].find(isAhead);
  return {
    kind: KINDS.test,
    title: `${inWords(test.kind)} of ${test.resource_id} · ${test.service}`,
    detail: deadline ? asked : "It has ended, and waits for its verdict.",
    href: address(`/resources/tests/${test.id}`),
    deadline,
  };
}

/**
 * @param {Row} statement An item of the feed.
 * @returns {Task}
 */
function statementTask(statement) {
  const disputing = statement.last_dispute_date ? ` It can be disputed until ${statement.last_dispute_date}.` : "";
  return {
    kind: KINDS.statement,
    title: `Statement of ${statement.trade_date}, version ${statement.version}`,
    detail: `Net ${showMoney(statement.net)}.${disputing}`,
    href: address(`/money/statements/${statement.id}`),
  };
}

/** @param {Situation} situation */
export function findTasks({ gates, shortNames, unmatched, proposed, phys, bids, verifications, statements }) {
  const byKey = new Map(gates.map((gate) => [gateKey(gate), gate]));
  const tradesByKind = Map.groupBy(unmatched, kindOfUnmatched);
  const short = phys.filter((trade) => trade.outlook?.reason);
  const tasks = [
    ...[...tradesByKind].flatMap(([kind, trades]) => tradeTasks(kind, trades, byKey, shortNames)),
    ...tradeTasks(KINDS.proposal, proposed, byKey, shortNames),
    ...tradeTasks(KINDS.short, short, byKey, shortNames),
    ...bidTasks(bids, byKey),
    ...verifications.filter((test) => test.state === "ISSUED").map(testTask),
    ...statements.toReversed().map(statementTask),
  ];
  /** @type {Kind[]} */
  const kinds = Object.values(KINDS);
  const due = (/** @type {Task} */ task) => (task.deadline ? Date.parse(task.deadline) : Number.MAX_SAFE_INTEGER);
  return tasks.sort((a, b) => due(a) - due(b) || kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
}
