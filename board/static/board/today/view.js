// Today: the next closes, what needs the scheduler, and the latest of the feed.

import { showDay, showTime, today } from "../clock.js";
import { el } from "../dom.js";
import { badge, card, empty, heading } from "../widgets.js";
import { answerButton } from "./answers.js";
import { countdown, nextCloses, runCountdowns } from "./closes.js";
import { readToday } from "./reading.js";
import { findTasks, KINDS } from "./tasks.js";

/** @typedef {import("./tasks.js").Task} Task */

const TIME_TO_READ_MS = 2000;
// The feed tells neither of a bid that my own program sent, nor of every change in a PHY's outlook.
const REREAD_MS = 60_000;

/**
 * @param {Task} task
 * @param {() => boolean} hasJustMoved
 */
function taskLine({ kind, title, detail, href, deadline, trades }, hasJustMoved) {
  return el(
    "li",
    {},
    el("div", { class: "state" }, badge(kind.label, kind.tone), deadline && countdown(deadline)),
    el("div", { class: "what" }, el("a", { href }, title), el("div", { class: "quiet" }, detail)),
    kind.answer && trades && answerButton(kind.answer, trades, title, hasJustMoved),
  );
}

/** @param {import("../api.js").Row[]} news */
function newsCard(news) {
  const lines = news.map((each) =>
    el("li", {}, el("small", {}, showTime(each.created_at)), el("div", {}, each.message)),
  );
  return card("Latest news", lines.length ? el("ul", { class: "news" }, lines) : empty("Nothing yet."));
}

/** @param {import("../router.js").View} view */
export function showToday(view) {
  const date = el("span", { class: "quiet" });
  const content = el("div");
  let shown = "";
  let movedAt = -Infinity;
  const hasJustMoved = () => performance.now() - movedAt < TIME_TO_READ_MS;

  /**
   * @param {string} title
   * @param {Task[]} tasks
   */
  function taskCard(title, tasks) {
    const lines = tasks.map((task) => taskLine(task, hasJustMoved));
    const list = el("ol", { class: "tasks", "aria-label": title }, lines);
    return card(`${title} (${tasks.length})`, tasks.length ? list : empty("Nothing. All is in order."));
  }

  /** @param {import("./reading.js").Situation} situation */
  function draw(situation) {
    const tasks = findTasks(situation);
    const mine = tasks.filter((task) => task.kind !== KINDS.awaitsThem);
    const theirs = tasks.filter((task) => task.kind === KINDS.awaitsThem);
    const showing = JSON.stringify(mine.map(({ title, detail }) => [title, detail]));
    if (shown && shown !== showing) movedAt = performance.now();
    shown = showing;
    date.textContent = showDay(today());
    return [
      nextCloses(situation.gates),
      el(
        "div",
        { class: "today" },
        el("div", {}, taskCard("Needs you", mine), theirs.length > 0 && taskCard("Waiting for others", theirs)),
        newsCard(situation.news),
      ),
    ];
  }

  view.root.append(heading("Today", date), content);
  const refresh = view.live(content, readToday, draw);
  runCountdowns(view, refresh);
  const timer = setInterval(() => document.hidden || refresh(), REREAD_MS);
  view.signal.addEventListener("abort", () => clearInterval(timer));
}
