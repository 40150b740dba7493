// The list of invoices, and one invoice.

import { get, list } from "../api.js";
import { showTime } from "../clock.js";
import { el } from "../dom.js";
import { inWords, showMoney } from "../format.js";
import { link, moneyColumn, numberColumn, textColumn, whole } from "../lists.js";
import { badge, card, facts, heading, notice, table } from "../widgets.js";
import { SIGNS, completeness, downloadButtons, moneyTabs } from "./parts.js";

/** @typedef {import("../widgets.js").Column} Column */

/** @type {Column[]} */
const COLUMNS = [
  { title: "Number", cell: (row) => link(row.number, `/money/invoices/${row.id}`) },
  moneyColumn("Amount", "amount"),
  { title: "Kind", cell: (row) => inWords(row.kind) },
  { title: "Due", cell: (row) => whole(row.due_date ?? "–") },
  { title: "Issued", cell: (row) => whole(row.invoice_date) },
  { title: "Trade dates", cell: (row) => whole(`${row.period_start} to ${row.period_end}`) },
];

/** @type {Column[]} */
const ITEM_COLUMNS = [
  { title: "Trade date", cell: (row) => link(row.trade_date, `/money/statements/${row.statement_id}`) },
  numberColumn("Version", "version"),
  moneyColumn("Previous", "previous"),
  moneyColumn("Current", "current"),
  moneyColumn("Net", "net"),
  { title: "At issue", cell: (row) => [completeness(row), " ", row.in_dispute && badge("In dispute", "info")] },
];

const CHARGE_COLUMNS = [
  textColumn("Charge", "description"),
  moneyColumn("Net", "net"),
  numberColumn("CAISO code", "code"),
];

/** @param {import("../router.js").View} view */
export function showInvoices(view) {
  const rows = el("div");
  view.root.append(heading("Money"), moneyTabs(), card("Invoices", el("p", { class: "quiet" }, SIGNS), rows));
  view.live(
    rows,
    () => list("billing/invoices/"),
    (invoices) => table("Invoices", COLUMNS, invoices.reverse(), "None yet. They are issued on the first of a month."),
  );
}

/** @param {import("../router.js").View} view */
export function showInvoice(view) {
  const path = `billing/invoices/${encodeURIComponent(view.params.id)}/`;
  view.root.append(heading("Invoice"));
  view.live(
    view.root,
    () => get(path),
    (invoice) => [
      heading(`Invoice ${invoice.number}`, downloadButtons(path, `invoice-${invoice.number}`)),
      invoice.summary && notice("info", invoice.summary),
      card(
        "Charges",
        facts({
          Amount: showMoney(invoice.amount),
          Due: invoice.due_date,
          Issued: showTime(invoice.issued_at),
          Issuer: invoice.issuer,
        }),
        table("Charges", CHARGE_COLUMNS, invoice.charges),
      ),
      card("Statements", table("Statements", ITEM_COLUMNS, invoice.items)),
    ],
  );
}
