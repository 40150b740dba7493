// Putting figures into the grid: typing, pasting and clearing. Nothing here sends anything.

import { el } from "../dom.js";
import { showHours } from "../format.js";
import { myFigure } from "./cell.js";
import { InputError, readFigure } from "./figures.js";
import { readPaste } from "./paste.js";
import { hasOpenGate } from "./sheet.js";

/**
 * @import { Grid } from "./grid.js"
 * @import { Cell } from "./sheet.js"
 */

export class Entry {
  /** @type {{input: HTMLInputElement, cells: Cell[]} | null} What is being typed now, and the cells that it is for. */
  #open = null;

  /**
   * @param {Grid} grid
   * @param {object} tell
   * @param {() => void} tell.changed
   * @param {(message: string) => void} tell.warn A blank message takes the last one away.
   */
  constructor(grid, { changed, warn }) {
    this.grid = grid;
    this.changed = changed;
    this.warn = warn;
  }

  get isOpen() {
    return Boolean(this.#open);
  }

  /**
   * Start typing in the active cell, for all that are selected.
   * @param {string} [firstKey] Without it, the cell's figure is there to be changed.
   */
  open(firstKey) {
    const { active, cells } = this.grid.selection;
    if (!active || this.#open || !this.attempt(() => this.#refuseIfShut(cells))) return;
    const input = el("input", { "aria-label": "MW", autocomplete: "off", inputmode: "decimal" });
    input.value = firstKey ?? myFigure(active);
    this.#open = { input, cells };
    this.grid.boxOf(active).append(input);
    input.focus();
    if (!firstKey) input.select();
  }

  /** Take what has been typed. If that is no figure, it stays to be mended, and the answer is false. */
  commit() {
    if (!this.#open) return true;
    const { input, cells } = this.#open;
    const isTaken = !input.value.trim() || this.fill(cells, input.value);
    if (isTaken) this.close();
    else input.setAttribute("aria-invalid", "true");
    return isTaken;
  }

  close() {
    const input = this.#open?.input;
    this.#open = null;
    if (input === document.activeElement) this.grid.focus();
    input?.remove();
  }

  /**
   * @param {Cell[]} cells
   * @param {string} text
   */
  fill(cells, text) {
    return this.attempt(() => {
      const figure = readFigure(text);
      this.#put(cells.map((cell) => ({ cell, figure })));
    });
  }

  /**
   * Forget what has been typed in these cells.
   * @param {Cell[]} cells
   */
  undo(cells) {
    for (const cell of cells) cell.draft = null;
    this.changed();
  }

  /**
   * One cell fills the selection. A block goes in from the selection's first cell, whole or not at all.
   * @param {string} text
   */
  paste(text) {
    const { selection, sheet } = this.grid;
    const [first] = selection.cells;
    if (!first) return;
    this.attempt(() => {
      const start = selection.placeOf(first);
      const { figures, isOneCell } = readPaste(text, sheet.hours, start.column);
      if (isOneCell) return this.#put(selection.cells.map((cell) => ({ cell, figure: figures[0].figure })));
      const rows = selection.rows.slice(start.row);
      if (figures.some(({ line }) => line >= rows.length)) {
        throw new InputError("You pasted more rows than there are from here down. Hours go across.");
      }
      const entries = figures.map(({ line, hour, figure }) => ({
        cell: rows[line].cells[sheet.hours.indexOf(hour)],
        figure,
      }));
      selection.set(entries.map(({ cell }) => cell));
      this.#put(entries);
    });
  }

  /** My figures in the selected cells, as a spreadsheet takes them. */
  copy() {
    const { selection } = this.grid;
    const { cells } = selection;
    const columns = cells.map((cell) => selection.placeOf(cell).column);
    const rows = [...new Set(cells.map((cell) => cell.row))];
    const blocks = rows.map((row) => row.cells.slice(Math.min(...columns), Math.max(...columns) + 1));
    return blocks
      .map((block) => block.map((cell) => (selection.has(cell) ? myFigure(cell) : "")).join("\t"))
      .join("\n");
  }

  /**
   * Do something with the scheduler's input, and say why if it cannot be taken.
   * @param {() => void} work
   */
  attempt(work) {
    try {
      this.warn("");
      work();
      return true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.warn(`${error.message} Nothing was changed.`);
      return false;
    }
  }

  /** @param {Cell[]} cells */
  #refuseIfShut(cells) {
    if (!cells.length) throw new InputError("No hour is selected.");
    if (!cells.some(hasOpenGate)) throw new InputError("These hours are not open.");
  }

  /** @param {{cell: Cell, figure: string}[]} entries */
  #put(entries) {
    const { sheet } = this.grid;
    this.#refuseIfShut(entries.map(({ cell }) => cell));
    const shutHours = new Set();
    for (const { cell, figure } of entries) {
      if (hasOpenGate(cell)) sheet.type(cell, figure);
      else shutHours.add(cell.gate.hour);
    }
    if (shutHours.size) this.warn(`Left out, since they are not open: HE ${showHours([...shutHours])}.`);
    this.changed();
  }
}
