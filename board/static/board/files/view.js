// Files: a place to drop each kind, and the review of the file that was dropped last.

import { el, fill } from "../dom.js";
import { session } from "../session.js";
import { empty, heading, notice } from "../widgets.js";
import { KINDS } from "./kinds.js";
import { review } from "./review.js";

/**
 * @param {import("./kinds.js").Kind} kind
 * @param {(files: File[]) => void} take
 * @param {import("../dom.js").Child} option
 */
function dropZone(kind, take, option) {
  const input = el("input", { type: "file", accept: ".csv,.txt,.xlsx", "aria-label": `File of ${kind.noun}s` });
  input.addEventListener("change", () => {
    take([...(input.files ?? [])]);
    input.value = ""; // So that the same file can be chosen again, once it is mended.
  });
  const zone = el(
    "section",
    { class: "card drop-zone" },
    el("h2", {}, kind.name),
    el("p", {}, "Drop a CSV file or a workbook here."),
    el("p", {}, el("label", { class: "button" }, "Choose a file", input)),
    el("small", {}, `Columns such as ${kind.headings}`),
    option,
  );
  zone.addEventListener("dragover", () => zone.classList.add("is-under-file"));
  zone.addEventListener("dragleave", () => zone.classList.remove("is-under-file"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("is-under-file");
    take([...(event.dataTransfer?.files ?? [])]);
  });
  return zone;
}

/** @param {import("../router.js").View} view */
export function showFiles(view) {
  view.root.append(heading("Files"));
  if (!session.canAct) return view.root.append(empty("A read-only token cannot check or send files."));
  const current = el("div", {}, empty("Each file is checked first. Nothing is sent until you have seen its results."));
  const merge = el("input", { type: "checkbox" });
  const mergeOption = el("label", { class: "option" }, merge, " Keep what the file leaves out of each bid");
  let reviewBidsAgain = () => {};
  merge.addEventListener("change", () => reviewBidsAgain());

  /**
   * @param {import("./kinds.js").Kind} kind
   * @param {File[]} files
   */
  function take(kind, files) {
    if (!files.length) return;
    const areBids = kind.name === "Bids";
    reviewBidsAgain = () => areBids && take(kind, files);
    if (files.length > 1) fill(current, notice("bad", "Drop one file at a time."));
    else fill(current, review(kind, files[0], areBids ? { merge: merge.checked } : {}));
  }

  // Or the browser would open a file that misses its mark, in place of the board.
  for (const name of ["dragover", "drop"])
    addEventListener(name, (event) => event.preventDefault(), { signal: view.signal });
  const zones = KINDS.map((kind) => dropZone(kind, (files) => take(kind, files), kind.name === "Bids" && mergeOption));
  return view.root.append(el("div", { class: "drop-zones" }, zones), current);
}
