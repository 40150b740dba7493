// The list of disputes, and one dispute with its evidence and staff's decisions.

import { act } from "../actions.js";
import { download, get, list } from "../api.js";
import { showTime } from "../clock.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { counted, showMoney } from "../format.js";
import { link, longTable, moneyColumn, numberColumn, sentenceColumn, timeColumn } from "../lists.js";
import { actionButton, button, card, facts, heading, table } from "../widgets.js";
import { evidenceField } from "./dispute-form.js";
import { disputeBadge, moneyTabs, nameOfLine } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

/** @param {Row} dispute */
function subjectOf(dispute) {
  if (dispute.about === "VERDICT") return "A verdict";
  const parts = [dispute.lines.length && counted(dispute.lines.length, "line"), ...dispute.whole_charges];
  return parts.filter(Boolean).join(", ") || `Rescission of ${dispute.resource_id}`;
}

/**
 * Before staff have answered, $0.00 would read as a refusal.
 * @param {Row} dispute
 */
function showAward(dispute) {
  return showMoney(dispute.decisions.length ? dispute.awarded : null);
}

/** @type {Column[]} */
export const DISPUTE_COLUMNS = [
  { title: "Trade date", cell: (row) => link(row.trade_date, `/money/disputes/${row.id}`) },
  { title: "Status", cell: (row) => disputeBadge(row.status) },
  { title: "About", cell: subjectOf },
  moneyColumn("Claimed", "amount"),
  { title: "Awarded", cell: showAward, isNumber: true },
  timeColumn("Opened", "recorded_at"),
  sentenceColumn("Reason", "reason"),
];

/** @type {Column[]} */
const DECISION_COLUMNS = [
  { title: "Outcome", cell: (row) => disputeBadge(row.outcome) },
  moneyColumn("Credit", "amount"),
  timeColumn("Decided", "decided_at"),
  sentenceColumn("Reason", "reason"),
];

/** @type {Column[]} */
const EVIDENCE_COLUMNS = [
  {
    title: "File",
    cell: (row) => button(row.name, () => download(`evidence/${row.id}/`, {}, row.name), { id: `file-${row.id}` }),
  },
  numberColumn("Bytes", "size"),
  timeColumn("Attached", "attached_at"),
];

/** @type {Column[]} */
const LINE_COLUMNS = [
  { title: "Line", cell: nameOfLine },
  moneyColumn("Amount", "amount"),
  sentenceColumn("Arithmetic", "explanation"),
];

/**
 * A dispute, and its lines as its statement has them. One that is on no statement has only its id.
 * @param {string} path
 * @returns {Promise<[Row, Row[]]>}
 */
async function readWithLines(path) {
  const dispute = await get(path);
  const hasPublishedLines = dispute.statement_id && dispute.lines.length > 0;
  const published = hasPublishedLines ? await list(`billing/statements/${dispute.statement_id}/lines/`) : [];
  const byId = new Map(published.map((line) => [line.id, line]));
  const lineOf = (/** @type {string} */ id) => byId.get(id) ?? { id, amount: null, explanation: "" };
  return [dispute, dispute.lines.map(lineOf)];
}

/** @param {import("../router.js").View} view */
export function showDisputes(view) {
  const rows = el("div");
  const drawRows = longTable(
    "Disputes",
    DISPUTE_COLUMNS,
    "You have no dispute. To open one, select a statement's lines.",
  );
  view.root.append(heading("Money"), moneyTabs(), card("Disputes", rows));
  view.live(
    rows,
    () => list("billing/disputes/", { all: true }),
    (disputes) => drawRows(disputes.reverse()),
  );
}

/** @param {string} path */
function openActions(path) {
  const attach = () =>
    confirmDialog({
      title: "Add evidence",
      body: evidenceField(true),
      confirmLabel: "Attach",
      confirm: (entered) => act(`${path}evidence/`, entered, "Add evidence"),
    });
  const withdraw = () =>
    confirmDialog({
      title: "Withdraw the dispute",
      body: el("p", {}, "Staff will not answer it, and what you disputed stands."),
      confirmLabel: "Withdraw it",
      confirm: () => act(`${path}withdraw/`, {}, "Withdraw the dispute"),
    });
  return [
    actionButton("Add evidence", attach, { id: "attach" }),
    actionButton("Withdraw", withdraw, { id: "withdraw", class: "danger" }),
  ];
}

/** @param {Row} dispute */
function claim(dispute) {
  return card(
    "Claim",
    facts({
      Status: disputeBadge(dispute.status),
      About: subjectOf(dispute),
      Statement: dispute.statement_id && link(dispute.trade_date, `/money/statements/${dispute.statement_id}`),
      "Test or audit":
        dispute.verification_id && link(dispute.trade_date, `/resources/tests/${dispute.verification_id}`),
      Claimed: dispute.amount && showMoney(dispute.amount),
      Awarded: dispute.amount && showAward(dispute),
      Opened: showTime(dispute.recorded_at),
    }),
    el("p", { class: "as-typed" }, dispute.reason),
  );
}

/** @param {import("../router.js").View} view */
export function showDispute(view) {
  const path = `billing/disputes/${encodeURIComponent(view.params.id)}/`;
  const drawLines = longTable("Disputed lines", LINE_COLUMNS);
  view.root.append(heading("Dispute"));
  view.live(
    view.root,
    () => readWithLines(path),
    ([dispute, lines]) => [
      heading(`Dispute of ${dispute.trade_date}`, dispute.status === "OPEN" && openActions(path)),
      claim(dispute),
      card("Decisions", table("Decisions", DECISION_COLUMNS, dispute.decisions, "Staff have given no answer.")),
      card("Evidence", table("Evidence", EVIDENCE_COLUMNS, dispute.evidence)),
      lines.length > 0 && card("Lines", drawLines(lines)),
    ],
  );
}
