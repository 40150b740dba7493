// Exact sums of the API's decimal strings. A float would lose hundredths.

const PLACES = 5;
const PER_HUNDREDTH = 1000n;

/** @param {string} figure With at most five decimals. */
function scaled(figure) {
  const [whole, decimals = ""] = figure.split(".");
  return BigInt(whole + decimals.padEnd(PLACES, "0"));
}

/**
 * To two decimals, with halves away from zero, as a statement rounds. Absent figures are passed over.
 * @param {(string | null)[]} figures
 */
export function sum(figures) {
  const total = figures.reduce((soFar, figure) => soFar + (figure ? scaled(figure) : 0n), 0n);
  const hundredths = ((total < 0n ? -total : total) + PER_HUNDREDTH / 2n) / PER_HUNDREDTH;
  const digits = String(hundredths).padStart(3, "0");
  const sign = total < 0n && hundredths ? "-" : "";
  return `${sign}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

/** @param {string} figure */
export function negated(figure) {
  return figure.startsWith("-") ? figure.slice(1) : `-${figure}`;
}

/** @param {string | null} figure */
export function isPositive(figure) {
  return figure !== null && scaled(figure) > 0n;
}
