// Parts for pages that list records: columns, filters that are kept in the address, and tables too long to draw whole.

import { addDays, showTime, today } from "./clock.js";
import { el, fill } from "./dom.js";
import { showMoney } from "./format.js";
import { sayError } from "./messages.js";
import { address, currentPath, go } from "./router.js";
import { button, datePicker, field, select, table, tabs } from "./widgets.js";

/** @typedef {import("./router.js").View} View */
/** @typedef {import("./widgets.js").Column} Column */

const ROWS_AT_A_TIME = 200;

/** @type {(title: string, name: string) => Column} */
export const textColumn = (title, name) => ({ title, cell: (row) => row[name] });

/** @type {(title: string, name: string) => Column} */
export const numberColumn = (title, name) => ({ title, cell: (row) => row[name] ?? "–", isNumber: true });

/** @type {(title: string, name: string) => Column} */
export const moneyColumn = (title, name) => ({ title, cell: (row) => showMoney(row[name]), isNumber: true });

/** @type {(title: string, name: string) => Column} */
export const timeColumn = (title, name) => ({ title, cell: (row) => (row[name] ? whole(showTime(row[name])) : "–") });

/** @type {(title: string, name: string) => Column} */
export const sentenceColumn = (title, name) => ({ title, cell: (row) => el("div", { class: "sentence" }, row[name]) });

/** @param {string} text Such as a date or an id, which must not break over two lines. */
export function whole(text) {
  return el("span", { class: "whole" }, text);
}

/** @type {(text: string, ...to: Parameters<typeof address>) => HTMLElement} */
export const link = (text, ...to) => el("a", { class: "whole", href: address(...to) }, text);

/**
 * @param {string} label
 * @param {Record<string, string>} paths By title.
 */
export function sectionTabs(label, paths) {
  const pages = Object.entries(paths).map(([title, path]) => ({
    title,
    href: address(path),
    isCurrent: path === currentPath(),
  }));
  return tabs(label, pages);
}

/**
 * @param {View} view
 * @param {string} label
 * @param {string} name In the address.
 * @param {string[] | Promise<string[]>} choices
 */
export function filter(view, label, name, choices) {
  const chosen = view.query[name] ?? "";
  const control = select([{ value: "", label: "All" }, ...(chosen ? [chosen] : [])], chosen, { id: `filter-${name}` });
  control.addEventListener("change", () => go(currentPath(), { ...view.query, [name]: control.value }));
  Promise.resolve(choices).then((values) => {
    const options = [...new Set(["", ...values, chosen])].map((value) => el("option", { value }, value || "All"));
    fill(control, options);
    control.value = chosen;
  }, sayError);
  return field(label, control);
}

/**
 * The first date of a list, which is `from` in the address, and the control that changes it.
 * @param {View} view
 * @param {number} daysBack How far back the list starts by default.
 */
export function startDate(view, daysBack) {
  const from = view.query.from ?? addDays(today(), -daysBack);
  const picker = datePicker("From date", from, (day) => go(currentPath(), { ...view.query, from: day }));
  return { from, picker: el("div", { class: "field" }, el("span", {}, "From"), picker) };
}

/**
 * Gives a function that draws rows. It remembers how many were asked for, so a refresh hides none.
 * @param {string} label
 * @param {Column[]} columns
 * @param {string} [whenEmpty]
 */
export function longTable(label, columns, whenEmpty) {
  const box = el("div");
  let count = ROWS_AT_A_TIME;

  /** @param {any[]} rows */
  function draw(rows) {
    const showMore = () => {
      count += ROWS_AT_A_TIME;
      draw(rows);
    };
    const more = el(
      "p",
      { class: "toolbar more" },
      `${count.toLocaleString("en-US")} of ${rows.length.toLocaleString("en-US")} are shown.`,
      button("Show more", showMore, { id: `more-${label.replace(/\W+/g, "-")}` }),
    );
    fill(box, table(label, columns, rows.slice(0, count), whenEmpty), rows.length > count && more);
    return box;
  }
  return draw;
}
