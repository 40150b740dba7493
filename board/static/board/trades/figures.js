// MW as a scheduler types and reads them. They stay text throughout, so that no hundredth is lost to a float.

export const ZERO = "0.00";
const FIGURE = /^(?<minus>[-−]?)(?<whole>\d{1,3}(?:,\d{3})+|\d*)(?:\.(?<decimals>\d*))?$/;

/** What was typed or pasted cannot be taken. The message says why. */
export class InputError extends Error {}

/**
 * S1: a figure as the API would write it, with its sign. "1,250.5" gives "1250.50", and "(25)" gives "-25.00".
 * @param {string} text
 */
export function readFigure(text) {
  const typed = text.trim();
  const parts = FIGURE.exec(typed.replace(/^\((.*)\)$/, "-$1"))?.groups;
  if (!parts || !/\d/.test(typed) || /^\D?0\d*,/.test(typed)) {
    throw new InputError(`"${typed.slice(0, 30)}" is not a number of MW.`);
  }
  const whole = parts.whole.replaceAll(",", "").replace(/^0+/, "") || "0";
  const decimals = (parts.decimals ?? "").replace(/0+$/, "");
  if (decimals.length > 2) throw new InputError(`${typed} has more than two decimals.`);
  if (whole.length > 5) throw new InputError(`${typed} is above 99,999.99 MW.`);
  const figure = `${whole}.${decimals.padEnd(2, "0")}`;
  return parts.minus && figure !== ZERO ? `-${figure}` : figure;
}

/**
 * Without the zeros that end its decimals: "25.50" gives "25.5".
 * @param {string} figure
 */
export function short(figure) {
  return figure.replace(/\.00$|(?<=\.\d)0$/, "");
}
