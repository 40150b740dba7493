"""The blocks of a resource's page. Figures come as records, so that live and kept ones look the same."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from costs.admin.charts import charts_of
from costs.imports.terms import TERMS
from costs.rules.data import Terms
from costs.rules.exact import number_text
from costs.rules.figures import COMPONENT_NAMES, MIN_LOAD, START_UP, TRANSITION, UnitCosts
from market.admin.sections import Section, facts
from market.files.exports import Record

_AMOUNTS = {
    "cost": "Cost",
    "generated_bid": "Generated bid",
    "default_bid": "Default bid",
    "revised_bid": "Revised bid",
    "threshold": "Threshold",
    "registered_cap": "Registered cap",
}
_PER = {START_UP: "$ a start", MIN_LOAD: "$ an hour", TRANSITION: "$ a transition"}


def figure_name(row: Record) -> str:
    name = COMPONENT_NAMES[row["component"]].capitalize()
    if row["component"] == TRANSITION:
        return f"{name} to {row['segment']}"
    if row["cooling_minutes"] is not None:
        return f"{name}, from {row['cooling_minutes']:,} minutes off"
    if row["from_mw"] is not None:
        return f"{name}, {number_text(Decimal(row['from_mw']))} to {number_text(Decimal(row['to_mw']))} MW"
    return name


def _shown(row: Record) -> dict[str, Any]:
    amounts = [(label, f"{Decimal(row[name]):,}") for name, label in _AMOUNTS.items() if row[name] is not None]
    parts = [part | {"amount": f"{Decimal(part['amount']):,}"} for part in row["parts"]]
    return row | {
        "name": figure_name(row),
        "per": _PER.get(row["component"], "$/MWh"),
        "amounts": amounts,
        "parts": parts,
    }


def figures_section(title: str, rows: Iterable[Record]) -> Section:
    return Section("costs/figures.html", title, context={"rows": [_shown(row) for row in rows]})


def charts_section(costs: UnitCosts) -> Section:
    return Section("costs/charts.html", context={"charts": list(charts_of(costs))})


def terms_section(title: str, sc_id: str, costs: UnitCosts) -> Section:
    """A unit's limits, and the terms that differ from their defaults once K10 has filled the gaps."""
    pairs = [
        ("SC", sc_id),
        ("PMin (MW)", number_text(costs.unit.pmin_mw)),
        ("PMax (MW)", number_text(costs.unit.pmax_mw)),
    ]
    defaults = Terms()
    for name, value in (costs.terms or defaults)._asdict().items():
        if value != getattr(defaults, name):
            pairs.append((TERMS.label(name), number_text(value) if isinstance(value, Decimal) else str(value)))
    return facts(title, pairs)
