// The grid's table. It redraws only what has changed, so a refresh disturbs neither the focus nor an entry.

import { el, fill } from "../dom.js";
import { session } from "../session.js";
import { directionOf, inWords, linesOf, titleOf } from "./cell.js";
import { hasOpenGate } from "./sheet.js";
import { whatChanged } from "./sides.js";
import { stateOf } from "./states.js";

/**
 * @import { Selection } from "./selection.js"
 * @import { Cell, Row, Sheet } from "./sheet.js"
 */

const REPEATED_HOUR = 25;

/** @param {number} hour */
function hourHeading(hour) {
  const heading = el("th", { scope: "col", "aria-label": `Hour ending ${hour}` }, `${hour}`);
  if (hour === REPEATED_HOUR) heading.append(el("small", {}, "repeat"));
  return heading;
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {string} value
 */
function update(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

export class Grid {
  /** @type {Map<Row, HTMLElement>} */
  #lines = new Map();
  /** @type {WeakMap<Cell, HTMLElement>} */
  #boxes = new WeakMap();
  /** @type {WeakMap<Element, Cell>} */
  #cells = new WeakMap();
  #body = el("tbody", {});
  /** In characters. The columns widen to fit it. */
  #longestLine = 0;
  #blankBox = el("td", { tabindex: -1 }, ...["mine", "theirs", "state"].map((line) => el("span", { class: line })));

  /**
   * @param {Sheet} sheet
   * @param {Selection} selection
   */
  constructor(sheet, selection) {
    this.sheet = sheet;
    this.selection = selection;
    const head = el(
      "thead",
      {},
      el("tr", {}, el("th", { scope: "col" }, "Hour ending"), ...sheet.hours.map(hourHeading)),
    );
    const about = { role: "grid", "aria-label": `Trades of ${sheet.date}`, "aria-multiselectable": "true" };
    this.table = el("table", { class: "trade-grid", ...about }, head, this.#body);
  }

  /** @param {Cell} cell */
  boxOf(cell) {
    return /** @type {HTMLElement} */ (this.#boxes.get(cell));
  }

  /** @param {EventTarget | null} target */
  cellAt(target) {
    const box = target instanceof Element && target.closest("td");
    return box ? this.#cells.get(box) : undefined;
  }

  /**
   * The cells under or beside a heading.
   * @param {EventTarget | null} target
   */
  cellsHeadedBy(target) {
    const heading = target instanceof Element && target.closest("th");
    if (!heading) return [];
    const { rows } = this.selection;
    if (heading.scope === "row") return this.cellAt(heading.nextElementSibling)?.row.cells ?? [];
    return rows.flatMap((row) => (heading.cellIndex ? row.cells[heading.cellIndex - 1] : row.cells));
  }

  focus() {
    const { active } = this.selection;
    if (!active) return;
    this.boxOf(active).focus({ preventScroll: true });
    this.boxOf(active).scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** Bring the table into line with the sheet and the selection. */
  draw() {
    const { rows } = this.selection;
    const shown = new Set(rows);
    for (const [row, line] of this.#lines) if (!shown.has(row)) line.remove();
    let next = this.#body.firstElementChild;
    for (const row of rows) {
      const line = this.#lines.get(row) ?? this.#newLine(row);
      this.#drawHeading(row, line.children[0]);
      for (const cell of row.cells) this.#drawCell(cell);
      if (line === next) next = line.nextElementSibling;
      else this.#body.insertBefore(line, next);
    }
    this.table.style.setProperty("--hours", `${this.sheet.hours.length}`);
    this.table.style.setProperty("--longest", `${this.#longestLine}`);
    this.drawSelection();
  }

  drawSelection() {
    for (const row of this.selection.rows) {
      for (const cell of row.cells) {
        update(this.boxOf(cell), "aria-selected", `${this.selection.has(cell)}`);
        update(this.boxOf(cell), "tabindex", cell === this.selection.active ? "0" : "-1");
      }
    }
  }

  /** @param {Row} row */
  #newLine(row) {
    const line = el("tr", {}, el("th", { scope: "row" }));
    for (const cell of row.cells) {
      const box = /** @type {HTMLElement} */ (line.appendChild(this.#blankBox.cloneNode(true)));
      this.#boxes.set(cell, box);
      this.#cells.set(box, cell);
    }
    this.#lines.set(row, line);
    return line;
  }

  /**
   * @param {Row} row
   * @param {Element} heading
   */
  #drawHeading(row, heading) {
    const unit = row.product === "PHY" && el("span", {}, `at ${row.location}`);
    fill(heading, el("b", {}, titleOf(row)), el("span", {}, directionOf(row)), unit);
  }

  /** @param {Cell} cell */
  #drawCell(cell) {
    const box = this.boxOf(cell);
    const { trade, draft } = cell;
    const isOpen = hasOpenGate(cell);
    const classes = [
      trade && `is-${stateOf(trade)}`,
      !isOpen && "shut",
      draft && "typed",
      draft && (draft.fault || whatChanged(draft.seen, trade)) && "troubled",
    ];
    update(box, "class", classes.filter(Boolean).join(" "));
    update(box, "title", inWords(cell));
    update(box, "aria-readonly", `${!(isOpen && session.canAct)}`);
    for (const [index, text] of Object.values(linesOf(cell)).entries()) {
      if (box.children[index].textContent !== text) box.children[index].textContent = text;
      this.#longestLine = Math.max(this.#longestLine, text.length);
    }
  }
}
