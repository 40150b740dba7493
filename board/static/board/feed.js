// Follows the SC's feed with one small request: `me/` gives the feed's last id and the market's time.
// A view does not use this itself. It calls `view.live` (router.js), which reads again whenever there is news.

import { ApiError, request } from "./api.js";
import { setClock } from "./clock.js";
import { endSession } from "./session.js";

const POLL_MS = 3000;
const PATIENCE_MS = 8000;

/** It fires `news` when data may have changed, and `poll` after each attempt to hear from the service. */
export const feedEvents = new EventTarget();
export const feed = { lastId: 0, isInTouch: true, heardAt: "" };

export function refreshAll() {
  feedEvents.dispatchEvent(new Event("news"));
}

/** @param {import("./api.js").Row} me */
export function followFeed(me) {
  hear(me);
  setTimeout(poll, POLL_MS);
  // A colleague's outage or dispute brings no notification, and a hidden tab's timers are slowed.
  document.addEventListener("visibilitychange", () => document.hidden || refreshAll());
}

/** @param {import("./api.js").Row} me */
function hear(me) {
  const hasJumped = setClock(me.market_time);
  // Not "greater": a restore from a backup sets the ids back.
  const hasNews = me.last_notification_id !== feed.lastId || !feed.isInTouch || hasJumped;
  feed.lastId = me.last_notification_id;
  feed.heardAt = me.market_time;
  feed.isInTouch = true;
  if (hasNews) refreshAll();
}

async function poll() {
  try {
    hear((await request("me/", {}, { signal: AbortSignal.timeout(PATIENCE_MS) })).content);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) return endSession(`You were signed out. ${error.message}`);
    feed.isInTouch = false;
  }
  feedEvents.dispatchEvent(new Event("poll"));
  setTimeout(poll, POLL_MS);
}
