// What surrounds every view: the menu, the market's clock, and whether the board is in touch.

import { now, showClock, showTime } from "./clock.js";
import { el, fill } from "./dom.js";
import { feed, feedEvents } from "./feed.js";
import { address, currentPath } from "./router.js";
import { endSession, session } from "./session.js";
import { badge, button, notice } from "./widgets.js";

/** @typedef {{ title: string, path: string, also?: string[] }} Section `also` has other paths that belong to it. */

/** @param {Section[]} sections */
function menu(sections) {
  const links = sections.map(({ title, path }) => el("a", { href: address(path) }, title));
  function markCurrent() {
    const first = `/${currentPath().split("/")[1]}`;
    sections.forEach(({ path, also = [] }, index) => {
      links[index].ariaCurrent = [path, ...also].includes(first) ? "page" : null;
    });
  }
  addEventListener("hashchange", markCurrent);
  markCurrent();
  return el("nav", { "aria-label": "Board" }, links);
}

function marketClock() {
  const clock = el("span", { title: "The market's clock" }, showClock(now()));
  setInterval(() => (clock.textContent = showClock(now())), 1000);
  return clock;
}

function touchWarning() {
  const warning = el("div", { class: "touch", role: "alert" });
  feedEvents.addEventListener("poll", () => {
    if (feed.isInTouch) fill(warning);
    else if (!warning.hasChildNodes()) {
      const since = showTime(feed.heardAt);
      fill(
        warning,
        notice("bad", el("b", {}, "Out of touch"), ` since ${since}. What you see may be old. Trying again…`),
      );
    }
  });
  return warning;
}

/**
 * Returns the element that views are shown in.
 * @param {HTMLElement} root
 * @param {Section[]} sections
 * @param {boolean} isSandbox
 */
export function showFrame(root, sections, isSandbox) {
  const main = el("main", { tabindex: -1 });
  const header = el(
    "header",
    { class: "top" },
    button("Skip to the view", () => main.focus(), { class: "skip" }),
    el("b", { class: "who", title: session.name }, session.scId),
    menu(sections),
    el(
      "div",
      { class: "status" },
      isSandbox && el("span", { class: "sandbox" }, "Sandbox"),
      !session.canAct && badge("Read only", "quiet"),
      marketClock(),
      button("Sign out", () => endSession(), { class: "plain" }),
    ),
  );
  fill(root, header, touchWarning(), main);
  return main;
}
