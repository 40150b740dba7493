// Sums a month's positions by day, and gathers the trades that are not agreed.

import { addDays } from "../clock.js";
import { sum } from "../decimals.js";
import { showHours } from "../format.js";

/** @typedef {import("../api.js").Row} Row */

const STANDINGS = ["matched", "unmatched", "pending"];

/** @param {string} month Such as "2027-01". */
export function daysOf(month) {
  const days = Array.from({ length: 31 }, (_, index) => addDays(`${month}-01`, index));
  return days.filter((day) => day.startsWith(month));
}

/**
 * Each position is an hour, so its MW are MWh.
 * @param {Row[]} positions
 * @param {"sold" | "bought"} way
 */
export function totalMwh(positions, way) {
  return sum(positions.flatMap((position) => STANDINGS.map((standing) => position[`${way}_${standing}_mw`])));
}

/**
 * Each trade that is not agreed, with its position's gate and place.
 * @param {Row[]} positions
 * @returns {Row[]}
 */
export function unagreedTrades(positions) {
  return positions.flatMap(({ market, trade_date, hour, product, location, trades }) =>
    trades
      .filter((/** @type {Row} */ trade) => trade.agreement !== "AGREED")
      .map((/** @type {Row} */ trade) => ({ ...trade, market, trade_date, hour, product, location })),
  );
}

/** @param {Row[]} trades */
function dailyHours(trades) {
  const days = [...Map.groupBy(trades, (trade) => trade.trade_date).values()];
  const shapes = new Set(days.map((day) => showHours(day.map((trade) => trade.hour))));
  return shapes.size === 1 ? [...shapes][0] : "Vary by day";
}

/**
 * Trades that disagree in the same way are one thing to mend, however many hours they cover.
 * @param {Row[]} trades In order of time.
 * @returns {Row[]}
 */
export function disagreements(trades) {
  const alike = Map.groupBy(trades, ({ counterparty, market, product, location, name, my_mw, their_mw, reason }) =>
    JSON.stringify([counterparty, market, product, location, name, my_mw, their_mw, reason]),
  );
  return [...alike.values()].map((group) => ({
    ...group[0],
    last_date: group[group.length - 1].trade_date,
    hourCount: group.length,
    dailyHours: dailyHours(group),
  }));
}
