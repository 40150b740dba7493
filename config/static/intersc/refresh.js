// Keeps the home page current. It swaps parts in place, so the scroll position and a half-typed date stay.
const SECONDS = 30;

async function refresh() {
  if (document.hidden) return;
  const warning = document.getElementById("refresh-failed");
  try {
    const reply = await fetch(location.href, {signal: AbortSignal.timeout(SECONDS * 1000)});
    if (reply.redirected) return location.reload();  // The login has lapsed.
    if (!reply.ok) throw new Error(reply.statusText);
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
    const focused = document.activeElement.closest("[data-live] a")?.getAttribute("href");
    for (const part of document.querySelectorAll("[data-live]")) {
      part.replaceWith(fresh.getElementById(part.id));
    }
    if (focused) document.querySelector(`[data-live] a[href="${CSS.escape(focused)}"]`)?.focus({preventScroll: true});
    warning.hidden = true;
  } catch {
    warning.hidden = false;
  }
}

setInterval(refresh, SECONDS * 1000);
document.addEventListener("visibilitychange", refresh);
