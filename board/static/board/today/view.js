import { heading } from "../widgets.js";

/** @param {import("../router.js").View} view */
export function showToday(view) {
  view.root.append(heading("Today"));
}
