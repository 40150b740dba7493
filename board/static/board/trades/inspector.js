// What stands under the grid: the active hour in words, and the key to the marks and the keyboard.

import { now, showTime } from "../clock.js";
import { el } from "../dom.js";
import { address } from "../router.js";
import { badge } from "../widgets.js";
import { draftInWords, nameOf } from "./cell.js";
import { KEYS } from "./controls.js";
import { describe, mySide, theirSide } from "./sides.js";
import { STATES, stateOf } from "./states.js";

/** @param {keyof STATES} state */
export function stateBadge(state) {
  const { mark, label } = STATES[state];
  return el("span", { class: `trade-state is-${state}` }, el("b", { "aria-hidden": true }, mark), " ", label);
}

/** @param {import("./types.js").Gate} gate */
export function windowInWords({ opens_at, closes_at }) {
  if (now() < Date.parse(opens_at)) return `Opens ${showTime(opens_at)}`;
  return `${now() < Date.parse(closes_at) ? "Closes" : "Closed"} ${showTime(closes_at)}`;
}

/** @param {import("./sheet.js").Cell} cell */
export function inspect(cell) {
  const { row, gate, trade, draft } = cell;
  const sides = `Mine: ${describe(mySide(trade), row.product)}. Theirs: ${describe(theirSide(trade), row.product)}.`;
  return [
    el(
      "div",
      { class: "toolbar" },
      el("b", {}, `${nameOf(row)}, HE${gate.hour}`),
      trade && stateBadge(stateOf(trade)),
      trade && !trade.up_to_date && badge("Not up to date", "warn"),
      el("span", { class: "quiet" }, windowInWords(gate)),
      trade && el("a", { href: address(`/trades/${trade.id}`) }, "Open the trade"),
    ),
    el(
      "div",
      {},
      trade ? `${sides} ${trade.message}` : "No trade.",
      trade?.outlook?.reason && ` ${trade.outlook.message}`,
    ),
    draft && el("div", { class: "trade-draft" }, draftInWords(cell)),
  ];
}

/** @param {boolean} canAct */
export function legend(canAct) {
  const states = /** @type {(keyof STATES)[]} */ (Object.keys(STATES));
  const keys = KEYS.filter(({ acts }) => canAct || !acts);
  return el(
    "div",
    { class: "trade-legend" },
    el("div", { class: "toolbar" }, states.map(stateBadge)),
    el(
      "p",
      { class: "quiet" },
      "A cell has my MW, then theirs, then its state with any MW that are proposed or kept. ",
      "A minus runs against the row's direction. Hatched hours are not open.",
    ),
    el(
      "details",
      {},
      el("summary", {}, "Keys"),
      el(
        "dl",
        {},
        keys.map(({ press, to }) => [el("dt", {}, press), el("dd", {}, to)]),
      ),
    ),
  );
}
