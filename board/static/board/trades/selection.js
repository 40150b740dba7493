// Which cells of the grid are selected, and which one has the keyboard.

/** @import { Cell, Row } from "./sheet.js" */

/**
 * @param {number} index
 * @param {number} length
 */
function within(index, length) {
  return Math.max(0, Math.min(index, length - 1));
}

export class Selection {
  /** @type {Row[]} The rows that are shown. */
  rows = [];
  /** @type {Cell | null} */
  active = null;
  /** @type {Cell | null} The corner from which a range is stretched. */
  #anchor = null;
  /** @type {Set<Cell>} */
  #cells = new Set();

  get shownCells() {
    return this.rows.flatMap((row) => row.cells);
  }

  /** Those that are selected, in the grid's order. */
  get cells() {
    return this.shownCells.filter((cell) => this.#cells.has(cell));
  }

  /** @param {Cell} cell */
  has(cell) {
    return this.#cells.has(cell);
  }

  /**
   * A row that is no longer shown leaves the selection, and one that is new does not join it.
   * @param {Row[]} rows
   */
  show(rows) {
    this.rows = rows;
    this.#cells = new Set(this.cells);
    if (!this.active || !rows.includes(this.active.row)) this.set(rows[0]?.cells.slice(0, 1) ?? []);
    if (this.#anchor && !rows.includes(this.#anchor.row)) this.#anchor = this.active;
  }

  /**
   * @param {Cell[]} cells
   * @param {Cell | null} [active]
   */
  set(cells, active = cells[0] ?? null) {
    this.#cells = new Set(cells);
    this.active = this.#anchor = active;
  }

  /** @param {Cell} cell */
  toggle(cell) {
    if (!this.#cells.delete(cell)) this.#cells.add(cell);
    this.active = this.#anchor = cell;
  }

  /** @param {Cell} cell */
  stretchTo(cell) {
    const [from, to] = [this.placeOf(this.#anchor ?? cell), this.placeOf(cell)];
    const rows = this.rows.slice(Math.min(from.row, to.row), Math.max(from.row, to.row) + 1);
    const left = Math.min(from.column, to.column);
    const right = Math.max(from.column, to.column);
    this.#cells = new Set(rows.flatMap((row) => row.cells.slice(left, right + 1)));
    this.active = cell;
  }

  /** @param {Cell} cell */
  placeOf(cell) {
    return { row: this.rows.indexOf(cell.row), column: cell.row.cells.indexOf(cell) };
  }

  /**
   * Move the active cell, as far as the grid's edge.
   * @param {{down?: number, right?: number}} step
   * @param {boolean} [stretches]
   */
  move({ down = 0, right = 0 }, stretches = false) {
    if (!this.active) return;
    const { row, column } = this.placeOf(this.active);
    const { cells } = this.rows[within(row + down, this.rows.length)];
    const target = cells[within(column + right, cells.length)];
    if (stretches) this.stretchTo(target);
    else this.set([target]);
  }
}
