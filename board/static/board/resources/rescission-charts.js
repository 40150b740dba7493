// A resource's day in five-minute intervals: what it fell short by, and what it did.

import { el } from "../dom.js";
import { inWords } from "../format.js";
import { chart } from "./chart.js";
import { hourAndMinute } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */

const INTERVAL_MS = 300_000;
const SHORTFALLS = ["undispatchable", "unavailable", "undelivered"];

/**
 * A level for each interval, broken where one has no row or no value.
 * @param {Row[]} rows In order of time.
 * @param {string} name
 * @returns {import("./chart.js").Point[]}
 */
function levels(rows, name) {
  return rows.flatMap((row, index) => {
    const start = Date.parse(row.interval_start);
    const y = row[name] === null ? null : Number(row[name]);
    const follows = index > 0 && Date.parse(rows[index - 1].interval_start) + INTERVAL_MS === start;
    return [...(follows ? [] : [{ x: start, y: null }]), { x: start, y }, { x: start + INTERVAL_MS, y }];
  });
}

/**
 * @param {Row[]} lines Of one service.
 * @returns {import("./chart.js").Bars[]}
 */
function stackedShortfalls(lines) {
  const series = SHORTFALLS.map((kind, place) => {
    const boxes = lines
      .filter((line) => Number(line[`${kind}_mw`]) > 0)
      .map((line) => {
        const from = Date.parse(line.interval_start);
        const low = SHORTFALLS.slice(0, place).reduce((below, other) => below + Number(line[`${other}_mw`]), 0);
        return { from, to: from + INTERVAL_MS, low, high: low + Number(line[`${kind}_mw`]) };
      });
    return { name: inWords(kind), look: kind, boxes };
  });
  return series.filter(({ boxes }) => boxes.length);
}

/**
 * @param {Row[]} lines
 * @param {number[]} span
 */
function shortfallCharts(lines, span) {
  return [...Map.groupBy(lines, (line) => line.service)].map(([service, own]) =>
    chart({
      label: `${inWords(service)}: MW short in each interval that has a line, in Pacific time`,
      lines: [{ name: "Obligation", look: "asked", points: levels(own, "obligation_mw") }],
      bars: stackedShortfalls(own),
      span,
      showTime: hourAndMinute,
    }),
  );
}

/**
 * @param {Row[]} intervals
 * @param {number[]} span
 */
function outputChart(intervals, span) {
  const lines = [
    { name: "Metered", look: "actual", points: levels(intervals, "meter_mw") },
    { name: "Dispatched", look: "asked", points: levels(intervals, "dispatch_mw") },
    { name: "Upper limit", look: "reference", points: levels(intervals, "max_mw") },
  ];
  const drawn = lines.filter(({ points }) => points.some((point) => point.y !== null));
  return chart({ label: "Output in MW, in Pacific time", lines: drawn, span, showTime: hourAndMinute });
}

/**
 * @param {Row[]} lines
 * @param {Row[]} intervals
 */
export function dayCharts(lines, intervals) {
  const starts = [...lines, ...intervals].map((row) => Date.parse(row.interval_start));
  const span = [Math.min(...starts), Math.max(...starts) + INTERVAL_MS];
  return el("div", { class: "charts" }, outputChart(intervals, span), shortfallCharts(lines, span));
}
