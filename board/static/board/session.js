// Who is signed in. The token is kept in sessionStorage, which belongs to this tab alone.
//
//   session.scId            my SC
//   session.canAct          false for a read-only token: offer no action

const TOKEN_KEY = "intersc.token";
const FAREWELL_KEY = "intersc.farewell";

export const session = { token: sessionStorage.getItem(TOKEN_KEY) ?? "", scId: "", name: "", canAct: false };

/** @param {import("./api.js").Row} me The reply of `me/`. */
export function beginSession(me) {
  sessionStorage.setItem(TOKEN_KEY, session.token);
  session.scId = me.sc_id;
  session.name = me.name;
  session.canAct = !me.token.read_only;
}

/** Loading the page again leaves nothing of this SC in memory. */
export function endSession(farewell = "") {
  sessionStorage.clear();
  sessionStorage.setItem(FAREWELL_KEY, farewell);
  location.reload();
}

/** Why the last session ended, once. */
export function takeFarewell() {
  const farewell = sessionStorage.getItem(FAREWELL_KEY) ?? "";
  sessionStorage.removeItem(FAREWELL_KEY);
  return farewell;
}
