// A month of positions as a calendar, and one day of them hour by hour.

import { list } from "../api.js";
import { addDays, showDay, today } from "../clock.js";
import { isPositive, negated } from "../decimals.js";
import { el } from "../dom.js";
import { inWords } from "../format.js";
import { filter, link, longTable, numberColumn, sentenceColumn, textColumn, whole } from "../lists.js";
import { address, go } from "../router.js";
import { badge, button, card, datePicker, heading } from "../widgets.js";
import { daysOf, disagreements, totalMwh, unagreedTrades } from "./month.js";
import { ENERGY_PRODUCTS, MARKETS, PRODUCTS, dealTabs, readCounterparties } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../router.js").View} View */
/** @typedef {import("../widgets.js").Column} Column */

const monthInWords = new Intl.DateTimeFormat("en-US", { timeZone: "UTC", month: "long", year: "numeric" });

/** @type {Column} */
const WHAT = {
  title: "What",
  cell: (row) => whole([row.market, row.product, row.name, row.location].filter(Boolean).join(" ")),
};

/** @type {Column[]} */
const DISAGREEMENT_COLUMNS = [
  { title: "State", cell: disagreementBadge },
  textColumn("With", "counterparty"),
  { title: "Mine", cell: (row) => sideInWords(row.my_mw) },
  { title: "By their side", cell: (row) => sideInWords(row.their_mw) },
  WHAT,
  { title: "From", cell: (row) => link(row.trade_date, `/positions/${row.trade_date}`) },
  { title: "To", cell: (row) => whole(row.last_date) },
  { title: "Hours ending", cell: (row) => whole(row.dailyHours) },
  numberColumn("Hours in all", "hourCount"),
];

/** @type {Column[]} */
const HOUR_COLUMNS = [
  numberColumn("Hour", "hour"),
  { title: "State", cell: agreementBadge },
  WHAT,
  { title: "Sold MW", cell: (row) => byStanding(row, "sold"), isNumber: true },
  { title: "Bought MW", cell: (row) => byStanding(row, "bought"), isNumber: true },
  numberColumn("Net obligation", "net_mw"),
  { title: "With", cell: (row) => row.trades.map(counterpartyLink) },
  sentenceColumn("What is not agreed", "message"),
];

/** @param {string | null} mw Above 0 I sell. */
function sideInWords(mw) {
  if (!mw) return "–";
  return whole(mw.startsWith("-") ? `I buy ${negated(mw)} MW` : `I sell ${mw} MW`);
}

/** @param {Row} trade */
function disagreementBadge(trade) {
  if (trade.agreement === "DIFFERS") return badge(inWords(trade.reason), "bad");
  return badge(trade.my_mw ? "Awaits them" : "Awaits me", "warn");
}

/** @param {Row} position */
function agreementBadge(position) {
  if (position.agreement === "AGREED") return badge("Agreed", "good");
  return position.agreement === "DIFFERS" ? badge("Differs", "bad") : badge("One-sided", "warn");
}

/**
 * @param {Row} position
 * @param {string} way
 */
function byStanding(position, way) {
  const parts = Object.entries({ matched: "", unmatched: " unmatched", pending: " to be sent" })
    .map(([standing, words]) => ({ mw: position[`${way}_${standing}_mw`], words }))
    .filter(({ mw }) => isPositive(mw));
  return parts.length ? parts.map(({ mw, words }) => el("div", {}, mw, el("small", {}, words))) : "0.00";
}

/** @param {Row} trade */
function counterpartyLink(trade) {
  const text = `${trade.counterparty} ${trade.name}`.trim();
  return el("div", {}, trade.id ? link(text, `/trades/${trade.id}`) : text);
}

/** @param {View} view */
function filters(view) {
  const places = list("locations/").then((rows) => rows.map((row) => String(row.name)));
  const { market, product, location, counterparty } = view.query;
  const controls = el(
    "div",
    { class: "filters" },
    filter(view, "Market", "market", MARKETS),
    filter(view, "Product", "product", PRODUCTS),
    filter(view, "Location", "location", places),
    filter(view, "Counterparty", "counterparty", readCounterparties()),
  );
  return { controls, chosen: { market, product, location, counterparty } };
}

