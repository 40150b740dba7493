// The grid's keyboard, pointer and clipboard, which work as a spreadsheet's do.

import { session } from "../session.js";
import { ACTIONS, SEND } from "./actions.js";

/**
 * @import { Action } from "./actions.js"
 * @import { Entry } from "./entry.js"
 * @import { Grid } from "./grid.js"
 * @import { Cell } from "./sheet.js"
 *
 * @typedef {object} Commands
 * @property {(action: Action) => void} review
 * @property {(cell: Cell) => void} openTrade
 * @property {() => void} selectNext
 * @property {() => void} selected The selection has changed.
 */

/** @type {Record<string, {down?: number, right?: number}>} */
const MOVES = {
  ArrowUp: { down: -1 },
  ArrowDown: { down: 1 },
  ArrowLeft: { right: -1 },
  ArrowRight: { right: 1 },
  PageUp: { down: -10 },
  PageDown: { down: 10 },
  Home: { right: -Infinity },
  End: { right: Infinity },
};

/** @type {{press: string, to: string, acts?: boolean}[]} */
export const KEYS = [
  { press: "Arrows, Home, End, Page Up, Page Down", to: "move; with Shift, select" },
  { press: "Shift+Space, Ctrl+Space, Ctrl+A", to: "select the row, the hour, everything" },
  { press: "N", to: "go to the next hour that needs me" },
  { press: "Enter", to: "open the trade" },
  { press: "Ctrl+C", to: "copy my figures for a spreadsheet" },
  { press: "Ctrl+V", to: "paste from a spreadsheet, where a blank changes nothing", acts: true },
  { press: "A number, or F2", to: "type MW for all the selected hours", acts: true },
  { press: "Delete, or 0", to: "type that my side is to be cancelled", acts: true },
  { press: "Escape", to: "forget what I typed in the selected hours", acts: true },
  { press: "Ctrl+Enter", to: "review and send what I typed", acts: true },
  ...ACTIONS.map(({ key = "", label }) => ({ press: key.toUpperCase(), to: label.toLowerCase(), acts: true })),
];

export class Controls {
  /**
   * @param {Grid} grid
   * @param {Entry} entry
   * @param {Commands} commands
   * @param {AbortSignal} signal Ends the listening.
   */
  constructor(grid, entry, commands, signal) {
    this.grid = grid;
    this.entry = entry;
    this.commands = commands;
    const { table } = grid;
    table.addEventListener("keydown", (event) => {
      const isHandled = entry.isOpen ? this.#keyInEntry(event) : this.#key(event);
      if (isHandled) event.preventDefault();
    });
    table.addEventListener("mousedown", (event) => this.#press(event));
    table.addEventListener("mouseover", (event) => this.#drag(event));
    table.addEventListener("dblclick", () => session.canAct && entry.open());
    table.addEventListener("focusout", (event) => event.target instanceof HTMLInputElement && entry.commit());
    // Where nothing is editable, a browser sends these to the page and not to the focused cell.
    document.addEventListener("paste", (event) => this.#paste(event), { signal });
    document.addEventListener("copy", (event) => this.#copy(event), { signal });
  }

  get #hasFocus() {
    return this.grid.table.contains(document.activeElement);
  }

  /** @param {() => void} change */
  #select(change) {
    change();
    this.commands.selected();
    this.grid.focus();
    return true;
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { selection } = this.grid;
    const { key, shiftKey } = event;
    const { active } = selection;
    const withControl = event.ctrlKey || event.metaKey;
    if (!active || event.altKey) return false;
    if (key in MOVES) return this.#select(() => selection.move(MOVES[key], shiftKey));
    if (key === " " && shiftKey) return this.#select(() => selection.set(active.row.cells, active));
    if (key === " " && withControl) {
      const hour = selection.rows.map((row) => row.cells[selection.placeOf(active).column]);
      return this.#select(() => selection.set(hour, active));
    }
    if (key === "a" && withControl) return this.#select(() => selection.set(selection.shownCells, active));
    if (key.toLowerCase() === "n" && !withControl) return this.#select(this.commands.selectNext);
    if (key === "Enter" && !withControl && active.trade) {
      this.commands.openTrade(active);
      return true;
    }
    return session.canAct && this.#keyThatActs(key, withControl);
  }

  /**
   * @param {string} key
   * @param {boolean} withControl
   */
  #keyThatActs(key, withControl) {
    const { cells } = this.grid.selection;
    const action = ACTIONS.find((each) => each.key === key.toLowerCase());
    if (withControl && key === "Enter") this.commands.review(SEND);
    else if (withControl) return false;
    else if (action) this.commands.review(action);
    else if (/^[\d.-]$/.test(key)) this.entry.open(key);
    else if (key === "F2" || key === "Enter") this.entry.open();
    else if (key === "Delete" || key === "Backspace") this.entry.fill(cells, "0");
    else if (key === "Escape") this.entry.undo(cells);
    else return false;
    return true;
  }

  /** @param {KeyboardEvent} event */
  #keyInEntry({ key, shiftKey, ctrlKey, metaKey }) {
    const { selection } = this.grid;
    if (key === "Escape") {
      this.entry.close();
      return true;
    }
    if (key !== "Enter" && key !== "Tab" && !key.startsWith("Arrow")) return false;
    if (!this.entry.commit()) return true;
    if (key === "Enter" && (ctrlKey || metaKey)) this.commands.review(SEND);
    else if (key in MOVES) this.#select(() => selection.move(MOVES[key]));
    else if (selection.cells.length === 1) this.#select(() => selection.move({ right: shiftKey ? -1 : 1 }));
    return true;
  }

  /** @param {MouseEvent} event */
  #press(event) {
    if (event.button !== 0 || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    if (!this.entry.commit()) return;
    const { selection } = this.grid;
    const cell = this.grid.cellAt(event.target);
    this.#select(() => {
      if (!cell) selection.set(this.grid.cellsHeadedBy(event.target));
      else if (event.shiftKey) selection.stretchTo(cell);
      else if (event.ctrlKey || event.metaKey) selection.toggle(cell);
      else selection.set([cell]);
    });
  }

  /** @param {MouseEvent} event */
  #drag(event) {
    const { selection } = this.grid;
    const cell = event.buttons === 1 && this.#hasFocus && !this.entry.isOpen && this.grid.cellAt(event.target);
    if (cell && cell !== selection.active) this.#select(() => selection.stretchTo(cell));
  }

  /** @param {ClipboardEvent} event */
  #paste(event) {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    const isForEntry = this.entry.isOpen && !/[\t\n]/.test(text.trim());
    if (!this.#hasFocus || !session.canAct || isForEntry) return;
    event.preventDefault();
    this.entry.close();
    this.entry.paste(text);
    this.grid.focus();
  }

  /** @param {ClipboardEvent} event */
  #copy(event) {
    if (!this.#hasFocus || this.entry.isOpen) return;
    event.preventDefault();
    event.clipboardData?.setData("text/plain", this.entry.copy());
  }
}
