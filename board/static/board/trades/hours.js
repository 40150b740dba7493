// Hours ending, as a scheduler names them.

import { InputError } from "./figures.js";

/**
 * The hours of a day that are named by "all", "peak" or "off-peak", or by such as "1-6, 23".
 * @param {string} text
 * @param {import("./types.js").Gate[]} gates The day's.
 */
export function readHours(text, gates) {
  const hoursOf = (/** @type {typeof gates} */ some) => [...new Set(some.map((gate) => gate.hour))];
  const hoursOfDay = hoursOf(gates);
  const word = text.toLowerCase().replace(/[\s-]/g, "");
  if (word === "all") return hoursOfDay;
  if (word === "offpeak") return hoursOf(gates.filter((gate) => !gate.on_peak));
  if (word === "peak" || word === "onpeak") {
    const peak = hoursOf(gates.filter((gate) => gate.on_peak));
    if (!peak.length) throw new InputError("A Sunday or a holiday has no peak hours.");
    return peak;
  }
  return text.split(",").flatMap((part) => {
    const [, first, last = first] = /^\s*(?:HE\s*)?(\d+)\s*(?:[-–]\s*(?:HE\s*)?(\d+)\s*)?$/i.exec(part) ?? [];
    if (!first) throw new InputError('Give hours such as "7-22", "1-6, 23", "peak", "off-peak" or "all".');
    const named = hoursOfDay.filter((hour) => Number(first) <= hour && hour <= Number(last));
    if (!named.length || Number(last) > 25) throw new InputError(`This day has no hour ${part.trim()}.`);
    return named;
  });
}
