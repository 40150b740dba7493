// Trades: a day as a grid, at #/trades?date=…, with `market`, `counterparty`, `show=needs-me` and `trade` if wanted.

import { addDays, now, showDay, showTime, showWait, today } from "../clock.js";
import { el, fill } from "../dom.js";
import { address, go } from "../router.js";
import { actionButton, button, datePicker, heading, notice, select } from "../widgets.js";
import { readBlankSheet, readTrades } from "./reading.js";
import { hasOpenGate } from "./sheet.js";
import { needsMe } from "./states.js";
import { datesWithDrafts } from "./unsent.js";
import { Workspace } from "./workspace.js";

/** @import { Row, Sheet } from "./sheet.js" */

const MARKETS = ["DAM", "RTM"];
const NEEDS_ME = "needs-me";

/**
 * @param {Sheet} sheet
 * @param {string} market
 */
function nextDeadline(sheet, market) {
  const gates = sheet.gates.filter((gate) => gate.market === market);
  const next = gates.find((gate) => now() < Date.parse(gate.closes_at));
  if (!next) return `${market} has closed`;
  if (!hasOpenGate({ gate: next })) return `${market} opens ${showTime(next.opens_at)}`;
  const which = market === "RTM" ? `RTM HE${next.hour}` : market;
  return `${which} closes in ${showWait(Date.parse(next.closes_at) - now())}`;
}

/**
 * Count down, and draw the grid again when a gate opens or closes.
 * @param {Workspace} workspace
 * @param {HTMLElement} deadlines
 */
function followClock(workspace, deadlines) {
  const { sheet, signal } = workspace;
  const openGates = () => sheet.gates.map((gate) => hasOpenGate({ gate })).join();
  let drawnFor = openGates();
  function tick() {
    deadlines.textContent = MARKETS.map((market) => nextDeadline(sheet, market)).join(" · ");
    if (drawnFor !== openGates()) workspace.draw();
    drawnFor = openGates();
  }
  const timer = setInterval(tick, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  tick();
}

/** @param {Sheet} sheet */
function clockChange({ hours }) {
  if (hours.length === 23) return notice("info", "The clocks go forward: this day has 23 hours, and no hour 3.");
  return hours.length === 25 && notice("info", "The clocks go back: hour 25 repeats 01:00 to 02:00, after hour 2.");
}

/** @param {string} shownDate */
function otherDaysUnsent(shownDate) {
  const dates = datesWithDrafts().filter((date) => date !== shownDate);
  const links = dates.map((date) => [" ", el("a", { href: address("/trades", { date }) }, date)]);
  return dates.length > 0 && notice("info", "You have typed hours that are not sent, on", links);
}

/** @param {import("../router.js").View} view */
export function showTrades(view) {
  const date = view.query.date || addDays(today(), 1);
  const { market = "", counterparty = "", show = "", trade = "" } = view.query;
  const change = (/** @type {object} */ part) => go("/trades", { date, market, counterparty, show, ...part });
  const isWanted = (/** @type {Row} */ row) =>
    ["", row.market].includes(market) &&
    ["", row.counterparty].includes(counterparty) &&
    (show !== NEEDS_ME || row.cells.some(needsMe));

  /**
   * @param {string} name
   * @param {string} label
   * @param {Parameters<typeof select>[0]} choices
   */
  function filter(name, label, choices) {
    const control = select(choices, view.query[name], { id: `filter-${name}`, "aria-label": label });
    control.addEventListener("change", () => change({ [name]: control.value }));
    return control;
  }

  const counterparties = filter("counterparty", "Counterparty", [
    { value: "", label: "All counterparties" },
    ...(counterparty ? [counterparty] : []),
  ]);
  const showing = filter("show", "Rows", [
    { value: "", label: "All rows" },
    { value: NEEDS_ME, label: "Rows that need me" },
  ]);
  const deadlines = el("span", { class: "quiet" });
  const tally = el("b");
  const next = button("Go to the next", () => workspace?.selectNext(), { hidden: true, "aria-keyshortcuts": "n" });
  const content = el("div");
  /** @type {Workspace | undefined} */
  let workspace;
  view.root.append(
    heading(
      Number.isNaN(Date.parse(date)) ? "Trades" : `Trades of ${showDay(date)}`,
      datePicker("Trade date", date, (day) => change({ date: day })),
      filter("market", "Market", [{ value: "", label: "Both markets" }, ...MARKETS]),
      counterparties,
      showing,
      actionButton("Add a row", () => workspace?.addRow()),
    ),
    el("p", { class: "toolbar trade-summary" }, tally, next, deadlines),
    el("div", {}, otherDaysUnsent(date)),
    content,
  );

  /** @param {Sheet} sheet */
  function summarize(sheet) {
    const count = sheet.cells.filter(needsMe).length;
    tally.textContent = count === 1 ? "1 hour needs you." : `${count || "No"} hours need you.`;
    next.hidden = !count;
    const listed = [...counterparties.options].map((option) => option.value);
    const others = [...new Set(sheet.rows.map((row) => row.counterparty))].filter((each) => !listed.includes(each));
    counterparties.append(...others.sort().map((each) => el("option", {}, each)));
  }

  const load = () => Promise.all([workspace?.sheet ?? readBlankSheet(date), readTrades({ trade_date: date })]);
  view.live(content, load, ([sheet, trades]) => {
    const isFirst = !workspace;
    workspace ??= new Workspace(sheet, isWanted, view.signal);
    sheet.take(trades);
    workspace.draw();
    summarize(sheet);
    if (!isFirst) return;
    fill(content, clockChange(sheet), workspace.element);
    followClock(workspace, deadlines);
    workspace.selectTrade(trade);
  });
}
