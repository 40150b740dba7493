// Reading trades and their gates from the API.

import { list } from "../api.js";
import { session } from "../session.js";
import { Sheet } from "./sheet.js";

/** @import { Gate, Trade } from "./types.js" */

/** @param {import("../api.js").Query} filters */
export async function readTrades(filters) {
  return /** @type {Trade[]} */ (await list("trades/", filters));
}

/**
 * The gates give the day's hours, however many it has.
 * @param {string} date
 */
export async function readBlankSheet(date) {
  const gates = /** @type {Gate[]} */ (await list("gates/", { trade_date: date }));
  return new Sheet(session.scId, date, gates);
}
