// Gives each view its own address, such as /board/#/trades?date=2027-01-15. main.js lists the routes.
// A view is a function that is called once for each visit:
//
//   /** @param {import("../router.js").View} view */
//   export function showDeal(view) {
//     const terms = el("div");
//     view.root.append(heading("Deal"), terms);
//     view.live(terms, () => get(`deals/${view.params.id}/`), (deal) => facts({ Name: deal.name }));
//   }
//
// `live(target, load, draw)` reads now, and again after news and after each action. It shows loading and errors, and
// fills `target` with what `draw` returns. If `draw` returns nothing, it has updated the page itself. Keep forms outside
// `target`, or give their controls ids. `live` returns a function that reads again.
// Link with `el("a", { href: address("/trades", { date }) })`, and move with `go("/trades", { date })`.

import { queryString } from "./api.js";
import { el } from "./dom.js";
import { live } from "./live.js";
import { empty, heading } from "./widgets.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} root
 * @property {Record<string, string>} params The parts of the path that the route names, as in "/deals/:id".
 * @property {Record<string, string>} query
 * @property {AbortSignal} signal Aborted when the view is left. Give it to listeners outside `root`.
 * @property {<Data>(target: HTMLElement, load: () => Promise<Data>, draw: (data: Data) => import("./dom.js").Child | void) => () => void} live
 */
/** @typedef {{ path: string, title: string, show: (view: View) => unknown }} Route */

/**
 * @param {string} path Encode a name in it with encodeURIComponent.
 * @param {import("./api.js").Query} [query]
 */
export function address(path, query = {}) {
  return `#${path}${queryString(query)}`;
}

/** @type {(...parameters: Parameters<typeof address>) => void} */
export const go = (...parameters) => location.assign(address(...parameters));

export function currentPath() {
  return location.hash.slice(1).split("?")[0] || "/";
}

/** @type {Route} */
const NOT_FOUND = {
  path: "",
  title: "No such page",
  show: (view) => view.root.append(heading("No such page"), empty("The board has nothing at this address.")),
};

/** @param {Route[]} routes */
function findRoute(routes) {
  for (const route of routes) {
    const match = currentPath().match(`^${route.path.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`);
    if (!match) continue;
    try {
      const parts = Object.entries(match.groups ?? {}).map(([name, part]) => [name, decodeURIComponent(part)]);
      return { route, params: Object.fromEntries(parts) };
    } catch {
      break; // A stray % in the address.
    }
  }
  return { route: NOT_FOUND, params: {} };
}

/**
 * @param {Route[]} routes
 * @param {HTMLElement} main
 */
export function startRouter(routes, main) {
  let visit = new AbortController();
  let shownPath = currentPath();

  async function showCurrent() {
    visit.abort();
    visit = new AbortController();
    const { signal } = visit;
    const { route, params } = findRoute(routes);
    const query = Object.fromEntries(new URLSearchParams(location.hash.split("?")[1]));
    const focusedId = document.activeElement?.id ?? "";
    const root = el("div", { class: "view" });
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    main.replaceChildren(root);
    document.title = `${route.title} · intersc board`;
    const shown = route.show({ root, params, query, signal, live: (...parts) => live(signal, ...parts) });
    if (shownPath !== currentPath()) scrollTo(0, 0);
    // Another day of the same view leaves the keyboard on the control that chose it.
    const kept = shownPath === currentPath() ? document.getElementById(focusedId) : null;
    if (!root.contains(document.activeElement)) (kept ?? main).focus({ preventScroll: true });
    shownPath = currentPath();
    await shown;
  }

  addEventListener("hashchange", showCurrent);
  showCurrent();
}
