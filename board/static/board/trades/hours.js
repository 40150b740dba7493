// Hours ending, as a scheduler names them.

import { InputError } from "./figures.js";

/**
 * The hours of a day that are named by "all", or by such as "1-6, 23".
 * @param {string} text
 * @param {number[]} hoursOfDay
 */
export function readHours(text, hoursOfDay) {
  if (text.trim().toLowerCase() === "all") return hoursOfDay;
  return text.split(",").flatMap((part) => {
    const [, first, last = first] = /^\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?$/.exec(part) ?? [];
    if (!first) throw new InputError('Give hours such as "7-22", "1-6, 23" or "all".');
    const named = hoursOfDay.filter((hour) => Number(first) <= hour && hour <= Number(last));
    if (!named.length || Number(last) > 25) throw new InputError(`This day has no hour ${part.trim()}.`);
    return named;
  });
}
