// One trade-hour, at #/trades/ID: its sides, what can be done to it, and its chain, lines and history.

import { get, list } from "../api.js";
import { showDay, showTime } from "../clock.js";
import { el } from "../dom.js";
import { inWords, showMoney, showMw } from "../format.js";
import { address } from "../router.js";
import { actionButton, card, facts, heading, notice, table } from "../widgets.js";
import { ACTIONS, fitting } from "./actions.js";
import { nameOf } from "./cell.js";
import { chainOf } from "./chain.js";
import { stateBadge, windowInWords } from "./inspector.js";
import { readBlankSheet, readTrades } from "./reading.js";
import { review } from "./review.js";
import { describe } from "./sides.js";
import { stateOf } from "./states.js";

/**
 * @import { Column } from "../widgets.js"
 * @import { Trade } from "./types.js"
 */

/** @type {Column[]} */
const SIDE_COLUMNS = [
  { title: "Side of", cell: (side) => side.sc_id },
  { title: "MW", cell: (side) => side.mw, isNumber: true },
  { title: "Direction", cell: (side) => `${side.from_sc} to ${side.to_sc}` },
  { title: "Location", cell: (side) => side.location || "–" },
  { title: "Depends on", cell: (side) => side.depends_on || "–" },
  { title: "My id", cell: (side) => side.external_id || "–" },
  { title: "Submitted", cell: (side) => showTime(side.submitted_at) },
];

/** @type {Column[]} */
const LINE_COLUMNS = [
  { title: "Product", cell: (line) => line.product },
  { title: "Payer", cell: (line) => line.payer },
  { title: "Payee", cell: (line) => line.payee },
  { title: "MW", cell: (line) => line.mw, isNumber: true },
  { title: "Price", cell: (line) => showMoney(line.price), isNumber: true },
  { title: "Amount", cell: (line) => showMoney(line.amount), isNumber: true },
  { title: "Why", cell: (line) => line.explanation },
];

/** @type {Column[]} */
const HISTORY_COLUMNS = [
  { title: "When", cell: (event) => showTime(event.recorded_at) },
  { title: "Who", cell: (event) => [event.actor, event.token_label].filter(Boolean).join(", ") },
  { title: "What", cell: (event) => event.message },
  { title: "Status", cell: (event) => inWords(event.status) },
  { title: "Version", cell: (event) => event.version, isNumber: true },
  { title: "Rule", cell: (event) => event.rule },
];

/** @param {string} id */
async function readAllAbout(id) {
  const path = `trades/${encodeURIComponent(id)}/`;
  const trade = /** @type {Trade} */ (await get(path));
  const { trade_date, market, hour, product, location } = trade;
  const [sheet, history, lines, neighbours] = await Promise.all([
    readBlankSheet(trade_date),
    list(`${path}history/`),
    list("settlements/", { trade_id: id }),
    product === "PHY" ? readTrades({ trade_date, market, hour, product, location }) : null,
  ]);
  sheet.take([trade]);
  return { trade, sheet, history, lines, neighbours };
}

/**
 * @param {Trade} trade
 * @param {Trade[]} neighbours
 */
function chainCard(trade, neighbours) {
  const links = chainOf(trade, neighbours);
  const { depends_on, location } = links[0].trade;
  const through = depends_on
    ? `through ${depends_on}, which is not a matched trade of yours`
    : "from a source not yet named";
  /** @type {Column[]} */
  const columns = [
    {
      title: "PHY",
      cell: (link) => [
        el("span", { "aria-hidden": true }, link.depth ? `${"\u2003".repeat(link.depth - 1)}↳ ` : ""),
        link.trade === trade
          ? el("b", {}, `${trade.name} (this one)`)
          : el("a", { href: address(`/trades/${link.trade.id}`) }, link.trade.name),
      ],
    },
    { title: "Terms", cell: (link) => describe(link.trade, link.trade.product) },
    { title: "Keeps", cell: (link) => showMw(link.trade.phy_mw ?? link.trade.outlook?.mw), isNumber: true },
    { title: "State", cell: (link) => stateBadge(stateOf(link.trade)) },
  ];
  const origin = depends_on === location ? `straight from the unit ${location}` : `from ${location}, ${through}`;
  return card(
    "Chain",
    el("p", {}, `The energy comes ${origin}. You see only your own trades.`),
    table("Chain", columns, links),
  );
}

/** @param {Awaited<ReturnType<typeof readAllAbout>>} about */
function draw({ trade, sheet, history, lines, neighbours }) {
  const [cell] = sheet.cells.filter((each) => each.trade);
  const buttons = ACTIONS.filter((action) => fitting(action, [cell]).length).map((action) =>
    actionButton(action.label, () => review(action, [cell], sheet), { id: `action-${action.key}`, title: action.note }),
  );
  const day = address("/trades", { date: trade.trade_date, trade: trade.id });
  return [
    heading(`${nameOf(cell.row)}, HE${trade.hour}`, ...buttons),
    !trade.up_to_date && notice("warn", "An input has changed, and this trade has not been worked out again yet."),
    card(
      stateBadge(stateOf(trade)),
      el("p", {}, trade.message, trade.outlook?.reason && ` ${trade.outlook.message}`),
      facts({
        "Trade date": el("a", { href: day }, `${showDay(trade.trade_date)}, ${trade.trade_date.slice(0, 4)}`),
        Gate: windowInWords(cell.gate),
        Status: inWords(trade.status),
        Proposal: trade.proposal && `${showMw(trade.proposal.mw)}, by ${trade.proposal.sc_id}`,
        Outlook: trade.outlook && showMw(trade.outlook.mw),
        Adjusted: trade.adjusted_mw && showMw(trade.adjusted_mw),
        Physical: trade.phy_mw && showMw(trade.phy_mw),
        Converted: trade.cpt_mw && showMw(trade.cpt_mw),
        Version: trade.version,
        Id: trade.id,
      }),
      table("Sides", SIDE_COLUMNS, trade.sides, "No side is live."),
    ),
    neighbours && chainCard(trade, neighbours),
    card("Lines", table("Lines", LINE_COLUMNS, lines, "None. A trade has lines once it is final and settles.")),
    card("History", table("History", HISTORY_COLUMNS, history.toReversed())),
  ];
}

/** @param {import("../router.js").View} view */
export function showTrade(view) {
  view.live(view.root, () => readAllAbout(view.params.id), draw);
}
