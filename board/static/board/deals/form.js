// The form in which a deal is entered or changed.

import { list } from "../api.js";
import { addDays, today } from "../clock.js";
import { STAY_OPEN, confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { go } from "../router.js";
import { session } from "../session.js";
import { button, field, select } from "../widgets.js";
import { ENERGY_PRODUCTS, MARKETS, PRODUCTS, readCounterparties } from "./parts.js";
import { dealSender } from "./sending.js";

/** @typedef {import("../api.js").Row} Row */

const ROW_FIELDS = ["from_date", "to_date", "days", "hours", "mw"];
const DIRECTIONS = [
  { value: "sell", label: "I sell" },
  { value: "buy", label: "I buy" },
];

/**
 * @param {Row} values
 * @param {string} name
 * @param {import("../dom.js").Attributes} [attributes]
 */
function input(values, name, attributes = {}) {
  return el("input", { name, value: values[name], required: true, autocomplete: "off", ...attributes });
}

/** @param {Row} row */
function rowFields(row) {
  function remove() {
    const addButton = group.parentElement?.nextElementSibling;
    group.remove();
    if (addButton instanceof HTMLElement) addButton.focus();
  }
  const group = el(
    "div",
    { class: "deal-row", role: "group", "aria-label": "Row" },
    field("First date", input(row, "from_date", { type: "date" })),
    field("Last date", input(row, "to_date", { type: "date" })),
    field("Days", input(row, "days", { required: false, placeholder: "Every day" })),
    field("Hours", input(row, "hours")),
    field("MW", input(row, "mw", { inputmode: "decimal" })),
    button("×", remove, { class: "plain", "aria-label": "Remove this row" }),
  );
  return group;
}

/**
 * @param {Row} deal
 * @param {string[]} counterparties
 * @param {Row[]} places
 */
function termFields(deal, counterparties, places) {
  const product = select(PRODUCTS, deal.product, { name: "product", onchange: showWhatApplies });
  const location = input(deal, "location", { list: "deal-places" });
  const phyOnly = [input(deal, "name"), input(deal, "depends_on")];
  const others = [...new Set(["", ...counterparties, deal.counterparty ?? ""])];
  const fields = el(
    "div",
    { class: "fields" },
    field("Deal id", input(deal, "external_id", { maxlength: 100, readonly: Boolean(deal.id) })),
    field("Direction", select(DIRECTIONS, deal.to_sc === session.scId ? "buy" : "sell", { name: "direction" })),
    field("Counterparty", select(others, deal.counterparty, { name: "counterparty", required: true })),
    field("Market", select(MARKETS, deal.market, { name: "market" })),
    field("Product", product),
    field("Location", location),
    field("PHY name", phyOnly[0]),
    field("Depends on", phyOnly[1]),
    el(
      "datalist",
      { id: "deal-places" },
      places.map((place) => el("option", { value: place.short_name || place.name })),
    ),
  );

  // A disabled control is not sent, and deals.css hides its field.
  function showWhatApplies() {
    location.disabled = !ENERGY_PRODUCTS.includes(product.value);
    for (const control of phyOnly) control.disabled = product.value !== "PHY";
  }
  showWhatApplies();
  return fields;
}

/** @param {FormData} entered */
function dealFrom(entered) {
  const { direction, counterparty, ...typed } = Object.fromEntries(entered);
  const terms = Object.entries(typed).filter(([name]) => !ROW_FIELDS.includes(name));
  const [from_sc, to_sc] = direction === "sell" ? [session.scId, counterparty] : [counterparty, session.scId];
  const rows = entered
    .getAll("mw")
    .map((_, index) => Object.fromEntries(ROW_FIELDS.map((name) => [name, entered.getAll(name)[index]])));
  return { ...Object.fromEntries(terms), from_sc, to_sc, rows };
}

/** @param {Row} [seen] The deal to change, as it was on screen. */
export async function editDeal(seen) {
  const [counterparties, places] = await Promise.all([readCounterparties(), list("locations/")]);
  const newRow = { from_date: addDays(today(), 1), hours: "PEAK" };
  const rows = el("div", {}, (seen?.rows ?? [newRow]).map(rowFields));
  const addRow = () => rows.appendChild(rowFields({})).querySelector("input")?.focus();
  const send = dealSender(seen);
  const result = await confirmDialog({
    title: seen ? `Change deal ${seen.external_id}` : "New deal",
    body: [
      termFields(seen ?? {}, counterparties, places),
      el(
        "p",
        { class: "quiet" },
        "Days are such as MON-FRI or SAT,SUN. Hours are PEAK, OFFPEAK, ALL or such as 1-6,23.",
      ),
      rows,
      button("Add a row", addRow),
    ],
    confirmLabel: "Show the effect",
    confirm: async (entered) => (await send(dealFrom(entered))) ?? STAY_OPEN,
  });
  if (result) go(`/deals/${result.id}`);
}
