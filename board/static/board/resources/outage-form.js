// Reports an outage, and shows what it puts at risk.

import { act } from "../actions.js";
import { list } from "../api.js";
import { showTime } from "../clock.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { showMoney } from "../format.js";
import { longTable, moneyColumn, numberColumn, textColumn } from "../lists.js";
import { facts, field, notice, select } from "../widgets.js";

/** @typedef {import("../api.js").Row} Row */

const AT_RISK = [
  textColumn("Trade date", "trade_date"),
  numberColumn("Hour", "hour"),
  numberColumn("MW at risk", "at_risk_mw"),
];
const RISKS = [
  {
    name: "awards",
    title: "Awards",
    columns: [...AT_RISK, textColumn("Service", "service"), moneyColumn("Rescission", "amount")],
  },
  {
    name: "bids",
    title: "Bids",
    columns: [
      ...AT_RISK,
      textColumn("Market", "market"),
      textColumn("Configuration", "configuration"),
      numberColumn("MW bid", "mw"),
    ],
  },
  { name: "phys", title: "PHYs", columns: [...AT_RISK, textColumn("Market", "market"), numberColumn("MW sold", "mw")] },
];

/**
 * @param {Row} outage
 * @returns {Record<string, string>}
 */
export function outageTerms(outage) {
  return {
    From: showTime(outage.starts_at),
    Until: showTime(outage.ends_at),
    "Max MW": outage.max_mw ?? "",
    "Min MW": outage.min_mw ?? "",
    "Max ramp (MW/min)": outage.max_ramp_mw_per_min ?? "",
  };
}

/** @param {Row} outage As the API answers a report. */
function showRisks(outage) {
  const risks = RISKS.filter(({ name }) => outage.at_risk[name].length);
  const cost = `It puts these at risk. Rescission would come to ${showMoney(outage.at_risk.amount)}.`;
  return confirmDialog({
    title: `The outage of ${outage.resource_id} is reported`,
    body: [
      facts(outageTerms(outage)),
      outage.replaced &&
        notice("warn", "It replaces your report with the same start:", facts(outageTerms(outage.replaced))),
      risks.length ? notice("warn", cost) : notice("good", "It puts no award, bid or PHY at risk."),
      risks.map(({ name, title, columns }) => [el("h3", {}, title), longTable(title, columns)(outage.at_risk[name])]),
    ].flat(2),
  });
}

/** @param {string} [resourceId] */
export async function reportOutage(resourceId) {
  const resourceIds = (await list("resources/")).map((row) => row.resource_id);
  const figure = (/** @type {string} */ name) => el("input", { name, inputmode: "decimal" });
  // Text, since a browser's own control cannot tell the autumn's two 01:30s apart.
  const time = (/** @type {string} */ name, /** @type {boolean} */ required) =>
    el("input", { name, required, placeholder: required ? "YYYY-MM-DD HH:MM" : "Now" });
  const outage = await confirmDialog({
    title: "Report an outage",
    body: [
      el("p", { class: "quiet" }, "Give Pacific times, such as 2027-01-15 18:30, and at least one limit."),
      el(
        "div",
        { class: "fields" },
        field("Resource", select(["", ...resourceIds], resourceId, { name: "resource_id", required: true })),
        field("Configuration", el("input", { name: "configuration", placeholder: "All" })),
        field("From", time("starts_at", false)),
        field("Until", time("ends_at", true)),
        field("Max MW", figure("max_mw"), "0 is a full outage."),
        field("Min MW", figure("min_mw")),
        field("Max ramp (MW/min)", figure("max_ramp_mw_per_min")),
      ),
      field("Reason", el("input", { name: "reason" })),
    ],
    confirmLabel: "Report it",
    confirm(entered) {
      const given = [...entered].filter(([, value]) => String(value).trim());
      return act("outages/", Object.fromEntries(given), `Report an outage of ${entered.get("resource_id")}`);
    },
  });
  if (outage) await showRisks(outage);
}
