// Keeps a part of a view up to date. Views reach it as `view.live`, which router.js describes.

import { ApiError } from "./api.js";
import { el, fill } from "./dom.js";
import { feed, feedEvents } from "./feed.js";
import { errorNotice } from "./widgets.js";

/**
 * @template Data
 * @param {AbortSignal} signal
 * @param {HTMLElement} target
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => import("./dom.js").Child | void} draw
 */
export function live(signal, target, load, draw) {
  const loading = el("p", { class: "empty loading" }, "Loading…");
  let problem = el("div");
  let isReading = false;
  let isWanted = false;
  let shouldRetry = false;

  async function read() {
    try {
      const data = await load();
      if (signal.aborted) return;
      problem.remove();
      const drawn = draw(data);
      if (drawn !== undefined) fill(target, drawn);
      shouldRetry = false;
    } catch (error) {
      // What was drawn stays, under the error.
      problem.remove();
      problem = errorNotice(error);
      target.prepend(problem);
      if (!(error instanceof ApiError)) reportError(error);
      shouldRetry = error instanceof ApiError && (error.status === 0 || error.status >= 429);
    } finally {
      loading.remove();
    }
  }

  // One read at a time, so that an old reply never overwrites a newer one.
  async function refresh() {
    isWanted = true;
    if (isReading) return;
    isReading = true;
    target.ariaBusy = "true";
    while (isWanted && !signal.aborted) {
      isWanted = false;
      await read();
    }
    target.ariaBusy = null;
    isReading = false;
  }

  target.append(loading);
  feedEvents.addEventListener("news", refresh, { signal });
  feedEvents.addEventListener("poll", () => shouldRetry && feed.isInTouch && !isReading && refresh(), { signal });
  refresh();
  return refresh;
}
