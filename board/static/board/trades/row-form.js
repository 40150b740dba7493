// The form for a new row, which also gives a PHY's row another unit or source.

import { list } from "../api.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { field, select } from "../widgets.js";

/** @import { Heading } from "./sheet.js" */

const PRODUCTS = [
  { value: "APN", label: "APN: energy at a hub or LAP" },
  { value: "PHY", label: "PHY: energy from a unit" },
  { value: "RUT", label: "RUT: regulation up" },
  { value: "RDT", label: "RDT: regulation down" },
  { value: "SPT", label: "SPT: spin" },
  { value: "NST", label: "NST: non-spin" },
  { value: "UCT", label: "UCT: load uplift" },
];
const DIRECTIONS = [
  { value: "sell", label: "I sell (From SC)" },
  { value: "buy", label: "I buy (To SC)" },
];

/** @param {string} [value] */
function nameInput(value) {
  return el("input", { value, required: true, pattern: ".*\\S.*", autocomplete: "off", spellcheck: "false" });
}

/** @param {HTMLInputElement} input */
function nameIn(input) {
  return input.value.trim().toUpperCase();
}

/**
 * @param {string} title
 * @param {Partial<Heading>} start
 * @returns {Promise<Heading | undefined>}
 */
export async function askForRow(title, start) {
  const [counterparties, locations] = await Promise.all([list("counterparties/"), list("locations/")]);
  const others = counterparties.map(({ sc_id, name }) => ({ value: sc_id, label: `${sc_id}: ${name}` }));
  const places = locations.map(({ name, short_name }) => ({ value: name, label: short_name || name }));
  const market = select(["DAM", "RTM"], start.market);
  const product = select(PRODUCTS, start.product);
  const direction = select(DIRECTIONS, start.sells === false ? "buy" : "sell");
  const counterparty = select([{ value: "", label: "Choose…" }, ...others], start.counterparty, { required: true });
  const place = select([{ value: "", label: "Choose…" }, ...places], "", { required: true });
  const name = nameInput(start.name);
  const unit = nameInput(start.location);
  const source = el("input", { value: start.depends_on, autocomplete: "off", spellcheck: "false" });

  function showWhatApplies() {
    const isPhy = product.value === "PHY";
    const isEnergy = isPhy || product.value === "APN";
    if (!isEnergy) market.value = "RTM";
    market.options[0].disabled = !isEnergy;
    place.disabled = product.value !== "APN";
    name.disabled = unit.disabled = !isPhy;
    source.disabled = !isPhy || direction.value === "buy";
  }
  showWhatApplies();

  const body = el(
    "div",
    { class: "fields trade-row-form", onchange: showWhatApplies },
    field("Product", product),
    field("Market", market),
    field("Direction", direction),
    field("Counterparty", counterparty),
    field("Location", place),
    field("Name", name, "Both SCs use the same."),
    field("Unit", unit, "Its resource id."),
    field("Bought through", source, "The PHY that you sell on, whose name your buyer sees. Blank for your own unit."),
  );
  /** @returns {Heading} */
  function heading() {
    const isPhy = product.value === "PHY";
    const location = isPhy ? nameIn(unit) : place.value;
    return {
      market: market.value,
      counterparty: counterparty.value,
      product: product.value,
      sells: direction.value === "sell",
      name: isPhy ? nameIn(name) : "",
      location: isPhy || product.value === "APN" ? location : "",
      depends_on: source.disabled ? "" : nameIn(source) || location,
    };
  }
  return confirmDialog({ title, body, confirmLabel: "Use this row", confirm: heading });
}
