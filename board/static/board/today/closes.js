// The countdowns: to each market's next close of bids and of trades, and to the deadline of each task.

import { now, showDay, showTime, showWait } from "../clock.js";
import { el } from "../dom.js";

/** @typedef {import("../api.js").Row} Row */

const URGENT_MS = 30 * 60_000;
const CLOSES = [
  { title: "Day-ahead bids", market: "DAM", field: "bids_close_at" },
  { title: "Day-ahead trades", market: "DAM", field: "closes_at" },
  { title: "Real-time bids", market: "RTM", field: "bids_close_at" },
  { title: "Real-time trades", market: "RTM", field: "closes_at" },
];

/** @param {string} deadline */
export function countdown(deadline) {
  const element = el("time", { class: "countdown", datetime: deadline, title: showTime(deadline) });
  wind(element);
  return element;
}

/** @param {HTMLTimeElement} element */
function wind(element) {
  const left = Date.parse(element.dateTime) - now();
  element.textContent = showWait(left);
  element.classList.toggle("urgent", left < URGENT_MS);
  element.classList.toggle("passed", left <= 0);
}

/**
 * @param {import("../router.js").View} view
 * @param {() => void} whenOnePasses
 */
export function runCountdowns(view, whenOnePasses) {
  const timer = setInterval(() => {
    const running = [...view.root.querySelectorAll("time")].filter((time) => time.matches(".countdown:not(.passed)"));
    running.forEach(wind);
    if (running.some((time) => time.matches(".passed"))) whenOnePasses();
  }, 1000);
  view.signal.addEventListener("abort", () => clearInterval(timer));
}

/** @param {Row[]} gates Each market's are in the order of time. */
export function nextCloses(gates) {
  const closes = CLOSES.flatMap(({ title, market, field }) => {
    const gate = gates.find((each) => each.market === market && Date.parse(each[field]) > now());
    return gate ? [{ title, gate, at: gate[field] }] : [];
  });
  closes.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  const tiles = closes.map(({ title, gate, at }) =>
    el(
      "li",
      {},
      el("span", {}, title),
      countdown(at),
      el("small", {}, `Closes ${showTime(at).slice("yyyy-mm-dd ".length)}`),
      el("small", {}, `For ${showDay(gate.trade_date)}`, gate.market === "RTM" && `, hour ${gate.hour}`),
    ),
  );
  return el("ul", { class: "closes", "aria-label": "Next closes" }, tiles);
}
