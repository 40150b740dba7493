// What a scheduler can do to trade-hours, and the request that does it.

import { hasOpenGate } from "./sheet.js";
import { isMatched, mySide, termsOf, theirSide } from "./sides.js";

/**
 * @import { Cell } from "./sheet.js"
 * @import { Terms, Trade } from "./types.js"
 */

/**
 * @typedef {object} Answers What the review has asked for.
 * @property {string} mw To propose, where no figure has been typed. Blank until it is given.
 * @property {string} source The `depends_on` of a PHY that I sell, where neither side has it.
 * @property {boolean} proposes Whether a typed change of a match goes as a proposal.
 *
 * @typedef {object} Step What is done to one trade-hour.
 * @property {"SUBMIT" | "PROPOSE" | "CANCEL" | "RESUME" | "CONFIRM"} verb
 * @property {Terms | null} terms
 *
 * @typedef {object} Action
 * @property {string} label
 * @property {string} [key] Its key in the grid.
 * @property {string} [confirmLabel] Where its label would not do on a dialog's button.
 * @property {string} note What it does.
 * @property {(cell: Cell) => boolean} fits
 * @property {(cell: Cell, answers: Answers) => Step} step
 * @property {(cell: Cell) => keyof Answers | null} [asks]
 * @property {boolean} [needsDryRun] Only the service can tell what it would do.
 */

/**
 * My side, with other MW.
 * @param {Trade | null} trade
 * @param {string | undefined} mw
 */
function myTermsAt(trade, mw) {
  const mine = mySide(trade);
  return mine && mw ? { ...termsOf(mine), mw } : null;
}

/**
 * S6: whether a typed figure changes a match in its MW alone.
 * @param {Cell} cell
 */
function isAmendment({ trade, draft }) {
  const mine = mySide(trade);
  const typed = draft?.terms;
  if (!mine || !typed || !isMatched(trade)) return false;
  return typed.from_sc === mine.from_sc && typed.location === mine.location && typed.depends_on === mine.depends_on;
}

/**
 * S4: the source that my side would have if I confirmed. Null if I sell a PHY and neither side names one.
 * @param {Trade | null} trade
 */
function knownSource(trade) {
  const [mine, theirs] = [mySide(trade), theirSide(trade)];
  if (!theirs || trade?.product !== "PHY" || theirs.from_sc === theirs.sc_id) return theirs?.depends_on ?? "";
  const isSameSale = mine?.from_sc === theirs.from_sc && mine.location === theirs.location;
  return theirs.depends_on || (isSameSale ? mine.depends_on : null);
}

/** @type {Action} */
export const SEND = {
  label: "Send",
  note: "Each figure replaces your side of that hour.",
  fits: (cell) => Boolean(cell.draft),
  asks: (cell) => (isAmendment(cell) ? "proposes" : null),
  step(cell, answers) {
    const terms = cell.draft?.terms ?? null;
    if (!terms) return { verb: "CANCEL", terms };
    return { verb: answers.proposes && isAmendment(cell) ? "PROPOSE" : "SUBMIT", terms };
  },
};

/** @type {Action[]} Those that act on the selected hours. */
export const ACTIONS = [
  {
    label: "Confirm",
    key: "c",
    note: "You take the counterparty's terms, so these hours match.",
    fits: ({ trade }) => Boolean(theirSide(trade)) && !isMatched(trade),
    asks: ({ trade }) => (knownSource(trade) === null ? "source" : null),
    step({ trade }, answers) {
      const theirs = theirSide(trade);
      const depends_on = knownSource(trade) ?? answers.source;
      return { verb: "CONFIRM", terms: theirs && { ...termsOf(theirs), depends_on } };
    },
  },
  {
    label: "Propose",
    key: "p",
    note: "Each match stands as it is until the counterparty accepts.",
    fits: ({ trade }) => isMatched(trade),
    asks: (cell) => (isAmendment(cell) ? null : "mw"),
    step(cell, answers) {
      const mw = isAmendment(cell) ? cell.draft?.terms?.mw : answers.mw;
      return { verb: "PROPOSE", terms: myTermsAt(cell.trade, mw) };
    },
  },
  {
    label: "Accept",
    key: "a",
    note: "Both sides take the MW that the counterparty proposed.",
    fits: ({ trade, row }) => trade?.proposal?.sc_id === row.counterparty,
    step: ({ trade }) => ({ verb: "SUBMIT", terms: myTermsAt(trade, trade?.proposal?.mw) }),
  },
  {
    label: "End proposal",
    key: "e",
    note: "The proposal ends, and the match stands as it is.",
    fits: ({ trade }) => Boolean(trade?.proposal),
    step: ({ trade }) => ({ verb: "PROPOSE", terms: myTermsAt(trade, trade?.mw) }),
  },
  {
    label: "Cancel",
    confirmLabel: "Cancel my side",
    key: "x",
    note: "You withdraw your side. A trade without it does not settle.",
    fits: ({ trade }) => Boolean(mySide(trade)),
    step: () => ({ verb: "CANCEL", terms: null }),
  },
  {
    label: "Resume",
    key: "r",
    note: "A side that you set by hand goes back to your deals. If no deal covers it, that cancels it.",
    fits: ({ trade }) => Boolean(trade),
    needsDryRun: true,
    step: () => ({ verb: "RESUME", terms: null }),
  },
];

/**
 * Those of these cells to which an action can be done now.
 * @param {Action} action
 * @param {Cell[]} cells
 */
export function fitting(action, cells) {
  // A typed figure is sent even if it is late, so that the scheduler hears what became of it.
  return cells.filter((cell) => action.fits(cell) && (action === SEND || hasOpenGate(cell)));
}

/**
 * S5: the request, which names the version of each trade as these cells have it.
 * @param {Action} action
 * @param {Cell[]} cells
 * @param {Answers} answers
 * @param {{me: string, date: string}} sheet
 */
export function requestFor(action, cells, answers, { me, date }) {
  const steps = cells.map((cell) => ({ ...cell, ...action.step(cell, answers) }));
  if (steps[0].verb === "CONFIRM") {
    const trades = steps.map(({ trade, terms }) => ({
      id: trade?.id,
      version: trade?.version,
      depends_on: terms?.depends_on || undefined,
    }));
    return { path: "trades/confirm/", body: { trades } };
  }
  const body = steps.map(({ row, gate, trade, verb, terms }) => ({
    market: row.market,
    trade_date: date,
    hour: gate.hour,
    product: row.product,
    name: row.name,
    ...(terms ?? { from_sc: me, to_sc: row.counterparty, location: row.location }),
    action: verb,
    if_version: trade?.version ?? 0,
  }));
  return { path: "trades/", body };
}
