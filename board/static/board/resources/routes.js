import { showBid, showBids } from "./bids.js";
import { showOutages } from "./outages.js";
import { showRescission, showRescissionDay } from "./rescission.js";
import { showStanding } from "./standing.js";
import { showTest, showTests } from "./tests.js";

export const RESOURCES_ROUTES = [
  { path: "/resources", title: "Bids", show: showBids },
  { path: "/resources/bids/:id", title: "Bid", show: showBid },
  { path: "/resources/outages", title: "Outages", show: showOutages },
  { path: "/resources/tests", title: "Tests and audits", show: showTests },
  { path: "/resources/tests/:id", title: "Test or audit", show: showTest },
  { path: "/resources/standing", title: "Standing", show: showStanding },
  { path: "/resources/rescission", title: "Rescission", show: showRescission },
  { path: "/resources/rescission/:resource/:day", title: "Rescission of a day", show: showRescissionDay },
];
