"""K7 to K10: what it costs a unit to start and to run at minimum load, part by part."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from costs.rules.data import DEFAULT, GAS, HeatPoint, StartUpSegment, Terms, Unit
from costs.rules.exact import THOUSANDTH, ZERO
from costs.rules.parts import FUEL_DOLLARS, Part, PartKind, counted, greenhouse_gas
from costs.rules.prices import Prices

_START_GAS = PartKind("fuel", "K8", "{} MMBtu")
_START_COST = PartKind("fuel", "K8", "${}")
_AUXILIARY = PartKind("auxiliary power", "K8", "{} MWh")
_START_GMC = PartKind("grid management charge", "K8", "{} MW x {} min / 60 / 2")
_RUN_GAS = PartKind("fuel", "K9", "{} MW x {} Btu/kWh / 1,000")
_RUN_COST = PartKind("fuel", "K9", "{} MW x ${}")
_RUN_GMC = PartKind("grid management charge", "K9", "{} MW")
_FEE = PartKind("bid segment fee", "K9", "${}")
_ENERGY_VOM = PartKind("energy O&M", "K7", "{} MW x ${}")
_NEGOTIATED_VOM = PartKind("O&M", "K7", "${}")
_DEFAULT_VOM = PartKind("O&M", "K7", "{} MW x ${}")


class CurveParts(NamedTuple):
    """The parts that come from a unit's curves, and that the configuration above may therefore copy."""

    fuel: Part | None = None
    auxiliary: Part | None = None
    grid: Part | None = None
    greenhouse_gas: Part | None = None


NOTHING_TO_COPY = CurveParts()


def for_copying(parts: CurveParts, configuration: str) -> CurveParts:
    """K10: the same dollars, marked with the configuration that first had them."""
    return CurveParts(*(part and replace(part, copied_from=part.copied_from or configuration) for part in parts))


def _vom(amount: Decimal, unit: Unit, terms: Terms) -> Part:
    """K7."""
    if terms.vom_type == DEFAULT:
        return Part(_DEFAULT_VOM, (unit.pmax_mw, amount), unit.pmax_mw * amount)
    return Part(_NEGOTIATED_VOM, (amount,), amount)


def start_up_curve_parts(unit: Unit, terms: Terms, prices: Prices, below: Sequence[CurveParts]) -> list[CurveParts]:
    """K8 and K10, for each segment. `below` has the segments of the next lower configuration."""
    if not unit.start_up_curve:
        return list(below)
    times = [segment.startup_minutes for segment in unit.start_up_curve if segment.startup_minutes is not None]
    grid = None
    if times:
        shortest = min(times)
        grid = Part(_START_GMC, (unit.pmin_mw, shortest), unit.pmin_mw * shortest / (60 * 2), prices.gmc)
    segments = []
    for position, segment in enumerate(unit.start_up_curve):
        copy = below[min(position, len(below) - 1)] if below else NOTHING_TO_COPY
        mmbtu = segment.fuel_mmbtu
        fuel = _start_up_fuel(segment, terms, prices) or copy.fuel
        auxiliary = _auxiliary_power(segment, terms, prices) or copy.auxiliary
        emissions = copy.greenhouse_gas if mmbtu is None else greenhouse_gas(mmbtu, terms, prices)
        segments.append(CurveParts(fuel, auxiliary, grid or copy.grid, emissions))
    return segments


def _start_up_fuel(segment: StartUpSegment, terms: Terms, prices: Prices) -> Part | None:
    if terms.fuel == GAS:
        mmbtu = segment.fuel_mmbtu
        return None if mmbtu is None else Part(_START_GAS, (mmbtu,), mmbtu, prices.gas(terms.fuel_region))
    cost = segment.startup_cost
    return None if cost is None else Part(_START_COST, (cost,), cost, FUEL_DOLLARS)


def _auxiliary_power(segment: StartUpSegment, terms: Terms, prices: Prices) -> Part | None:
    mwh = segment.aux_mwh
    if mwh is None:
        return None
    return Part(_AUXILIARY, (mwh,), mwh, prices.electricity(terms.electric_region, terms.fuel_region))


def start_up_parts(segments: Sequence[CurveParts], unit: Unit, terms: Terms) -> list[list[Part]]:
    """K8's five parts, for each segment."""
    vom = _vom(terms.vom_startup, unit, terms)
    return [counted(*from_curve, vom) for from_curve in segments]


def min_load_curve_parts(unit: Unit, terms: Terms, prices: Prices, below: CurveParts | None) -> CurveParts | None:
    """K9, K10: the parts of a minimum load cost that come from the heat curve. None if the unit has no such cost."""
    copy = below or NOTHING_TO_COPY
    if not unit.heat_curve:
        return below if terms.vom_min_load is None else copy
    first = unit.heat_curve[0]
    emissions = copy.greenhouse_gas
    if first.heat_rate is not None:
        emissions = greenhouse_gas(unit.pmin_mw * first.heat_rate * THOUSANDTH, terms, prices)
    return CurveParts(fuel=_min_load_fuel(unit.pmin_mw, first, terms, prices) or copy.fuel, greenhouse_gas=emissions)


def _min_load_fuel(pmin_mw: Decimal, first: HeatPoint, terms: Terms, prices: Prices) -> Part | None:
    if terms.fuel == GAS:
        if first.heat_rate is None:
            return None
        mmbtu = pmin_mw * first.heat_rate * THOUSANDTH
        return Part(_RUN_GAS, (pmin_mw, first.heat_rate), mmbtu, prices.gas(terms.fuel_region))
    if first.average_cost is None:
        return None
    return Part(_RUN_COST, (pmin_mw, first.average_cost), pmin_mw * first.average_cost, FUEL_DOLLARS)


def min_load_parts(from_curve: CurveParts, unit: Unit, terms: Terms, prices: Prices) -> list[Part]:
    """K9's parts."""
    return counted(
        from_curve.fuel,
        from_curve.greenhouse_gas,
        Part(_RUN_GMC, (unit.pmin_mw,), unit.pmin_mw, prices.gmc),
        Part(_FEE, (prices.fee,), prices.fee),
        Part(_ENERGY_VOM, (unit.pmin_mw, terms.vom_energy), unit.pmin_mw * terms.vom_energy),
        _vom(terms.vom_min_load or ZERO, unit, terms),
    )
