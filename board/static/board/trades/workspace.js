// One day's grid with all that surrounds it.

import { confirmDialog } from "../dialog.js";
import { el, fill } from "../dom.js";
import { counted } from "../format.js";
import { go } from "../router.js";
import { session } from "../session.js";
import { empty, notice } from "../widgets.js";
import { actionBar } from "./action-bar.js";
import { SEND, fitting } from "./actions.js";
import { Controls } from "./controls.js";
import { Entry } from "./entry.js";
import { Grid } from "./grid.js";
import { inspect, legend } from "./inspector.js";
import { review } from "./review.js";
import { askForRow } from "./row-form.js";
import { Selection } from "./selection.js";
import { hasOpenGate, signed } from "./sheet.js";
import { mySide } from "./sides.js";
import { needsMe } from "./states.js";
import { keepUnsent, restoreUnsent } from "./unsent.js";

/** @import { Cell, Row, Sheet } from "./sheet.js" */

export class Workspace {
  selection = new Selection();
  #warning = el("div", { role: "alert" });
  #inspector = el("div", { class: "trade-inspector" });
  #nothing = empty();
  #isReviewing = false;

  /**
   * @param {Sheet} sheet
   * @param {(row: Row) => boolean} isWanted The filters.
   * @param {AbortSignal} signal
   */
  constructor(sheet, isWanted, signal) {
    this.sheet = sheet;
    this.isWanted = isWanted;
    this.signal = signal;
    restoreUnsent(sheet);
    this.grid = new Grid(sheet, this.selection);
    this.entry = new Entry(this.grid, {
      changed: () => this.draw(),
      warn: (message) => this.#warn(message),
    });
    /** @type {import("./controls.js").Commands} */
    const commands = {
      review: (action) => this.review(action),
      openTrade: ({ trade }) => this.#openTrade(trade?.id),
      selectNext: () => this.selectNext(),
      selected: () => this.drawSelection(),
    };
    new Controls(this.grid, this.entry, commands, signal);
    /** @type {ReturnType<typeof actionBar> | null} */
    this.bar = session.canAct ? actionBar(this) : null;
    this.body = el(
      "div",
      {},
      this.bar?.element,
      el("div", { class: "trade-scroller" }, this.grid.table),
      this.#warning,
      this.#inspector,
      legend(session.canAct),
    );
    this.element = el("div", {}, this.#nothing, this.body);
  }

  draw() {
    if (this.signal.aborted) return;
    // A row that has been shown stays, so that the grid does not shift as its hours are mended.
    const shown = new Set(this.selection.rows);
    const hasDrafts = (/** @type {Row} */ row) => row.cells.some((cell) => cell.draft);
    const all = this.sheet.rows;
    const rows = all.filter((row) => shown.has(row) || row.isChosen || hasDrafts(row) || this.isWanted(row));
    this.selection.show(rows);
    this.grid.draw();
    this.#drawSurroundings();
    this.body.hidden = !rows.length;
    this.#nothing.hidden = rows.length > 0;
    this.#nothing.textContent = all.length
      ? "No trade of this day fits the filters."
      : "You have no trades on this day.";
    keepUnsent(this.sheet);
  }

  drawSelection() {
    this.grid.drawSelection();
    this.#drawSurroundings();
  }

  /** @param {string} message A blank one takes the last away. */
  #warn(message) {
    fill(this.#warning, message ? notice("warn", message) : null);
  }

  #drawSurroundings() {
    const { active } = this.selection;
    this.bar?.draw();
    fill(this.#inspector, active && inspect(active));
  }

  /** @param {string} id */
  selectTrade(id) {
    this.#goTo(this.selection.shownCells.find(({ trade }) => trade?.id === id));
  }

  /** Go to the next hour that needs me, and from the last to the first. */
  selectNext() {
    const { shownCells, active } = this.selection;
    const later = active ? shownCells.slice(shownCells.indexOf(active) + 1) : [];
    this.#goTo(later.find(needsMe) ?? shownCells.find(needsMe));
  }

  /** @param {Cell | undefined} cell */
  #goTo(cell) {
    if (!cell) return;
    this.selection.set([cell]);
    this.drawSelection();
    this.grid.focus();
  }

  /** @param {string} [id] */
  #openTrade(id = "") {
    // So that the browser's Back returns to this cell.
    const [path, query] = location.hash.split("?");
    const here = new URLSearchParams(query);
    here.set("date", this.sheet.date);
    here.set("trade", id);
    history.replaceState(null, "", `${path}?${here}`);
    go(`/trades/${id}`);
  }

  /** @param {import("./actions.js").Action} action */
  async review(action) {
    if (this.#isReviewing || !this.entry.commit()) return;
    const chosen = action === SEND ? this.sheet.cells : this.selection.cells;
    if (!fitting(action, chosen).length) {
      this.#warn(action === SEND ? "Nothing has been typed." : `${action.label} applies to none of these hours.`);
      return;
    }
    this.#warn("");
    this.#isReviewing = true;
    try {
      await review(action, chosen, this.sheet);
    } finally {
      this.#isReviewing = false;
    }
    this.draw();
    this.grid.focus();
  }

  async addRow() {
    const market = this.sheet.gates.find((gate) => gate.market === "DAM" && hasOpenGate({ gate })) ? "DAM" : "RTM";
    const isAnyOpen = this.sheet.gates.some((gate) => hasOpenGate({ gate }));
    if (!isAnyOpen) {
      const body = "No gate of this day is open. For a day that is still to open, enter a deal.";
      await confirmDialog({ title: "Add a row", body });
      return;
    }
    const heading = await askForRow("Add a row", { market });
    if (!heading) return;
    const { cells } = this.sheet.choose(heading);
    const isTraded = cells.some((cell) => mySide(cell.trade));
    this.#warn(isTraded ? "You have this row already. A figure replaces your side of its hour, so type the net." : "");
    this.selection.set([cells.find(hasOpenGate) ?? cells[0]]);
    this.draw();
    this.grid.focus();
  }

  /** Type my sides of the selected hours of a PHY again, with another unit or source. */
  async changeRow() {
    const { active, cells } = this.selection;
    const terms = active?.draft?.terms ?? mySide(active?.trade ?? null);
    const heading = active && (await askForRow("Unit and source of the selected hours", { ...active.row, ...terms }));
    if (!heading) return;
    const row = this.sheet.choose(heading);
    for (const cell of cells.filter((each) => each.row === row && hasOpenGate(each))) {
      const mine = cell.draft ? cell.draft.terms : mySide(cell.trade);
      if (mine) this.sheet.type(cell, signed(row, mine));
    }
    this.draw();
    this.grid.focus();
  }

  async discard() {
    const typed = counted(fitting(SEND, this.sheet.cells).length, "typed hour");
    await confirmDialog({
      title: "Discard what is not sent",
      body: `This forgets ${typed}, and any row that has no trade.`,
      confirmLabel: "Discard",
      confirm: () => this.sheet.discard(),
    });
    this.draw();
    this.grid.focus();
  }
}
