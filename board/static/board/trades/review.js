// Shows what an action would do, and then does exactly that. The trades are held as they were shown, versions and all.

import { act, dryRun } from "../actions.js";
import { confirmDialog } from "../dialog.js";
import { el, fill } from "../dom.js";
import { counted } from "../format.js";
import { say } from "../messages.js";
import { field, notice } from "../widgets.js";
import { SEND, fitting, requestFor } from "./actions.js";
import { InputError, ZERO, readFigure } from "./figures.js";
import { hoursTable } from "./hours-table.js";
import { tellOutcome } from "./outcome.js";
import { areSame, describe, isMatched, mySide, theirSide, whatChanged } from "./sides.js";

/**
 * @import { Action, Answers, Step } from "./actions.js"
 * @import { Cell, Sheet } from "./sheet.js"
 * @import { Result } from "./types.js"
 */

/**
 * @param {Cell} cell
 * @param {Step} step
 */
function effectOf({ row, trade }, { verb, terms }) {
  const words = describe(terms, row.product);
  const isAgreed = trade?.proposal?.sc_id === row.counterparty && trade.proposal.mw === terms?.mw;
  const keepsDirection = terms?.from_sc === mySide(trade)?.from_sc;
  if (verb === "CANCEL") return isMatched(trade) ? "Cancel my side. This breaks the match." : "Cancel my side.";
  if (isAgreed && keepsDirection) return `Both sides take ${words}.`;
  if (verb === "PROPOSE" && !terms) return "Propose…";
  if (verb === "PROPOSE") return areSame(terms, mySide(trade)) ? `Keep ${words}.` : `Propose ${words}.`;
  const breaks = isMatched(trade) && (terms?.mw !== trade?.mw || !keepsDirection);
  return `My side becomes ${words}.${breaks ? " This breaks the match." : ""}`;
}

/** The fields for what some actions must ask. */
function questions() {
  const mw = el("input", { inputmode: "decimal", autocomplete: "off", required: true });
  const source = el("input", { autocomplete: "off", required: true });
  const proposes = el("input", { type: "checkbox", checked: true });
  return {
    fields: {
      mw: field("MW to propose", mw),
      source: field("Depends on", source, "The unit, or the PHY by which you bought. Your buyer sees it."),
      proposes: el("p", {}, el("label", {}, proposes, " Send changes of a match as proposals, so that it stands")),
    },
    /** @returns {Answers} */
    read() {
      const figure = mw.value.trim() && readFigure(mw.value);
      if (figure === ZERO || figure.startsWith("-")) throw new InputError("A proposal must be above 0 MW.");
      return { mw: figure, source: source.value.trim().toUpperCase(), proposes: proposes.checked };
    },
  };
}

/**
 * @param {Action} action
 * @param {Cell[]} cells
 * @param {Answers} answers
 * @param {Result[] | null} forecast
 */
function effectsTable(action, cells, answers, forecast) {
  const lines = cells.map((cell, index) => {
    const { row, trade, draft } = cell;
    const change = action === SEND && draft ? whatChanged(draft.seen, trade) : "";
    const effect = forecast ? forecast[index].message : effectOf(cell, action.step(cell, answers));
    const sides = [mySide(trade), theirSide(trade)].map((side) => describe(side, row.product));
    return { cell, texts: [...sides, change ? `Changed since you typed: ${change} ${effect}` : effect] };
  });
  return hoursTable("What this does", ["Mine now", "Theirs", "What happens"], lines);
}

/**
 * @param {Action} action
 * @param {Cell[]} chosen
 * @param {Sheet} sheet
 */
export async function review(action, chosen, sheet) {
  const cells = fitting(action, chosen);
  if (!cells.length) {
    say("The gate has closed.", "warn");
    return;
  }
  const shown = cells.map((cell) => ({ ...cell }));
  const what = `${action.label}: ${counted(shown.length, "hour")}`;
  const { fields, read } = questions();
  const asked = [...new Set(shown.flatMap((cell) => action.asks?.(cell) ?? []))].map((name) => fields[name]);
  const trial = requestFor(action, shown, read(), sheet);
  const forecast = action.needsDryRun ? (await dryRun(trial.path, trial.body)).results : null;

  const effects = el("div");
  function drawEffects() {
    try {
      fill(effects, effectsTable(action, shown, read(), forecast));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      fill(effects, notice("warn", error.message));
    }
  }
  drawEffects();

  const passedOver = action === SEND ? 0 : chosen.length - cells.length;
  const reply = await confirmDialog({
    title: `${what} of ${sheet.date}`,
    body: [
      el("p", {}, action.note, passedOver > 0 && ` It does not apply to ${passedOver} of the selected hours.`),
      el("div", { class: "trade-questions", oninput: drawEffects }, asked),
      effects,
    ],
    confirmLabel: action.confirmLabel ?? action.label,
    confirm() {
      const { path, body } = requestFor(action, shown, read(), sheet);
      return act(path, body, what);
    },
  });
  if (!reply) return;
  if (action === SEND) settleDrafts(cells, shown, reply.results);
  await tellOutcome(action, shown, reply.results, sheet.date);
}

/**
 * What was accepted is no draft any more. What was rejected stays, with the reason.
 * @param {Cell[]} cells
 * @param {Cell[]} sent
 * @param {Result[]} results
 */
function settleDrafts(cells, sent, results) {
  for (const [index, cell] of cells.entries()) {
    const { outcome, reason, message } = results[index];
    if (!cell.draft || cell.draft !== sent[index].draft) continue;
    const fault = reason === "stale_version" ? "" : message;
    cell.draft = outcome === "accepted" ? null : { terms: cell.draft.terms, seen: sent[index].trade, fault };
  }
}
