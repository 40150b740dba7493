"""Files of cost terms."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from costs.imports import columns as cost_columns
from costs.imports.columns import fraction, number, ranged, word
from costs.imports.doubts import cost_doubts
from costs.models import CostTerms
from costs.rules import ranges
from costs.rules.data import Terms
from costs.rules.exact import from_stored, number_text
from costs.rules.prices import MOST_MONTHS
from market.files import columns
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.imports.records import unit_records
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import VersionedKind
from market.rules.master_file import Registered
from market.rules.versions import Entry, Values

_KIND = "cost_terms"
NAMING_COLUMNS = ("fuel_region", "electric_region", "ghg_area", "power_hub", "other_hubs")
_OPTIONAL = [
    word("fuel_region"),
    word("electric_region"),
    word("ghg_area"),
    ranged("ghg_rate", ranges.GHG_RATE, unit="t/MMBtu"),
    optional("vom_type", cost_columns.vom_type, default=""),
    ranged("vom_energy", ranges.ENERGY_COST),
    ranged("vom_min_load", ranges.DOLLARS),
    ranged("vom_startup", ranges.DOLLARS),
    ranged("bid_adder", ranges.ENERGY_COST),
    fraction("ra_share", cost_columns.share),
    ranged("startup_opportunity", ranges.DOLLARS),
    ranged("min_load_opportunity", ranges.DOLLARS),
    ranged("energy_opportunity", ranges.ENERGY_COST),
    ranged("implied_starts", ranges.IMPLIED_STARTS, unit="1"),
    replace(number("storage_months", cost_columns.months), limits=f"1 to {MOST_MONTHS} months"),
    word("power_hub"),
    optional("other_hubs", cost_columns.other_hubs, default=""),
    ranged("min_mwh", ranges.STORED_MWH),
    ranged("max_mwh", ranges.STORED_MWH),
    fraction("efficiency", cost_columns.efficiency),
    ranged("storage_cost", ranges.ENERGY_COST),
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
        known.note_names(values, NAMING_COLUMNS)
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


TERMS = VersionedKind(
    kind=_KIND,
    title="Cost terms",
    model=CostTerms,
    fields=Terms._fields,
    layout=Layout(_KIND, [columns.RESOURCE, columns.CONFIGURATION, _FUEL, *_OPTIONAL, EFFECTIVE_DATE]),
    entries=_entries,
    faults=_faults,
    show=_show,
    doubts=cost_doubts,
    page=("Reference costs", "admin:resource_costs"),
)
