"""Cost terms, from a `cost_terms` file or from the RESOURCE and MSG_CONFIG tabs of a GRDT."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from costs.imports import columns as cost_columns
from costs.imports.columns import amount, number, quantity, signed, word
from costs.models import CostTerms
from costs.rules.data import Terms
from costs.rules.exact import from_stored, number_text
from costs.rules.prices import MOST_MONTHS
from market.files import columns
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.imports.records import unit_records
from market.operations.known import Known
from market.operations.subjects import Subject, Tabs
from market.rules.master_file import Registered
from market.rules.versions import Entry, Values

_KIND = "cost_terms"
_OPTIONAL = [
    word("fuel_region"),
    word("electric_region"),
    word("ghg_area"),
    number("ghg_rate", quantity, unit="t/MMBtu"),
    optional("vom_type", cost_columns.vom_type, default=""),
    number("vom_energy", amount),
    number("vom_min_load", amount),
    number("vom_startup", amount),
    number("bid_adder", amount),
    number("ra_share", cost_columns.share, unit="1"),
    number("startup_opportunity", amount),
    number("min_load_opportunity", amount),
    number("energy_opportunity", amount),
    number("implied_starts", quantity, unit="1"),
    number("storage_months", cost_columns.months),
    word("power_hub"),
    optional("other_hubs", cost_columns.other_hubs, default=""),
    number("min_mwh", signed),
    number("max_mwh", signed),
    number("efficiency", cost_columns.efficiency, unit="1"),
    number("storage_cost", amount),
]
# F2: a file that changes some terms need not repeat the fuel.
_FUEL = Column("fuel", cost_columns.fuel, default="", may_be_blank=True, unless=tuple(each.name for each in _OPTIONAL))


def _entries(table: Table, known: Known) -> Iterator[Entry]:
    given = [name for name in Terms._fields if table.has(name)]
    with_own_fuel = []
    for row in unit_records(table, known):
        values = {name: getattr(row, name) for name in given}
        if row.configuration:
            if values.pop("fuel", ""):
                with_own_fuel.append(row.line)
        elif values.get("fuel") == "":
            table.fault(row.line, "fuel", "is missing; write GAS, or another word such as OIL")
        yield Entry(_KIND, row.resource_id, row.configuration, date_of(table, row), values, row.line)
    if with_own_fuel:
        table.notice("a configuration takes fuel from its resource.", with_own_fuel[0])


def _faults(values: Values, unit: Registered) -> Iterator[str]:
    if not unit.configuration and not values["fuel"]:
        yield "they name no fuel, so the resource has no reference costs"


def _show(name: str, value: Any) -> str:
    if isinstance(value, str) or name == "storage_months":
        return str(value) or "blank"
    return number_text(from_stored(value))


_STORAGE_FUEL = "LESR"
_ADDERS = {
    "vom_energy": number("ENERGY_OM_ADDER", amount, "Variable Energy Operations and Maintenance Adder"),
    "vom_min_load": number("ML_ADDER", amount, "Variable Minimum Load Operations and Maintenance Adder"),
    "vom_startup": number("SU_ADDER", amount, "Variable Start-up Operations and Maintenance Adder"),
}
# For each tab of the GRDT, the column that gives each term.
_TEMPLATE = {
    "RESOURCE": {
        **_ADDERS,
        "fuel_region": word("FUEL_REGN_TYPE", "Fuel Region"),
        "electric_region": word("ELECTRIC_REGN", "Electric Region"),
        "vom_type": replace(word("ML & SU O&M Adder Type"), parse=cost_columns.vom_type),
        "storage_months": number("MAX_STOR_HORIZON", cost_columns.whole, "Maximum Storage Horizon", unit="months"),
        "power_hub": word("Default Electric Pricing Hub"),
        "min_mwh": number("MIN_CONT_ENERGY_LIMIT", signed, "Minimum Continuous Energy Limit", unit="MWh"),
        "max_mwh": number("MAX_CONT_ENERGY_LIMIT", signed, "Maximum Continuous Energy Limit", unit="MWh"),
        "efficiency": number("ENERGY_EFFIC", cost_columns.share, "Energy Efficiency", unit="1"),
        "storage_cost": number("STORAGE_VARIABLE_COST", amount, "Variable storage operations cost"),
    },
    "MSG_CONFIG": {**_ADDERS, "implied_starts": number("IMPLIED_STRTS", quantity, "Implied Starts", unit="1")},
}


def _resource_values(table: Table, line: int, fuel: str | None, values: dict[str, Any]) -> dict[str, Any]:
    """The GRDT has a 0 in many a cell that does not apply to the resource."""
    if fuel:
        values["fuel"] = fuel
    if "efficiency" in values and fuel != _STORAGE_FUEL:
        values["efficiency"] = None
    if values.get("efficiency") == 0:
        table.fault(line, "ENERGY_EFFIC", "must be above 0 for storage")
    if values.get("storage_months") == 0:
        values["storage_months"] = None
    if (values.get("storage_months") or 0) > MOST_MONTHS:
        table.fault(line, "MAX_STOR_HORIZON", f"must be from 1 to {MOST_MONTHS}")
    return values


def _template_entries(tabs: Tabs, known: Known) -> Iterator[tuple[Table, Entry]]:
    """A GRDT with no cost columns and no heat curves makes no cost terms."""
    for tab, sources in _TEMPLATE.items():
        if tab not in tabs:
            continue
        table, rows = tabs[tab]
        given = {name: column.name for name, column in sources.items() if table.has(column.name)}
        if not given and not (tab == "RESOURCE" and tabs.keys() & {"HEATRATE", "CONFIG_HEAT"}):
            continue
        for line, row in rows:
            values = {name: row[column] for name, column in given.items()}
            if tab == "RESOURCE":
                values = _resource_values(table, line, row["FUEL_TYPE"], values)
            yield table, Entry(_KIND, row["RES_ID"], row.get("CONFIG_ID", ""), None, values, line)


TERMS = Subject(
    kind=_KIND,
    title="Cost terms",
    model=CostTerms,
    fields=Terms._fields,
    layout=Layout(_KIND, [columns.RESOURCE, columns.CONFIGURATION, _FUEL, *_OPTIONAL, EFFECTIVE_DATE]),
    entries=_entries,
    faults=_faults,
    show=_show,
    template_columns={tab: list(sources.values()) for tab, sources in _TEMPLATE.items()},
    template_entries=_template_entries,
)
