import { showDeal, showDeals } from "./deals.js";
import { showMonth, showPositionsOfDay } from "./positions.js";

export const DEALS_ROUTES = [
  { path: "/deals", title: "Deals", show: showDeals },
  { path: "/deals/:id", title: "Deal", show: showDeal },
  { path: "/positions", title: "Positions", show: showMonth },
  { path: "/positions/:day", title: "Positions of a day", show: showPositionsOfDay },
];
