"""Cost data from CAISO's Generator Resource Data Template, as its published description gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from costs.imports import columns
from costs.imports.columns import (
    WHOLE,
    cooling_time,
    fraction,
    needed,
    number,
    ranged,
    whole,
    word,
)
from costs.imports.curves import HEAT, START_UP, Curve, CurveRow
from costs.imports.terms import NAMING_COLUMNS, TERMS
from costs.imports.transitions import TRANSITIONS, Transition, list_values
from costs.rules import ranges
from costs.rules.data import fuel_named
from costs.rules.prices import MOST_MONTHS
from market.files import words
from market.files.faults import quoted
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import Tabs
from market.rules.versions import Entry

_Entries = Iterator[tuple[Table, Entry]]

_STORAGE_FUEL = "LESR"
_RESOURCE = Column("RES_ID", words.identifier, "Resource ID")
_CONFIGURATION = Column("CONFIG_ID", words.identifier, "Configuration ID")

# Each of these has the GRDT's column for a column of our own files.
_ADDERS = {
    "vom_energy": ranged("ENERGY_OM_ADDER", ranges.ENERGY_COST, "Variable Energy Operations and Maintenance Adder"),
    "vom_min_load": ranged("ML_ADDER", ranges.DOLLARS, "Variable Minimum Load Operations and Maintenance Adder"),
    "vom_startup": ranged("SU_ADDER", ranges.DOLLARS, "Variable Start-up Operations and Maintenance Adder"),
}
_RESOURCE_TERMS = _ADDERS | {
    "fuel_region": word("FUEL_REGN_TYPE", "Fuel Region"),
    "electric_region": word("ELECTRIC_REGN", "Electric Region"),
    "vom_type": replace(word("ML & SU O&M Adder Type"), parse=columns.vom_type),
    "storage_months": number("MAX_STOR_HORIZON", whole, "Maximum Storage Horizon", unit="months"),
    "power_hub": word("Default Electric Pricing Hub"),
    "min_mwh": ranged("MIN_CONT_ENERGY_LIMIT", ranges.STORED_MWH, "Minimum Continuous Energy Limit", unit="MWh"),
    "max_mwh": ranged("MAX_CONT_ENERGY_LIMIT", ranges.STORED_MWH, "Maximum Continuous Energy Limit", unit="MWh"),
    "efficiency": fraction("ENERGY_EFFIC", columns.share, "Energy Efficiency"),
    "storage_cost": ranged("STORAGE_VARIABLE_COST", ranges.ENERGY_COST, "Variable storage operations cost"),
}
_CONFIGURATION_TERMS = _ADDERS | {
    "implied_starts": ranged("IMPLIED_STRTS", ranges.IMPLIED_STARTS, "Implied Starts", unit="1")
}
_POINT = {
    "level_mw": needed(ranged("HEAT_MW_OUTPUT", ranges.LEVEL, "Heat Rate Operating Level", unit="MW")),
    "heat_rate": ranged("HEAT_HEAT_RATE", ranges.HEAT_RATE, "Heat Rate,Heat Rate HEAT_HEAT_RATE", unit="Btu/kWh"),
    "average_cost": ranged("HEAT_AVG_COST", ranges.ENERGY_COST, "Average Cost,Average Cost HEAT_AVG_COST"),
}
_SEGMENT = {
    "cooling_minutes": cooling_time("Registered Cooling Time", unit="minutes"),
    "fuel_mmbtu": ranged("Start-Up Fuel", ranges.START_UP_FUEL, unit="MMBtu"),
    "aux_mwh": ranged("Start-Up Aux", ranges.START_UP_ENERGY, unit="MWh"),
    "startup_cost": ranged("Start-Up Cost", ranges.START_UP_COST),
}
_FROM = "Configuration ID - From"
_TO = "Configuration ID - To"

TERM_COLUMNS = {"RESOURCE": list(_RESOURCE_TERMS.values()), "MSG_CONFIG": list(_CONFIGURATION_TERMS.values())}
START_UP_COLUMNS = {"STARTUP": list(_SEGMENT.values()), "CONFIG_STRT": list(_SEGMENT.values())}
HEAT_TABS = (
    Layout("grdt", [_RESOURCE, *_POINT.values()], tab="HEATRATE", ignored="*"),
    Layout("grdt", [_RESOURCE, _CONFIGURATION, *_POINT.values()], tab="CONFIG_HEAT", ignored="*"),
)
TRANSITION_TAB = Layout(
    "grdt",
    [
        Column(_FROM, words.identifier),
        Column(_TO, words.identifier),
        optional("RES_ID", words.identifier, "Resource ID"),
    ],
    tab="TRANSITION",
    ignored="*",
)


def _rows(tabs: Tabs, *names: str) -> Iterator[tuple[Table, int, dict[str, Any]]]:
    """Each row of those tabs that the workbook has, with its table and its number."""
    for name in names:
        if name in tabs:
            table, rows = tabs[name]
            yield from ((table, line, row) for line, row in rows)


def _given(table: Table, row: dict[str, Any], sources: Mapping[str, Column]) -> dict[str, Any]:
    return {name: row[column.name] for name, column in sources.items() if table.has(column.name)}


def _resource_terms(table: Table, line: int, row: dict[str, Any]) -> dict[str, Any]:
    """The GRDT has a 0 in many a cell that does not apply to the resource."""
    values = _given(table, row, _RESOURCE_TERMS)
    if "efficiency" in values and row["FUEL_TYPE"] != _STORAGE_FUEL:
        values["efficiency"] = None
    if values.get("efficiency") == 0:
        table.fault(line, "ENERGY_EFFIC", "must be above 0 for storage")
    if values.get("storage_months") == 0:
        values["storage_months"] = None
    if (values.get("storage_months") or 0) > MOST_MONTHS:
        table.fault(line, "MAX_STOR_HORIZON", f"must be from 1 to {MOST_MONTHS}")
    return values


def terms(tabs: Tabs, known: Known) -> _Entries:
    """The cost terms that a GRDT gives.

    A fuel alone makes no cost terms, unless the workbook has heat curves. Nor do a tie's blank cells.
    """
    has_heat_curves = any(layout.tab in tabs for layout in HEAT_TABS)
    for table, line, row in _rows(tabs, "RESOURCE"):
        values = _resource_terms(table, line, row)
        if row["FUEL_TYPE"] and (values or has_heat_curves):
            values["fuel"] = fuel_named(row["FUEL_TYPE"])
        known.note_names(values, NAMING_COLUMNS)
        if any(values.values()):
            yield table, Entry(TERMS.kind, row["RES_ID"], "", None, values, line)
    for table, line, row in _rows(tabs, "MSG_CONFIG"):
        if values := _given(table, row, _CONFIGURATION_TERMS):
            yield table, Entry(TERMS.kind, row["RES_ID"], row["CONFIG_ID"], None, values, line)


def _curves(curve: Curve, sources: Mapping[str, Column], tab_names: list[str], tabs: Tabs, known: Known) -> _Entries:
    """Storage has these tabs only because the GRDT demands them, with 0 in every cell."""
    storage = {row["RES_ID"] for _, _, row in _rows(tabs, "RESOURCE") if row["FUEL_TYPE"] == _STORAGE_FUEL}
    title = sources[curve.order_by].name
    curves: dict[tuple[Table, str, str], list[CurveRow]] = {}
    for table, line, row in _rows(tabs, *tab_names):
        resource_id = row["RES_ID"]
        configuration = row.get("CONFIG_ID", "")
        if resource_id in storage or not table.has(title):
            continue
        if resource_id not in known.kinds or configuration not in known.configurations[resource_id]:
            table.fault(line, "RES_ID", f"{quoted(configuration or resource_id)} is not registered")
            continue
        values = {name: row[column.name] for name, column in sources.items()}
        if curve is START_UP:  # The Master File has read this column already, in hundredths.
            minutes = row["Start-Up Time"]
            values["startup_minutes"] = None if minutes is None else minutes * WHOLE // 100
        curves.setdefault((table, resource_id, configuration), []).append(CurveRow(line, values))
    for (table, resource_id, configuration), rows in curves.items():
        yield table, Entry(curve.kind, resource_id, configuration, None, curve.values(table, rows, title), rows[0].line)


def heat_curves(tabs: Tabs, known: Known) -> _Entries:
    return _curves(HEAT, _POINT, [layout.tab for layout in HEAT_TABS], tabs, known)


def start_up_curves(tabs: Tabs, known: Known) -> _Entries:
    return _curves(START_UP, _SEGMENT, list(START_UP_COLUMNS), tabs, known)


def transitions(tabs: Tabs, known: Known) -> _Entries:
    """The transitions that a GRDT gives.

    CAISO's configuration ids are unique, so its tab need not name the resource.
    """
    owners: dict[str, list[str]] = {}
    for _, _, row in _rows(tabs, "MSG_CONFIG"):
        owners.setdefault(row["CONFIG_ID"], []).append(row["RES_ID"])
    lists: dict[tuple[Table, str], list[Transition]] = {}
    for table, line, row in _rows(tabs, TRANSITION_TAB.tab):
        candidates = [row["RES_ID"]] if row["RES_ID"] else owners.get(row[_FROM], [])
        if len(set(candidates)) == 1 and candidates[0] in known.kinds:
            lists.setdefault((table, candidates[0]), []).append(Transition(line, row[_FROM], row[_TO]))
        else:
            table.fault(line, "RES_ID", f"must name the registered resource that has {quoted(row[_FROM])}")
    for (table, resource_id), rows in lists.items():
        values = list_values(table, known, resource_id, rows, titles=(_FROM, _TO))
        yield table, Entry(TRANSITIONS.kind, resource_id, "", None, values, rows[0].line)
