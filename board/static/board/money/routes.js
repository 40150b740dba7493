import { showDispute, showDisputes } from "./disputes.js";
import { showInvoice, showInvoices } from "./invoices.js";
import { showStatement } from "./statement.js";
import { showStatements } from "./statements.js";

export const MONEY_ROUTES = [
  { path: "/money", title: "Statements", show: showStatements },
  { path: "/money/statements/:id", title: "Statement", show: showStatement },
  { path: "/money/invoices", title: "Invoices", show: showInvoices },
  { path: "/money/invoices/:id", title: "Invoice", show: showInvoice },
  { path: "/money/disputes", title: "Disputes", show: showDisputes },
  { path: "/money/disputes/:id", title: "Dispute", show: showDispute },
];
