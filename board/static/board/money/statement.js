// One statement: its totals and charges, what changed and why, and its lines.

import { get, list } from "../api.js";
import { showTime } from "../clock.js";
import { el, fill } from "../dom.js";
import { showMoney, showMw } from "../format.js";
import { link, longTable, moneyColumn, numberColumn, sentenceColumn, textColumn } from "../lists.js";
import { address } from "../router.js";
import { card, facts, heading, notice, table, tabs } from "../widgets.js";
import { DISPUTE_COLUMNS } from "./disputes.js";
import { linesCard } from "./lines.js";
import { SIGNS, completeness, describeLine, downloadButtons } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */

const CHARGE_COLUMNS = [
  textColumn("Charge", "description"),
  moneyColumn("Previous", "previous"),
  moneyColumn("Current", "current"),
  moneyColumn("Net", "net"),
  numberColumn("CAISO code", "code"),
];

/**
 * @param {string} title
 * @param {string} name
 * @param {(figure: string | null) => string} show
 * @returns {import("../widgets.js").Column}
 */
function changeColumn(title, name, show) {
  const cell = (/** @type {Row} */ row) => {
    const [old, current] = [show(row[`old_${name}`]), show(row[`new_${name}`])];
    return old === current ? current : [`${old} → `, el("b", {}, current)];
  };
  return { title, cell, isNumber: true };
}

const CHANGE_COLUMNS = [
  { title: "Line", cell: describeLine },
  changeColumn("Quantity", "mw", showMw),
  changeColumn("Price", "price", showMoney),
  changeColumn("Amount", "amount", showMoney),
  moneyColumn("Net", "net"),
  sentenceColumn("Cause", "cause"),
];

/** @param {string} id */
async function readPublished(id) {
  const path = `billing/statements/${encodeURIComponent(id)}/`;
  const [statement, lines, changed] = await Promise.all([get(path), list(`${path}lines/`), list(`${path}changes/`)]);
  return { path, statement, lines, changed };
}

/**
 * @param {Row} statement
 * @param {Row[]} versions
 */
function summary(statement, versions) {
  const latest = versions[versions.length - 1];
  const pages = versions.map(({ id, version }) => ({
    title: `Version ${version}`,
    href: address(`/money/statements/${id}`),
    isCurrent: id === statement.id,
  }));
  const newer = link(`Version ${latest.version}`, `/money/statements/${latest.id}`);
  return [
    versions.length > 1 && tabs("Versions", pages),
    latest.id !== statement.id && notice("warn", newer, ` has replaced this one, for ${showMoney(latest.current)}.`),
    ...statement.pending.map((/** @type {Row} */ matter) => notice("warn", matter.message)),
    card(
      "Charges",
      facts({
        Total: showMoney(statement.current),
        "Net, which is invoiced": showMoney(statement.net),
        State: completeness(statement),
        Published: showTime(statement.published_at),
        "Last day to dispute": statement.last_dispute_date,
      }),
      el("p", { class: "quiet" }, SIGNS),
      table("Charges", CHARGE_COLUMNS, statement.charges, "It has no charges."),
    ),
  ];
}

/** @param {import("../router.js").View} view */
export function showStatement(view) {
  const top = el("div", {}, heading("Statement"));
  const fixed = el("div");
  const foot = el("div");
  view.root.append(top, fixed, foot);
  /** @type {Awaited<ReturnType<typeof readPublished>>} It never changes, so it is read once. */
  let published;
  /** @type {ReturnType<typeof linesCard> | undefined} */
  let lineList;

  async function load() {
    published ??= await readPublished(view.params.id);
    const { trade_date } = published.statement;
    return Promise.all([
      list("billing/statements/", { trade_date }),
      list("billing/disputes/", { trade_date, all: true }),
    ]);
  }

  view.live(top, load, ([versions, disputes]) => {
    const { path, statement, lines, changed } = published;
    const { sc_id, trade_date, version } = statement;
    if (!lineList) {
      lineList = linesCard(statement, lines, changed);
      const changes = longTable("Changed lines", CHANGE_COLUMNS, "No line changed.")(changed);
      fill(fixed, version > 1 && card(`What changed since version ${version - 1}`, changes), lineList.element);
    }
    lineList.markDisputed(disputes.filter((dispute) => dispute.status === "OPEN"));
    fill(foot, disputes.length > 0 && card("Disputes of this date", table("Disputes", DISPUTE_COLUMNS, disputes)));
    const files = downloadButtons(path, `statement-${sc_id}-${trade_date}-v${version}`);
    return [heading(`Statement of ${trade_date}, version ${version}`, files), ...summary(statement, versions)];
  });
}