/**
 * @param {string} day
 * @param {Row[]} positions
 * @param {import("../api.js").Query} chosen
 */
function dayCell(day, positions, chosen) {
  // Energy and capacity do not add up.
  const summed = chosen.product ? positions : positions.filter((row) => ENERGY_PRODUCTS.includes(row.product));
  const unagreed = unagreedTrades(positions);
  const differing = unagreed.filter((trade) => trade.agreement === "DIFFERS").length;
  const oneSided = unagreed.length - differing;
  const tone = differing ? "bad" : oneSided ? "warn" : "good";
  const attributes = { href: address(`/positions/${day}`, chosen), "aria-current": day === today() ? "date" : null };
  return el(
    "a",
    { class: positions.length ? `day ${tone}` : "day vacant", ...attributes },
    el("b", {}, showDay(day)),
    summed.length > 0 && [
      el("span", { class: "total" }, "Sold ", el("span", {}, totalMwh(summed, "sold"))),
      el("span", { class: "total" }, "Bought ", el("span", {}, totalMwh(summed, "bought"))),
    ],
    differing > 0 && badge(`${differing} differing`, "bad"),
    oneSided > 0 && badge(`${oneSided} one-sided`, "warn"),
    positions.length > 0 && !unagreed.length && badge("Agreed", "good"),
  );
}

/**
 * @param {string[]} days
 * @param {Row[]} positions
 * @param {import("../api.js").Query} chosen
 */
function calendar(days, positions, chosen) {
  const byDay = Map.groupBy(positions, (position) => position.trade_date);
  const blanks = Array.from({ length: new Date(days[0]).getUTCDay() }, () => el("span", { class: "vacant" }));
  const cells = days.map((day) => dayCell(day, byDay.get(day) ?? [], chosen));
  return el("div", { class: "calendar" }, blanks, cells);
}

/** @param {View} view */
export function showMonth(view) {
  const month = /^20\d\d-(0[1-9]|1[0-2])$/.test(view.query.month) ? view.query.month : today().slice(0, 7);
  const days = daysOf(month);
  const period = { from_date: days[0], to_date: days[days.length - 1] };
  const { controls, chosen } = filters(view);
  const moveTo = (/** @type {string} */ day) => go("/positions", { ...chosen, month: day.slice(0, 7) });
  const body = el("div");
  const drawOpen = longTable("Not yet agreed", DISAGREEMENT_COLUMNS, "Nothing from today on waits for agreement.");
  const units = chosen.product ? `MWh of ${chosen.product}` : "MWh of energy";
  view.root.append(
    heading(
      `Positions in ${monthInWords.format(new Date(days[0]))}`,
      button("‹ Previous month", () => moveTo(addDays(period.from_date, -1)), { id: "previous-month" }),
      button("Next month ›", () => moveTo(addDays(period.to_date, 1)), { id: "next-month" }),
    ),
    dealTabs(),
    controls,
    body,
  );
  view.live(
    body,
    () => list("positions/", { ...chosen, ...period }),
    (positions) => {
      const fromToday = today();
      const toCome = positions.filter((position) => position.trade_date >= fromToday);
      const note = el("p", { class: "quiet" }, `${units} by my own sides, agreed or not. Badges count trade-hours.`);
      return [
        card("Not yet agreed", drawOpen(disagreements(unagreedTrades(toCome)))),
        card("By day", note, positions.length ? calendar(days, positions, chosen) : "You have no position this month."),
      ];
    },
  );
}

/** @param {View} view */
export function showPositionsOfDay(view) {
  const { day } = view.params;
  const { controls, chosen } = filters(view);
  const rows = el("div");
  view.root.append(
    heading(
      `Positions of ${day}`,
      link("The month", "/positions", { ...chosen, month: day.slice(0, 7) }),
      link("The day's trades", "/trades", { date: day }),
      datePicker("Trade date", day, (other) => go(`/positions/${other}`, chosen)),
    ),
    controls,
    card("By hour", rows),
  );
  const drawRows = longTable("Positions", HOUR_COLUMNS, "You have no position on this day.");
  view.live(rows, () => list("positions/", { ...chosen, trade_date: day }), drawRows);
}
