// A table of what is said of many trade-hours, with one line for the hours of a row of which the same is said.

import { showHours } from "../format.js";
import { table } from "../widgets.js";
import { nameOf } from "./cell.js";

/** @typedef {{cell: import("./sheet.js").Cell, texts: string[]}} Line */

/**
 * @param {string} label
 * @param {string[]} titles One for each of a line's texts.
 * @param {Line[]} lines
 */
export function hoursTable(label, titles, lines) {
  const alike = Map.groupBy(lines, ({ cell, texts }) => JSON.stringify([cell.row.key, texts]));
  /** @type {{title: string, cell: (group: Line[]) => string}[]} */
  const columns = [
    { title: "Trade", cell: ([first]) => nameOf(first.cell.row) },
    { title: "Hours", cell: (group) => showHours(group.map(({ cell }) => cell.gate.hour)) },
  ];
  titles.forEach((title, index) => columns.push({ title, cell: ([first]) => first.texts[index] }));
  return table(label, columns, [...alike.values()]);
}
