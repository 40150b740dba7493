// The buttons and fields above the grid. They do all that its keys do, for a pointer or a finger.

import { el } from "../dom.js";
import { counted } from "../format.js";
import { button } from "../widgets.js";
import { ACTIONS, SEND, fitting } from "./actions.js";
import { readHours } from "./hours.js";

/**
 * A field that acts at Enter, or at its button.
 * @param {{label: string, example: string, verb: string}} words
 * @param {(text: string) => boolean} take Whether it was taken.
 */
function quickField({ label, example, verb }, take) {
  const input = el("input", { "aria-label": label, placeholder: example, autocomplete: "off" });
  const form = el("form", { class: "trade-quick" }, input, el("button", {}, verb));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (take(input.value)) input.value = "";
  });
  return form;
}

/**
 * @param {import("./workspace.js").Workspace} workspace
 * @returns {{element: HTMLElement, draw: () => void}}
 */
export function actionBar(workspace) {
  const { sheet, selection, entry } = workspace;

  /** @param {string} text */
  function selectHours(text) {
    const hours = readHours(text, sheet.gates);
    const rows = new Set(selection.cells.map((cell) => cell.row));
    selection.set([...rows].flatMap((row) => row.cells.filter((cell) => hours.includes(cell.gate.hour))));
    workspace.drawSelection();
    workspace.grid.focus();
  }

  const actions = ACTIONS.map((action) => ({
    action,
    control: button("", () => workspace.review(action), { title: action.note, "aria-keyshortcuts": action.key }),
  }));
  const changeTerms = button("Unit and source", () => workspace.changeRow());
  const discard = button("Discard", () => workspace.discard(), { class: "plain" });
  const send = button("", () => workspace.review(SEND), { class: "primary" });
  const element = el(
    "div",
    { class: "trade-actions" },
    el(
      "div",
      { class: "toolbar" },
      quickField({ label: "Hours to select in the selected rows", example: "7-22 or peak", verb: "Select" }, (text) =>
        entry.attempt(() => selectHours(text)),
      ),
      quickField({ label: "MW for the selected hours", example: "MW", verb: "Fill" }, (text) =>
        entry.fill(selection.cells, text),
      ),
      actions.map(({ control }) => control),
      changeTerms,
    ),
    el("div", { class: "toolbar" }, discard, send),
  );

  function draw() {
    const { cells, active } = selection;
    for (const { action, control } of actions) {
      const count = fitting(action, cells).length;
      control.textContent = count > 1 ? `${action.label} ${count}` : action.label;
      control.disabled = !count;
    }
    changeTerms.disabled = active?.row.product !== "PHY";
    const typed = fitting(SEND, sheet.cells).length;
    send.textContent = typed ? `Send ${counted(typed, "typed hour")}` : "Send";
    send.disabled = !typed;
    discard.disabled = !sheet.unsent().length;
  }
  return { element, draw };
}
