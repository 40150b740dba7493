// A day's trades as rows of cells, with what has been typed over them and not yet sent.

import { now } from "../clock.js";
import { ZERO } from "./figures.js";
import { areSame, mySide, theirSide } from "./sides.js";

/** @import { Gate, Terms, Trade } from "./types.js" */

/**
 * @typedef {object} Heading What the hours of a row share.
 * @property {string} market
 * @property {string} counterparty
 * @property {string} product
 * @property {string} name A PHY's.
 * @property {string} location
 * @property {string} depends_on
 * @property {boolean} sells Whether a figure above 0 is from me to the counterparty.
 * @property {boolean} [isChosen] The scheduler gave these terms, so they win over those of a cell's own sides.
 *
 * @typedef {Heading & {key: string, cells: Cell[]}} Row
 *
 * @typedef {object} Draft
 * @property {Terms | null} terms Null cancels my side.
 * @property {Trade | null} seen The trade as it stood when this was typed.
 * @property {string} [fault] Why it was rejected.
 *
 * @typedef {object} Cell
 * @property {Row} row
 * @property {Gate} gate
 * @property {Trade | null} trade
 * @property {Draft | null} draft
 *
 * @typedef {{heading: Heading, drafts: {hour: number, draft: Draft}[]}[]} Unsent
 */

/**
 * S2: what tells a trade from the others of its hour.
 * @param {Pick<Heading, "market" | "counterparty" | "product" | "name" | "location">} of
 */
function rowKey({ market, counterparty, product, name, location }) {
  return [market, counterparty, product, product === "PHY" ? name : location].join("\t");
}

/**
 * A side's MW as its row shows them: below 0 if they run against the row's direction.
 * @param {Row} row
 * @param {Terms} terms
 */
export function signed(row, terms) {
  const isSale = terms.to_sc === row.counterparty;
  return isSale === row.sells ? terms.mw : `-${terms.mw}`;
}

/**
 * Whether a draft says nothing new, as when it has been sent.
 * @param {Draft} draft
 * @param {Trade | null} trade
 */
function isInForce({ terms }, trade) {
  const mine = mySide(trade);
  const proposal = trade?.proposal;
  const isProposed = mine && proposal?.sc_id === mine.sc_id && areSame(terms, { ...mine, mw: proposal.mw });
  return isProposed || areSame(terms, mine);
}

/**
 * T4.
 * @param {{gate: Gate}} cell
 */
export function hasOpenGate({ gate }) {
  return Date.parse(gate.opens_at) <= now() && now() < Date.parse(gate.closes_at);
}

/**
 * @param {Cell} cell
 * @param {Trade} trade Of the cell's day.
 */
export function belongsIn({ row, gate }, trade) {
  return trade.hour === gate.hour && rowKey(trade) === row.key;
}

export class Sheet {
  /** @type {Map<string, Row>} */
  #rows = new Map();

  /**
   * @param {string} me
   * @param {string} date
   * @param {Gate[]} gates Those of the date, in both markets.
   */
  constructor(me, date, gates) {
    this.me = me;
    this.date = date;
    this.gates = gates.toSorted((one, other) => Date.parse(one.starts_at) - Date.parse(other.starts_at));
    /** T1: the hours ending, in the order in which they come. */
    this.hours = [...new Set(this.gates.map((gate) => gate.hour))];
  }

  get rows() {
    return [...this.#rows.values()].sort((one, other) => (one.key < other.key ? -1 : 1));
  }

  get cells() {
    return this.rows.flatMap((row) => row.cells);
  }

  /**
   * The row with this heading. One that is there keeps its direction, so that no figure changes sign under the hand.
   * @param {Heading} heading
   */
  #row(heading) {
    const key = rowKey(heading);
    const known = this.#rows.get(key);
    if (known) return known;
    /** @type {Row} */
    const row = { ...heading, key, cells: [] };
    const gates = this.gates.filter((gate) => gate.market === row.market);
    row.cells = gates.map((gate) => ({ row, gate, trade: null, draft: null }));
    this.#rows.set(key, row);
    return row;
  }

  /**
   * Add a row, or give one that is there these terms for what is typed next.
   * @param {Heading} heading
   */
  choose(heading) {
    return Object.assign(this.#row(heading), heading, { isChosen: true });
  }

  /**
   * Take the day's trades as they now stand. What has been typed stays, unless it is now in force.
   * @param {Trade[]} trades
   */
  take(trades) {
    for (const cell of this.cells) cell.trade = null;
    // A row takes its direction from my own sides, if I have any.
    const mineFirst = [...trades.filter(mySide), ...trades.filter((trade) => !mySide(trade))];
    for (const trade of mineFirst) {
      const { market, counterparty, product, name } = trade;
      const { location, depends_on, to_sc } = mySide(trade) ?? trade;
      const sells = to_sc === counterparty;
      const row = this.#row({ market, counterparty, product, name, location, depends_on, sells });
      const cell = row.cells[this.hours.indexOf(trade.hour)];
      cell.trade = trade;
      if (cell.draft && isInForce(cell.draft, trade)) cell.draft = null;
    }
  }

  /**
   * @param {Cell} cell
   * @param {string} figure From `readFigure`. 0 cancels my side.
   */
  type(cell, figure) {
    const draft = { terms: figure === ZERO ? null : this.#terms(cell, figure), seen: cell.trade };
    cell.draft = isInForce(draft, cell.trade) ? null : draft;
  }

  /**
   * @param {Cell} cell
   * @param {string} figure
   * @returns {Terms}
   */
  #terms({ row, trade }, figure) {
    const sells = figure.startsWith("-") !== row.sells;
    const [from_sc, to_sc] = sells ? [this.me, row.counterparty] : [row.counterparty, this.me];
    const terms = { from_sc, to_sc, mw: figure.replace("-", "") };
    const sides = row.isChosen ? [] : [mySide(trade), theirSide(trade)];
    const [mine, theirs] = sides.map((side) => (side?.from_sc === from_sc ? side : null));
    if (mine) return { ...terms, location: mine.location, depends_on: mine.depends_on };
    // S4: only a seller must name its source, and the row's source is that of the row's direction.
    const source = theirs?.depends_on || (row.sells ? row.depends_on : "");
    return { ...terms, location: (theirs ?? row).location, depends_on: sells ? source : "" };
  }

  /** @returns {Unsent} What `restore` needs to bring back all that has been typed. */
  unsent() {
    return this.rows.flatMap(({ cells, ...heading }) => {
      const drafts = cells.flatMap(({ gate, draft }) => (draft ? [{ hour: gate.hour, draft }] : []));
      const isNew = cells.every((cell) => !cell.trade);
      return drafts.length || isNew ? [{ heading, drafts }] : [];
    });
  }

  /** @param {Unsent} unsent */
  restore(unsent) {
    for (const { heading, drafts } of unsent) {
      const row = this.#row(heading);
      for (const { hour, draft } of drafts) row.cells[this.hours.indexOf(hour)].draft = draft;
    }
  }

  /** Forget all that has been typed, and the rows that have no trade. */
  discard() {
    for (const row of this.rows) {
      for (const cell of row.cells) cell.draft = null;
      if (row.cells.every((cell) => !cell.trade)) this.#rows.delete(row.key);
    }
  }
}
