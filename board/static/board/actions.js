// Writes through the public API. A body is an object, a list or FormData. Put in it the versions that were on screen.
//
//   await dryRun("trades/", rows)                     the effect, with nothing stored
//   await act("trades/", rows, "Submit 3 hours")      acts once, and then refreshes the view
//
// After a lost connection `act` says that the outcome is not known, asks again with the same Idempotency-Key until it
// has an answer, and says what had happened. So its caller sees only a reply or an ApiError. `isStale(error)` means
// that the terms have changed: `changes` in widgets.js shows how.

import { ApiError, request } from "./api.js";
import { refreshAll } from "./feed.js";
import { say } from "./messages.js";

/** @typedef {import("./api.js").Row} Row */

const RETRY_MS = 2000;
const UNANSWERED_KEY = "intersc.unanswered";
// No answer, or a proxy's or the service's word that it has none yet.
const UNDECIDED = [0, 502, 503, 504];
const THROTTLED = 429;

/** @type {Map<string, string>} What each action under way is called, by its key. */
const unanswered = new Map();

/** @param {unknown} error */
export function isStale(error) {
  return error instanceof ApiError && error.status === 409;
}

/**
 * @param {object} body
 * @param {Record<string, string>} headers
 * @returns {RequestInit}
 */
function posting(body, headers = {}) {
  if (body instanceof FormData) return { method: "POST", body, headers };
  return { method: "POST", body: JSON.stringify(body), headers: { ...headers, "Content-Type": "application/json" } };
}

/**
 * Only for routes that take `dry_run`: any other would act.
 * @param {string} path
 * @param {object} body
 * @param {import("./api.js").Query} [query]
 * @returns {Promise<Row>}
 */
export async function dryRun(path, body, query = {}) {
  return (await request(path, { ...query, dry_run: true }, posting(body))).content;
}

/**
 * @param {string} path
 * @param {object} body
 * @param {string} what The action's name in messages.
 * @param {import("./api.js").Query} [query]
 * @returns {Promise<Row>}
 */
export async function act(path, body, what, query = {}) {
  // randomUUID exists only under HTTPS.
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const options = posting(body, { "Idempotency-Key": key });
  const send = () => request(path, query, options);
  unanswered.set(key, what);
  rememberUnanswered();
  try {
    return (await send()).content;
  } catch (error) {
    if (!(error instanceof ApiError && UNDECIDED.includes(error.status))) throw error;
    return await findOutcome(send, what);
  } finally {
    unanswered.delete(key);
    rememberUnanswered();
    refreshAll();
  }
}

/**
 * @param {() => ReturnType<typeof request>} send
 * @param {string} what
 */
async function findOutcome(send, what) {
  const doubt = say(
    `${what}: the connection was lost. It is not known yet whether it went through. Asking again…`,
    "warn",
  );
  try {
    const { content, headers } = await untilAnswered(send);
    const outcome = headers.has("Idempotent-Replayed")
      ? "it went through before the connection was lost."
      : "the first try did not arrive. It went through just now.";
    const rejected = content.rejected ? ` Rows rejected: ${content.rejected}.` : "";
    say(`${what}: ${outcome}${rejected}`, rejected ? "warn" : "info");
    return content;
  } catch (error) {
    // A refused token or a failure says nothing about the first try.
    const isRefusal = error instanceof ApiError && error.status !== 401 && error.status < 500;
    say(`${what}: ${isRefusal ? "it did not go through." : "it is still not known whether it went through."}`, "bad");
    throw error;
  } finally {
    doubt.remove();
  }
}

/** @param {() => ReturnType<typeof request>} send */
async function untilAnswered(send) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof ApiError && [...UNDECIDED, THROTTLED].includes(error.status))) throw error;
    }
  }
}

function rememberUnanswered() {
  sessionStorage.setItem(UNANSWERED_KEY, JSON.stringify([...unanswered.values()]));
}

/** For a page that was loaded again while an action waited for its answer. */
export function tellOfUnanswered() {
  for (const what of JSON.parse(sessionStorage.getItem(UNANSWERED_KEY) ?? "[]")) {
    say(`${what}: the page was left before the answer came, so it is not known whether it went through.`, "warn");
  }
  rememberUnanswered();
}
