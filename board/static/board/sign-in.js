// Asks for a token, unless this tab has one that still works.

import { ApiError, get } from "./api.js";
import { el, fill } from "./dom.js";
import { beginSession, session, takeFarewell } from "./session.js";
import { errorNotice, field, notice } from "./widgets.js";

/** @param {string} token */
async function identify(token) {
  // Anything else cannot go into a header.
  if (!/^[!-~]+$/.test(token)) throw new Error("This is not a token. Paste it alone, with nothing around it.");
  session.token = token;
  const me = await get("me/");
  if (!me.sc_id) throw new Error("This is a staff token. The board takes an SC's token; staff work on the desk.");
  beginSession(me);
  return me;
}

/**
 * @param {HTMLElement} root
 * @returns {Promise<import("./api.js").Row>} The reply of `me/`.
 */
export async function signIn(root) {
  const farewell = takeFarewell();
  const problem = el("div", {}, farewell && notice("warn", farewell));
  // It has no name, so that no form can ever put it in an address.
  const input = el("input", { type: "password", required: true, autocomplete: "off", spellcheck: "false" });
  if (session.token) {
    try {
      return await identify(session.token);
    } catch (error) {
      fill(problem, errorNotice(error));
      if (!(error instanceof ApiError && error.status === 401)) input.value = session.token;
    }
  }
  const form = el(
    "form",
    { class: "card" },
    el("h1", {}, "Sign in to the board"),
    root.hasAttribute("data-sandbox") && el("div", {}, el("span", { class: "sandbox" }, "Sandbox")),
    el(
      "p",
      { class: "quiet" },
      "Use your SC's API token. It is kept in this tab only, until you close it or sign out.",
    ),
    field("Token", input),
    problem,
    el("button", { class: "primary" }, "Sign in"),
  );
  fill(root, el("main", { class: "sign-in" }, form));
  input.focus();
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      identify(input.value.trim()).then(resolve, (error) => fill(problem, errorNotice(error)));
    });
  });
}
