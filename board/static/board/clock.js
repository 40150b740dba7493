// The market's clock and calendar, in Pacific time whatever the browser's zone. A day is text, such as "2027-01-15".
//
//   now()   today()   addDays(day, 1)   showDay(day)   showTime(row.closes_at)   showWait(milliseconds)

const ZONE = "America/Los_Angeles";
const JUMP_MS = 30_000;

const pacificParts = new Intl.DateTimeFormat("en-US", {
  timeZone: ZONE,
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
  timeZoneName: "short",
});
const dayInWords = new Intl.DateTimeFormat("en-US", {
  timeZone: "UTC",
  weekday: "short",
  month: "short",
  day: "numeric",
});

let offset = 0;

/**
 * Returns whether the clock has jumped, as a sandbox's does when it is set.
 * @param {string} marketTime
 */
export function setClock(marketTime) {
  const before = offset;
  offset = Date.parse(marketTime) - Date.now();
  return Math.abs(offset - before) > JUMP_MS;
}

/** Milliseconds since 1970, to compare with `Date.parse` of the API's times. */
export function now() {
  return Date.now() + offset;
}

/** @param {string | number} instant */
function pacific(instant) {
  return Object.fromEntries(pacificParts.formatToParts(new Date(instant)).map((part) => [part.type, part.value]));
}

/** @param {string | number} instant */
export function dayOf(instant) {
  const { year, month, day } = pacific(instant);
  return `${year}-${month}-${day}`;
}

export function today() {
  return dayOf(now());
}

/**
 * @param {string} day
 * @param {number} count
 */
export function addDays(day, count) {
  const date = new Date(day);
  date.setUTCDate(date.getUTCDate() + count);
  return date.toISOString().slice(0, 10);
}

/**
 * "Fri, Jan 15"
 * @param {string} day
 */
export function showDay(day) {
  return dayInWords.format(new Date(day));
}

/**
 * "2027-01-15 10:00 PST"
 * @param {string | number} instant
 */
export function showTime(instant) {
  const { hour, minute, timeZoneName } = pacific(instant);
  return `${dayOf(instant)} ${hour}:${minute} ${timeZoneName}`;
}

/**
 * "10:00:05 PST"
 * @param {string | number} instant
 */
export function showClock(instant) {
  const { hour, minute, second, timeZoneName } = pacific(instant);
  return `${hour}:${minute}:${second} ${timeZoneName}`;
}

/**
 * "2 d 3 h", "3 h 05 min" or "4 min 09 s". It rounds down, so it never promises time that is not there.
 * @param {number} milliseconds
 */
export function showWait(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  const twoDigits = (/** @type {number} */ count) => String(count % 60).padStart(2, "0");
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  return hours ? `${hours} h ${twoDigits(minutes)} min` : `${minutes} min ${twoDigits(seconds)} s`;
}
