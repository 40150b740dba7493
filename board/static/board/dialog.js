// A modal dialog that shows an effect, or holds a form, before it is confirmed. No refresh touches it.
//
//   const reply = await confirmDialog({
//     title: "Cancel 3 hours",
//     body: effectTable(await dryRun("trades/", rows)),
//     confirmLabel: "Cancel these hours",
//     confirm: () => act("trades/", rows, "Cancel 3 hours"),
//   });
//
// It gives what `confirm` returned, or undefined if the scheduler went back. If `confirm` throws, the dialog shows the
// error and stays open with all that was typed. It also stays if `confirm` returns STAY_OPEN, as after a second dialog
// from which the scheduler went back. Without `confirm` it only shows its body.

import { el, fill } from "./dom.js";
import { dismissGoodNews, messageArea, sayError } from "./messages.js";
import { button, errorNotice } from "./widgets.js";

export const STAY_OPEN = Symbol("stay open");

/**
 * @param {object} parts
 * @param {string} parts.title
 * @param {import("./dom.js").Child} parts.body
 * @param {string} [parts.confirmLabel]
 * @param {(entered: FormData) => any} [parts.confirm]
 * @returns {Promise<any>}
 */
export function confirmDialog({ title, body, confirmLabel = "Confirm", confirm }) {
  const openerId = document.activeElement?.id ?? "";
  const problem = el("div");
  const submit = el("button", { class: "primary" }, confirmLabel);
  const back = button(confirm ? "Back" : "Close", () => dialog.close());
  const content = el("div", { class: "dialog-body" }, body);
  const form = el(
    "form",
    {},
    el("h2", {}, title),
    content,
    problem,
    el("div", { class: "toolbar" }, back, confirm && submit),
  );
  const dialog = el("dialog", { "aria-label": title }, form);
  /** @type {Promise<any>} */
  let outcome = Promise.resolve();

  async function attempt() {
    submit.ariaDisabled = "true";
    fill(problem);
    try {
      const result = await confirm?.(new FormData(form));
      if (result === STAY_OPEN) return undefined;
      dialog.close();
      return result;
    } catch (error) {
      if (dialog.open) fill(problem, errorNotice(error));
      else sayError(error);
      return undefined;
    } finally {
      submit.ariaDisabled = null;
    }
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    outcome = attempt();
    back.textContent = "Close"; // What has been sent cannot be taken back.
  });
  document.body.append(dialog);
  dialog.showModal();
  // All that is outside a modal dialog is inert, so the messages come inside.
  dismissGoodNews();
  dialog.append(messageArea);
  if (!content.querySelector("input, select, textarea")) (confirm ? submit : back).focus();

  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      ([...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body).append(messageArea);
      // A refresh may have replaced the button that opened it.
      if (document.activeElement === document.body) {
        (document.getElementById(openerId) ?? document.querySelector("main"))?.focus({ preventScroll: true });
      }
      resolve(outcome);
    });
  });
}
