// Puts the API's values into words. MW and money stay decimal strings, and an absent value is a dash, never 0.

const ABSENT = "–";

/**
 * "-1234.50" is "−$1,234.50".
 * @param {string | null | undefined} amount
 */
export function showMoney(amount) {
  if (!amount) return ABSENT;
  const [whole, ...fraction] = amount.replace("-", "").split(".");
  const grouped = [whole.replace(/\B(?=(\d{3})+$)/g, ","), ...fraction].join(".");
  return `${amount.startsWith("-") ? "−" : ""}$${grouped}`;
}

/** @param {string | null | undefined} mw */
export function showMw(mw) {
  return mw ? `${mw} MW` : ABSENT;
}

/**
 * "CONDITIONALLY_VALID" is "Conditionally valid".
 * @param {string} code
 */
export function inWords(code) {
  if (code === "RUC") return code;
  return code.charAt(0).toUpperCase() + code.slice(1).toLowerCase().replaceAll("_", " ");
}

/**
 * "1 hour", "2 hours"
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;
}

/**
 * [7, 8, 9, 12] is "7-9, 12".
 * @param {number[]} hours
 */
export function showHours(hours) {
  const all = new Set(hours);
  const firsts = [...all].filter((hour) => !all.has(hour - 1)).sort((a, b) => a - b);
  const ranges = firsts.map((first) => {
    let last = first;
    while (all.has(last + 1)) last += 1;
    return last === first ? `${first}` : `${first}-${last}`;
  });
  return ranges.join(", ");
}
