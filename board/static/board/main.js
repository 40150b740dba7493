// The board's sections and routes. A new view is a line in ROUTES, and its stylesheet a line in board/page.html.

import { tellOfUnanswered } from "./actions.js";
import { DEALS_ROUTES } from "./deals/routes.js";
import { followFeed } from "./feed.js";
import { FILES_ROUTES } from "./files/routes.js";
import { showFrame } from "./frame.js";
import { sayError } from "./messages.js";
import { MONEY_ROUTES } from "./money/routes.js";
import { RESOURCES_ROUTES } from "./resources/routes.js";
import { startRouter } from "./router.js";
import { signIn } from "./sign-in.js";
import { showToday } from "./today/view.js";
import { TRADES_ROUTES } from "./trades/routes.js";

const SECTIONS = [
  { title: "Today", path: "/" },
  { title: "Trades", path: "/trades" },
  { title: "Deals", path: "/deals", also: ["/positions"] },
  { title: "Files", path: "/files" },
  { title: "Resources", path: "/resources" },
  { title: "Money", path: "/money" },
];

/** @type {import("./router.js").Route[]} The first that fits is shown. */
const ROUTES = [
  { path: "/", title: "Today", show: showToday },
  ...TRADES_ROUTES,
  ...MONEY_ROUTES,
  ...DEALS_ROUTES,
  ...FILES_ROUTES,
  ...RESOURCES_ROUTES,
];

addEventListener("unhandledrejection", (event) => sayError(event.reason));

const root = /** @type {HTMLElement} */ (document.getElementById("board"));
const me = await signIn(root);
followFeed(me);
startRouter(ROUTES, showFrame(root, SECTIONS, me.sandbox));
tellOfUnanswered();
