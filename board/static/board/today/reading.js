// Reads all that Today shows.

import { get, list } from "../api.js";
import { addDays, today } from "../clock.js";
import { feed } from "../feed.js";

const NEWS_SHOWN = 6;
const DAYS_A_STATEMENT_IS_NEW = 7;
const MATCHED = "MATCHED,CONDITIONALLY_VALID,CONDITIONALLY_MODIFIED,CONDITIONALLY_INVALID";

/** @typedef {Awaited<ReturnType<typeof readToday>>} Situation */

/** @param {string} from_date */
async function readBids(from_date) {
  const lists = await Promise.all(["REJECTED", "INVALID"].map((status) => list("bids/", { from_date, status })));
  const failed = lists.flat();
  return { failed, active: failed.length ? await list("bids/", { from_date, active: true }) : [] };
}

export async function readToday() {
  const from_date = today();
  const [gates, locations, unmatched, awaiting, phys, bids, verifications, statementNews, news] = await Promise.all([
    list("gates/"),
    list("locations/"),
    list("trades/", { from_date, status: "UNMATCHED,OBSOLETE" }),
    list("trades/", { from_date, awaiting: "me", status: MATCHED }),
    list("trades/", { from_date, product: "PHY", status: MATCHED }),
    readBids(from_date),
    list("verifications/", { from_date: addDays(from_date, -1) }),
    list("notifications/", { kind: "statement", from_date: addDays(from_date, -DAYS_A_STATEMENT_IS_NEW) }),
    get("notifications/", { after: Math.max(0, feed.lastId - NEWS_SHOWN), page_size: NEWS_SHOWN }),
  ]);
  return {
    gates,
    shortNames: new Map(locations.map((location) => [location.name, location.short_name])),
    unmatched,
    proposed: awaiting.filter((trade) => trade.proposal),
    phys,
    bids,
    verifications,
    statements: statementNews.flatMap((notification) => notification.items),
    /** @type {import("../api.js").Row[]} */
    news: news.results.toReversed(),
  };
}
