import { showTrades } from "./day.js";
import { showTrade } from "./trade.js";

/** @type {import("../router.js").Route[]} */
export const TRADES_ROUTES = [
  { path: "/trades", title: "Trades", show: showTrades },
  { path: "/trades/:id", title: "Trade", show: showTrade },
];
