// Draws lines and stacked bars against two axes. Its numbers are only for placing marks: text has the API's own figures.

import { el, svg } from "../dom.js";

/** @typedef {{ x: number, y: number | null }} Point A null breaks the line. */
/** @typedef {{ name: string, look: string, points: Point[] }} Line `look` is a class in resources.css. */
/** @typedef {{ name: string, look: string, boxes: { from: number, to: number, low: number, high: number }[] }} Bars */
/** @typedef {{ x: number, label: string }} Mark */

const HEIGHT = 220;
const MARGIN = { left: 48, right: 24, top: 24, bottom: 24 };
const WIDEST = 620;
const PAGE_MARGINS = 60;
const PIXELS_PER_TICK = 90;
const MINUTE_MS = 60_000;
const TIME_STEPS = [1, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE_MS);

/**
 * 1, 2 or 5 times a power of ten.
 * @param {number} least
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * An axis that covers the values, and ends on ticks.
 * @param {number[]} values
 * @param {number} tickCount
 * @param {(least: number) => number} stepOf
 */
function axis(values, tickCount, stepOf) {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const step = stepOf((most - least || 1) / tickCount);
  const first = Math.floor(least / step);
  const count = Math.max(1, Math.ceil(most / step) - first);
  const ticks = Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
  return { ticks, share: (/** @type {number} */ value) => (value - ticks[0]) / (count * step) };
}

/**
 * So that the lowest line does not lie on the axis, where it would look like 0.
 * @param {number[]} values
 */
function withRoomBelow(values) {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const lower = least - (most - least) / 20;
  return [least < 0 ? lower : Math.max(0, lower), most];
}

/** @param {number} least */
const timeStep = (least) => TIME_STEPS.find((step) => step >= least) ?? least;

/** @param {number} tick */
const showNumber = (tick) => tick.toLocaleString("en-US");

/** @param {Line | Bars} series */
function legendItem(series) {
  const sample =
    "points" in series
      ? svg("path", { class: `line ${series.look}`, d: "M0 5H24" })
      : svg("rect", { class: series.look, width: 24, height: 10 });
  return el("li", {}, svg("svg", { width: 24, height: 10, "aria-hidden": true }, sample), series.name);
}

/**
 * @param {object} parts
 * @param {string} parts.label What it shows, with the units.
 * @param {Line[]} parts.lines
 * @param {Bars[]} [parts.bars]
 * @param {Mark[]} [parts.marks]
 * @param {number[]} [parts.span] More values that x must cover, so that charts can share an axis.
 * @param {(instant: number) => string} [parts.showTime] Given if x is a time.
 */
export function chart({ label, lines, bars = [], marks = [], span = [], showTime }) {
  const boxes = bars.flatMap((series) => series.boxes);
  const points = lines.flatMap((line) => line.points);
  const ys = [...points.flatMap((point) => point.y ?? []), ...boxes.flatMap((box) => [box.low, box.high])];
  if (!ys.length) return null;
  const xs = [...points, ...marks].map((point) => point.x).concat(boxes.flatMap((box) => [box.from, box.to]));
  const width = Math.min(WIDEST, innerWidth - PAGE_MARGINS);
  const right = width - MARGIN.right;
  const bottom = HEIGHT - MARGIN.bottom;
  const across = axis(xs.concat(span), width / PIXELS_PER_TICK, showTime ? timeStep : roundStep);
  const isFlat = ys.every((value) => value === ys[0]);
  const up = axis(withRoomBelow(isFlat ? [0, ys[0]] : ys), 5, roundStep);
  const x = (/** @type {number} */ value) => MARGIN.left + across.share(value) * (right - MARGIN.left);
  const y = (/** @type {number} */ value) => bottom - up.share(value) * (bottom - MARGIN.top);

  /** @param {Point[]} path */
  function outline(path) {
    // The move of no length makes a point that stands alone show as a dot.
    const steps = path.map((point, index) => {
      if (point.y === null) return "";
      const place = `${x(point.x)} ${y(point.y)}`;
      return (path[index - 1]?.y ?? null) === null ? `M${place}h0` : `L${place}`;
    });
    return steps.join("");
  }

  const picture = svg(
    "svg",
    { class: "plot", width, viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label },
    up.ticks.map((tick) => [
      svg("path", { class: "rule", d: `M${MARGIN.left} ${y(tick)}H${right}` }),
      svg("text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, showNumber(tick)),
    ]),
    across.ticks.map((tick) =>
      svg("text", { x: x(tick), y: HEIGHT - 6, "text-anchor": "middle" }, (showTime ?? showNumber)(tick)),
    ),
    bars.map((series) =>
      series.boxes.map(({ from, to, low, high }) =>
        svg("rect", { class: series.look, x: x(from), y: y(high), width: x(to) - x(from), height: y(low) - y(high) }),
      ),
    ),
    marks.map((mark) => [
      svg("path", { class: "mark", d: `M${x(mark.x)} ${MARGIN.top - 6}V${bottom}` }),
      svg("text", { x: x(mark.x), y: 12, "text-anchor": "middle" }, mark.label),
    ]),
    lines.map((line) => svg("path", { class: `line ${line.look}`, d: outline(line.points) })),
  );
  const legend = el("ul", { class: "legend" }, [...lines, ...bars].map(legendItem));
  return el("figure", { class: "chart" }, el("figcaption", {}, label), picture, legend);
}
