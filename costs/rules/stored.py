"""Cost data from the form in which it is stored: by name, with numbers in whole billionths."""

from collections.abc import Iterable, Mapping
from typing import Any

from costs.rules.data import GivenTerms, HeatPoint, StartUpSegment
from costs.rules.exact import BILLIONTH

Stored = Mapping[str, Any]


def given_terms(row: Stored) -> GivenTerms:
    """
    >>> given_terms({"fuel": "GAS", "ghg_area": "", "vom_energy": 0, "vom_startup": None, "storage_months": 2})
    {'fuel': 'GAS', 'vom_energy': Decimal('0E-9'), 'storage_months': 2}
    """
    return {
        name: value if isinstance(value, str) or name == "storage_months" else value * BILLIONTH
        for name, value in row.items()
        if value is not None and value != ""
    }


def heat_curve(points: Iterable[Stored]) -> list[HeatPoint]:
    curve = []
    for point in points:
        level_mw = BILLIONTH * point["level_mw"]
        heat_rate = None if point["heat_rate"] is None else BILLIONTH * point["heat_rate"]
        average_cost = None if point["average_cost"] is None else BILLIONTH * point["average_cost"]
        curve.append(HeatPoint(level_mw, heat_rate, average_cost))
    return curve


def start_up_curve(segments: Iterable[Stored]) -> list[StartUpSegment]:
    curve = []
    for segment in segments:
        startup_minutes = None if segment["startup_minutes"] is None else BILLIONTH * segment["startup_minutes"]
        fuel_mmbtu = None if segment["fuel_mmbtu"] is None else BILLIONTH * segment["fuel_mmbtu"]
        aux_mwh = None if segment["aux_mwh"] is None else BILLIONTH * segment["aux_mwh"]
        startup_cost = None if segment["startup_cost"] is None else BILLIONTH * segment["startup_cost"]
        curve.append(StartUpSegment(segment["cooling_minutes"], startup_minutes, fuel_mmbtu, aux_mwh, startup_cost))
    return curve


def transitions(pairs: Iterable[Stored]) -> list[tuple[str, str]]:
    return [(pair["from_configuration"], pair["to_configuration"]) for pair in pairs]
