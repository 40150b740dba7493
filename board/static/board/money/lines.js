// A statement's lines, from which the scheduler selects those to dispute.

import { today } from "../clock.js";
import { isPositive, sum } from "../decimals.js";
import { el, fill } from "../dom.js";
import { counted, showMoney } from "../format.js";
import { link, longTable, moneyColumn, numberColumn, sentenceColumn } from "../lists.js";
import { address } from "../router.js";
import { session } from "../session.js";
import { button, card, field, select } from "../widgets.js";
import { openDispute } from "./dispute-form.js";
import { describeLine, nameOfLine } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */

/**
 * L7: a line that this version withdrew can be disputed too.
 * @param {Row[]} lines
 * @param {Row[]} changed
 * @returns {Row[]}
 */
function withWithdrawn(lines, changed) {
  const present = new Set(lines.map((line) => line.id));
  const withdrawn = changed.filter((line) => !present.has(line.id));
  return [...lines, ...withdrawn.map((line) => ({ ...line, amount: null, explanation: "Withdrawn by this version." }))];
}

/**
 * @param {Row} statement
 * @param {Row[]} chosen
 */
function disputeLines(statement, chosen) {
  const total = sum(chosen.map((line) => line.amount));
  return openDispute({
    title: `Dispute ${counted(chosen.length, "line")} of ${statement.trade_date}`,
    about: `On version ${statement.version}, what you selected comes to ${showMoney(total)}.`,
    subject: { statement_id: statement.id, lines: chosen.map((line) => line.id) },
    amount: isPositive(total) ? total : "",
  });
}

/**
 * @param {Row} statement
 * @param {Row[]} current
 * @param {Row[]} changed
 */
export function linesCard(statement, current, changed) {
  const lines = withWithdrawn(current, changed);
  const canDispute = session.canAct && today() <= statement.last_dispute_date;
  /** @type {Set<Row>} */
  const chosen = new Set();
  /** @type {Map<string, string>} The id of the open dispute that has each line or whole charge. */
  let disputeIds = new Map();
  const disputeOf = (/** @type {Row} */ line) => disputeIds.get(line.id) ?? disputeIds.get(line.charge);

  const charges = statement.charges.map((/** @type {Row} */ row) => ({ value: row.charge, label: row.description }));
  const charge = select([{ value: "", label: "All" }, ...charges], "", { onchange: draw });
  const search = el("input", { type: "search", oninput: draw });
  const tally = el("span", { role: "status" });
  const disputeButton = button("Dispute selected lines", () => disputeLines(statement, [...chosen]), {
    class: "primary",
  });
  const drawRows = longTable("Lines", [
    { title: "Dispute", cell: tickBox },
    { title: "Line", cell: (line) => (line.trade_id ? tradeLink(line) : nameOfLine(line)) },
    moneyColumn("Amount", "amount"),
    numberColumn("MW", "mw"),
    moneyColumn("Price", "price"),
    sentenceColumn("Arithmetic", "explanation"),
  ]);

  /** @param {Row} line */
  function tickBox(line) {
    const disputeId = disputeOf(line);
    if (disputeId) return link("In dispute", `/money/disputes/${disputeId}`);
    if (!canDispute) return "–";
    const box = el("input", { id: `line-${line.id}`, type: "checkbox", "aria-label": `Select ${nameOfLine(line)}` });
    box.checked = box.defaultChecked = chosen.has(line);
    box.addEventListener("change", () => {
      box.defaultChecked = box.checked; // So that `fill` carries no tick over: `chosen` decides.
      if (box.checked) chosen.add(line);
      else chosen.delete(line);
      drawTally();
    });
    return box;
  }

  function matching() {
    const wanted = search.value.trim().toLowerCase();
    const ofCharge = lines.filter((line) => ["", line.charge].includes(charge.value));
    return ofCharge.filter((line) => `${describeLine(line)} ${line.external_id}`.toLowerCase().includes(wanted));
  }

  function drawTally() {
    const total = showMoney(sum([...chosen].map((line) => line.amount)));
    fill(tally, chosen.size ? `${counted(chosen.size, "line")} selected, for ${total}` : "No line is selected");
    disputeButton.disabled = !chosen.size;
  }

  function draw() {
    drawTally();
    return drawRows(matching());
  }

  function selectAll() {
    for (const line of matching()) if (!disputeOf(line)) chosen.add(line);
    draw();
  }

  function clear() {
    chosen.clear();
    draw();
  }

  /** @param {Row[]} disputes Those that are open. */
  function markDisputed(disputes) {
    disputeIds = new Map(disputes.flatMap((row) => [...row.lines, ...row.whole_charges].map((key) => [key, row.id])));
    for (const line of chosen) if (disputeOf(line)) chosen.delete(line);
    draw();
  }

  const tools = [button("Select all", selectAll), button("Clear", clear), disputeButton, tally];
  const element = card(
    "Lines",
    el("div", { class: "filters" }, field("Charge", charge), field("Find", search)),
    canDispute && el("p", { class: "toolbar" }, tools),
    session.canAct && !canDispute && el("p", {}, `The last day to dispute was ${statement.last_dispute_date}.`),
    draw(),
  );
  return { element, markDisputed };
}

/** @param {Row} line */
function tradeLink(line) {
  const trade = el("a", { href: address(`/trades/${line.trade_id}`) }, describeLine(line));
  return [trade, line.external_id && el("small", {}, ` ${line.external_id}`)];
}
