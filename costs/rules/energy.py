"""K12: the default energy bid by the variable cost option."""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from costs.rules.data import GAS, HeatPoint, Terms, Unit
from costs.rules.exact import ONE, THOUSANDTH, ZERO, hundredths
from costs.rules.figures import ENERGY, EnergyWorking, Figure
from costs.rules.parts import Part, PartKind, counted, greenhouse_gas, lacked_by, total
from costs.rules.prices import Prices

DEFAULT_ENERGY_FACTOR = Decimal("1.1")
_ADJUSTED_BELOW = Decimal("0.8")

_GAS = PartKind("fuel", "K12", "{} Btu/kWh / 1,000")
_FUEL_COST = PartKind("fuel", "K12", "${}")
_GMC = PartKind("grid management charge", "K12", "1 MWh")
_FEE = PartKind("bid segment fee", "K12", "${} / {} MW")
_VOM = PartKind("energy O&M", "K7", "${}")


class Slope(NamedTuple):
    incremental: Decimal
    adjusted: Decimal


class _Segment(NamedTuple):
    from_mw: Decimal
    to_mw: Decimal
    fuel: Slope
    parts: list[Part]


def slope(from_mw: Decimal, low: Decimal, to_mw: Decimal, high: Decimal, pmax_mw: Decimal) -> Slope:
    """Steps 1 and 2, between two points of average heat rate or average cost.

    >>> slope(Decimal(100), Decimal(8000), Decimal(200), Decimal(9000), pmax_mw=Decimal(200))
    Slope(incremental=Decimal('10000'), adjusted=Decimal('9000'))
    """
    incremental = (high * to_mw - low * from_mw) / (to_mw - from_mw)
    if from_mw < _ADJUSTED_BELOW * pmax_mw:
        return Slope(incremental, min(incremental, max(low, high)))
    return Slope(incremental, incremental)


def _segment(low: HeatPoint, high: HeatPoint, unit: Unit, terms: Terms, prices: Prices) -> _Segment:
    """Step 3's parts."""
    heat = slope(low.level_mw, low.heat_rate or ZERO, high.level_mw, high.heat_rate or ZERO, unit.pmax_mw)
    mmbtu = heat.adjusted * THOUSANDTH
    if terms.fuel == GAS:
        fuel = heat
        fuel_part = Part(_GAS, (heat.adjusted,), mmbtu, prices.gas(terms.fuel_region))
    else:
        fuel = slope(low.level_mw, low.average_cost or ZERO, high.level_mw, high.average_cost or ZERO, unit.pmax_mw)
        fuel_part = Part(_FUEL_COST, (fuel.adjusted,), fuel.adjusted)
    width = high.level_mw - low.level_mw
    parts = counted(
        fuel_part,
        greenhouse_gas(mmbtu, terms, prices),
        Part(_GMC, (), ONE, prices.gmc),
        Part(_FEE, (prices.fee, width), prices.fee / width),
        Part(_VOM, (terms.vom_energy,), terms.vom_energy),
    )
    return _Segment(low.level_mw, high.level_mw, fuel, parts)


def energy_figures(unit: Unit, terms: Terms, prices: Prices) -> list[Figure]:
    segments = [_segment(low, high, unit, terms, prices) for low, high in pairwise(unit.heat_curve)]
    adders = terms.bid_adder * (1 - terms.ra_share) + terms.energy_opportunity
    figures = []
    raised = None
    for number, segment in enumerate(segments, 1):
        cost = total(segment.parts)
        if cost is None:
            lacks = lacked_by(part for each in segments for part in each.parts)
            return [Figure(unit.configuration, ENERGY, lacks=lacks)]
        raised = cost if raised is None else max(raised, cost)
        figures.append(
            Figure(
                unit.configuration,
                ENERGY,
                str(number),
                from_mw=segment.from_mw,
                to_mw=segment.to_mw,
                cost=hundredths(raised),
                default_bid=hundredths(DEFAULT_ENERGY_FACTOR * raised + adders),
                parts=segment.parts,
                working=EnergyWorking(segment.fuel.incremental, segment.fuel.adjusted, cost, raised, terms),
            )
        )
    return figures
