// Where the cells that were copied from a spreadsheet go.

import { InputError, readFigure } from "./figures.js";

const HOUR_HEADING = /^HE\s*(\d+)$/i;

/**
 * The hour of each pasted column.
 * @param {string[][]} lines
 * @param {number[]} hours The day's.
 * @param {number} firstColumn
 */
function hoursByPosition(lines, hours, firstColumn) {
  const width = Math.max(...lines.map((line) => line.length));
  if (width === 24 && hours.length !== 24) {
    // T1: an ordinary day's 24 columns would put most hours one place out.
    const skipsHour3 = hours.length === 23 && firstColumn === 0 && lines.every((line) => !line[2]);
    if (skipsHour3) return [1, 2, 3, ...hours.slice(2)];
    const odd = hours.length === 23 ? "no hour 3" : "hour 25 after hour 2";
    throw new InputError(
      `This day has ${hours.length} hours, with ${odd}, but you pasted 24. ` +
        `Paste ${hours.length} cells, or copy them with a heading of HE1, HE2 and so on.`,
    );
  }
  const room = hours.slice(firstColumn);
  if (width > room.length) {
    throw new InputError(`You pasted ${width} hours, but from HE${room[0]} on there are only ${room.length}.`);
  }
  return room;
}

/**
 * The figures of a block of cells, each with its line and hour. A blank cell changes nothing.
 * A first line of HE1, HE2 and so on names the hours. Otherwise they run on from `firstColumn`.
 * @param {string} text
 * @param {number[]} hours The day's.
 * @param {number} firstColumn
 */
export function readPaste(text, hours, firstColumn) {
  const lines = text
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map((line) => line.split("\t").map((cell) => cell.trim()));
  const named = lines[0].map((cell) => Number(HOUR_HEADING.exec(cell)?.[1]));
  const hasHeading = named.every(Boolean);
  if (hasHeading && new Set(named).size < named.length) throw new InputError("The heading names an hour twice.");
  const columns = hasHeading ? named : hoursByPosition(lines, hours, firstColumn);
  const figures = lines.slice(hasHeading ? 1 : 0).flatMap((cells, line) =>
    cells.flatMap((cell, column) => {
      if (!cell) return [];
      const hour = columns[column];
      if (!hours.includes(hour))
        throw new InputError(hour ? `This day has no hour ${hour}.` : `"${cell}" has no hour.`);
      return [{ line, hour, figure: readFigure(cell) }];
    }),
  );
  if (!figures.length) throw new InputError("What you pasted has no figures.");
  return { figures, isOneCell: lines.length === 1 && lines[0].length === 1 };
}
