// The parts that views share. Each returns an element. board.css has their styles, and these classes for layout:
// toolbar, columns, fields, number, quiet, visually-hidden.
//
//   heading("Trades", datePicker("Trade date", day, (date) => go("/trades", { date })))
//   card("Invoices", table("Invoices", [{ title: "Amount", cell: (row) => row.amount, isNumber: true }], rows))
//   actionButton("Confirm", confirm, { class: "primary" })       nothing at all for a read-only token

import { ApiError } from "./api.js";
import { addDays } from "./clock.js";
import { el } from "./dom.js";
import { inWords } from "./format.js";
import { session } from "./session.js";

/** @typedef {import("./api.js").Row} Row */
/** @typedef {import("./dom.js").Attributes} Attributes */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./messages.js").Tone} Tone */
/** @typedef {{ title: string, cell: (row: any) => Child, isNumber?: boolean }} Column */

/** @type {Record<Tone, string>} So that colour is never the only sign. */
const MARKS = { good: "✓", warn: "!", bad: "✕", info: "•", quiet: "–" };
const MOST_COLUMNS_ON_A_PHONE = 3;

/**
 * @param {Child} title
 * @param {Child[]} tools
 */
export function heading(title, ...tools) {
  return el("div", { class: "heading" }, el("h1", {}, title), el("div", { class: "toolbar" }, ...tools));
}

/**
 * @param {Child} title
 * @param {Child[]} children
 */
export function card(title, ...children) {
  return el("section", { class: "card" }, el("h2", {}, title), ...children);
}

/** @param {Child[]} children */
export function empty(...children) {
  return el("p", { class: "empty" }, ...children);
}

/**
 * @param {Tone} tone
 * @param {Child[]} children
 */
export function notice(tone, ...children) {
  return el("div", { class: `notice ${tone}` }, el("div", {}, ...children));
}

/** @param {unknown} error */
export function errorNotice(error) {
  const details = error instanceof ApiError && error.details.length > 1 ? error.details : [];
  const faults = details.map(({ row, column, cause }) =>
    el("li", {}, [row && `row ${row}`, column, cause].filter(Boolean).join(": ")),
  );
  const message = error instanceof Error ? error.message : String(error);
  const shown = notice("bad", message, faults.length > 0 && el("ul", {}, faults));
  shown.setAttribute("role", "alert");
  return shown;
}

/**
 * @param {string} text Words, or a code of the API such as "UNMATCHED".
 * @param {Tone} tone
 */
export function badge(text, tone) {
  const words = /^([A-Z_]+|[a-z_]+)$/.test(text) ? inWords(text) : text;
  return el("span", { class: `badge ${tone}` }, el("span", { "aria-hidden": true }, MARKS[tone]), words);
}

/**
 * While its work is under way, it ignores a second press.
 * @param {Child} label
 * @param {() => unknown} work
 * @param {Attributes} [attributes]
 */
export function button(label, work, attributes = {}) {
  const element = el("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", async () => {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true"; // `disabled` would drop the focus.
    try {
      await work();
    } finally {
      element.ariaDisabled = null;
    }
  });
  return element;
}

/** @type {(...parameters: Parameters<typeof button>) => HTMLButtonElement | null} */
export const actionButton = (...parameters) => (session.canAct ? button(...parameters) : null);

/**
 * @param {string} label It names the table for a screen reader, and differs from the others on the page.
 * @param {Column[]} columns
 * @param {any[]} rows
 */
export function table(label, columns, rows, whenEmpty = "None.") {
  if (!rows.length) return empty(whenEmpty);
  const classOf = (/** @type {Column} */ column) => column.isNumber && "number";
  const titles = columns.map((column) => el("th", { scope: "col", class: classOf(column) }, column.title));
  const cells = (/** @type {any} */ row) =>
    columns.map((column) => el("td", { class: classOf(column), "data-title": column.title }, column.cell(row)));
  const body = rows.map((row) => el("tr", {}, cells(row)));
  return el(
    "div",
    { id: `table-${label.replace(/\W+/g, "-")}`, class: "scrolls", role: "group", "aria-label": label, tabindex: 0 },
    el(
      "table",
      { "aria-label": label, class: columns.length > MOST_COLUMNS_ON_A_PHONE && "stacks" },
      el("thead", {}, el("tr", {}, titles)),
      el("tbody", {}, body),
    ),
  );
}

/** @param {Record<string, Child>} values By label. Blank ones are left out. */
export function facts(values) {
  const given = Object.entries(values).filter(([, value]) => value || value === 0);
  const pairs = given.map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value)));
  return el("dl", { class: "facts" }, pairs);
}

/**
 * What differs between the terms that were on screen and those that now stand.
 * @param {Record<string, string>} seen By label.
 * @param {Record<string, string>} current
 */
export function changes(seen, current) {
  const labels = Object.keys({ ...seen, ...current }).filter((label) => seen[label] !== current[label]);
  const columns = [
    { title: "Term", cell: (/** @type {string} */ label) => label },
    { title: "You saw", cell: (/** @type {string} */ label) => seen[label] || "–" },
    { title: "Now", cell: (/** @type {string} */ label) => el("b", {}, current[label] || "–") },
  ];
  return table("What changed", columns, labels, "The terms are the same.");
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control, hint = "") {
  return el("label", { class: "field" }, el("span", {}, label), control, hint && el("small", {}, hint));
}

/**
 * @param {(string | { value: string, label: string })[]} choices
 * @param {string} [chosen]
 * @param {Attributes} [attributes]
 */
export function select(choices, chosen = "", attributes = {}) {
  const options = choices.map((choice) => {
    const { value, label } = typeof choice === "string" ? { value: choice, label: choice } : choice;
    return el("option", { value, selected: value === chosen }, label);
  });
  return el("select", attributes, options);
}

/**
 * @param {string} label
 * @param {string} day
 * @param {(day: string) => void} pick
 */
export function datePicker(label, day, pick) {
  const limits = { min: "2000-01-01", max: "2099-12-31", required: true };
  const input = el("input", { id: "picked-day", type: "date", value: day, "aria-label": label, ...limits });
  // A date that is being typed passes through other dates, so it counts at Enter or when the field is left.
  let isTyping = false;
  const choose = () => input.validity.valid && input.value !== day && pick(input.value);
  input.addEventListener("keydown", (event) => (event.key === "Enter" ? choose() : (isTyping = true)));
  input.addEventListener("keyup", () => (isTyping = false));
  input.addEventListener("change", () => isTyping || choose());
  input.addEventListener("blur", choose);
  return el(
    "div",
    { class: "date-picker" },
    button("‹", () => pick(addDays(day, -1)), { id: "previous-day", "aria-label": "Previous day" }),
    input,
    button("›", () => pick(addDays(day, 1)), { id: "next-day", "aria-label": "Next day" }),
  );
}

/**
 * Links between the pages of one section.
 * @param {string} label
 * @param {{ title: string, href: string, isCurrent: boolean }[]} pages
 */
export function tabs(label, pages) {
  const links = pages.map(({ title, href, isCurrent }) =>
    el("a", { href, "aria-current": isCurrent ? "page" : null }, title),
  );
  return el("nav", { class: "tabs", "aria-label": label }, links);
}
