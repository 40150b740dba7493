"""Cost data from the form in which it is stored: by name, with numbers in whole billionths."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from costs.rules.data import GivenTerms, HeatPoint, StartUpSegment
from costs.rules.exact import from_stored

Stored = Mapping[str, Any]


def _number(value: int | None) -> Decimal | None:
    return None if value is None else from_stored(value)


def given_terms(row: Stored) -> GivenTerms:
    """
    >>> given_terms({"fuel": "GAS", "ghg_area": "", "vom_energy": 0, "vom_startup": None, "storage_months": 2})
    {'fuel': 'GAS', 'vom_energy': Decimal('0E-9'), 'storage_months': 2}
    """
    return {
        name: value if isinstance(value, str) or name == "storage_months" else from_stored(value)
        for name, value in row.items()
        if value is not None and value != ""
    }


def heat_curve(points: Iterable[Stored]) -> list[HeatPoint]:
    return [
        HeatPoint(
            level_mw=from_stored(point["level_mw"]),
            heat_rate=_number(point["heat_rate"]),
            average_cost=_number(point["average_cost"]),
        )
        for point in points
    ]


def start_up_curve(segments: Iterable[Stored]) -> list[StartUpSegment]:
    return [
        StartUpSegment(
            cooling_minutes=segment["cooling_minutes"],
            startup_minutes=_number(segment["startup_minutes"]),
            fuel_mmbtu=_number(segment["fuel_mmbtu"]),
            aux_mwh=_number(segment["aux_mwh"]),
            startup_cost=_number(segment["startup_cost"]),
        )
        for segment in segments
    ]


def transitions(pairs: Iterable[Stored]) -> list[tuple[str, str]]:
    return [(pair["from_configuration"], pair["to_configuration"]) for pair in pairs]
