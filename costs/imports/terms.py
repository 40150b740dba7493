"""Files of cost terms."""

from collections.abc import Iterator
from typing import Any

from costs.imports import columns as cost_columns
from costs.imports.columns import amount, number, quantity, signed, word
from costs.models import CostTerms
from costs.rules.data import Terms
from costs.rules.exact import from_stored, number_text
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


TERMS = VersionedKind(
    kind=_KIND,
    title="Cost terms",
    model=CostTerms,
    fields=Terms._fields,
    layout=Layout(_KIND, [columns.RESOURCE, columns.CONFIGURATION, _FUEL, *_OPTIONAL, EFFECTIVE_DATE]),
    entries=_entries,
    faults=_faults,
    show=_show,
    page=("Reference costs", "admin:resource_costs"),
)
