// Messages at the foot of the window, which a screen reader announces.
//
//   say("3 hours confirmed.")            good news goes by itself
//   say("The gate has closed.", "bad")   any other tone stays until it is dismissed
//   sayError(error)                      a rejected promise that nobody catches comes here too

import { el } from "./dom.js";

/** @typedef {"good" | "warn" | "bad" | "info" | "quiet"} Tone */

const GOOD_NEWS_MS = 8000;

export const messageArea = /** @type {HTMLElement} */ (document.getElementById("messages"));

/**
 * @param {import("./dom.js").Child} content
 * @param {Tone} [tone]
 */
export function say(content, tone = "good") {
  const dismiss = el("button", { type: "button", class: "plain", "aria-label": "Dismiss" }, "×");
  const message = el("div", { class: `notice ${tone}` }, el("div", {}, content), dismiss);
  dismiss.addEventListener("click", () => message.remove());
  messageArea.append(message);
  if (tone === "good") setTimeout(() => message.remove(), GOOD_NEWS_MS);
  return message;
}

/** Under a new dialog's button, the last action's success would read as this one's. */
export function dismissGoodNews() {
  for (const message of messageArea.querySelectorAll(".good")) message.remove();
}

/** @param {unknown} error */
export function sayError(error) {
  say(error instanceof Error ? error.message : String(error), "bad");
}
