"""K12 and K15: the default energy bid by the variable cost option, and its threshold."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from costs.rules.data import GAS, HeatPoint, Terms, Unit
from costs.rules.exact import ONE, THOUSANDTH, ZERO, hundredths, number_text
from costs.rules.figures import ENERGY, EnergyWorking, Figure
from costs.rules.lacks import lack
from costs.rules.parts import FUEL_DOLLARS, Part, PartKind, counted, fuel_margin, greenhouse_gas, lacked_by, total
from costs.rules.prices import Prices

DEFAULT_ENERGY_FACTOR = Decimal("1.1")
HIGHEST_ENERGY_PRICE = 2000_00
_ADJUSTED_BELOW = Decimal("0.8")

_GAS = PartKind("fuel", "K12", "{} Btu/kWh / 1,000")
_FUEL_COST = PartKind("fuel", "K12", "${}")
_GMC = PartKind("grid management charge", "K12", "1 MWh")
_FEE = PartKind("bid segment fee", "K12", "${} / {} MW")
_VOM = PartKind("energy O&M", "K7", "${}")


@dataclass(slots=True)
class Slope:
    incremental: Decimal
    adjusted: Decimal


def slope(from_mw: Decimal, low: Decimal, to_mw: Decimal, high: Decimal, pmax_mw: Decimal) -> Slope:
    """Steps 1 and 2, between two points of average heat rate or average cost.

    >>> slope(Decimal(100), Decimal(8000), Decimal(200), Decimal(9000), pmax_mw=Decimal(200))
    Slope(incremental=Decimal('10000'), adjusted=Decimal('9000'))
    """
    incremental = (high * to_mw - low * from_mw) / (to_mw - from_mw)
    higher = high if high > low else low
    if incremental > higher and from_mw < _ADJUSTED_BELOW * pmax_mw:
        return Slope(incremental, higher)
    return Slope(incremental, incremental)


def _fuel(low: HeatPoint, high: HeatPoint, unit: Unit, terms: Terms, prices: Prices) -> tuple[Slope, list[Part]]:
    """The slope that prices the segment's fuel, and step 3's fuel and greenhouse gas."""
    heat = slope(low.level_mw, low.heat_rate or ZERO, high.level_mw, high.heat_rate or ZERO, unit.pmax_mw)
    mmbtu = heat.adjusted * THOUSANDTH
    emissions = greenhouse_gas(mmbtu, terms, prices)
    if terms.fuel == GAS:
        return heat, counted(Part(_GAS, (heat.adjusted,), mmbtu, prices.gas(terms.fuel_region)), emissions)
    cost = slope(low.level_mw, low.average_cost or ZERO, high.level_mw, high.average_cost or ZERO, unit.pmax_mw)
    return cost, counted(Part(_FUEL_COST, (cost.adjusted,), cost.adjusted, FUEL_DOLLARS), emissions)


def energy_adders(terms: Terms) -> Decimal:
    """What step 5 adds, which no factor multiplies."""
    return terms.bid_adder * (1 - terms.ra_share) + terms.energy_opportunity


def _blanks(unit: Unit, terms: Terms) -> tuple[str, ...]:
    """Names the points that are blank in the column that the unit's fuel needs."""
    column = "heat_rate" if terms.fuel == GAS else "average_cost"
    blank = [number_text(point.level_mw) for point in unit.heat_curve if getattr(point, column) is None]
    if not blank or len(unit.heat_curve) < 2:
        return ()
    return (lack(f"{column} at {', '.join(blank)} MW", "heat_rates", column, level_mw="each point of the curve"),)


def energy_figures(unit: Unit, terms: Terms, prices: Prices) -> list[Figure]:
    if blanks := _blanks(unit, terms):
        return [Figure(unit.configuration, ENERGY, lacks=blanks)]
    in_every_segment = counted(Part(_GMC, (), ONE, prices.gmc), Part(_VOM, (terms.vom_energy,), terms.vom_energy))
    adders = energy_adders(terms)
    figures = []
    unpriced = []
    raised = dearer = None
    for number, (low, high) in enumerate(pairwise(unit.heat_curve), 1):
        fuel, parts = _fuel(low, high, unit, terms, prices)
        parts += in_every_segment
        if prices.fee:
            width = high.level_mw - low.level_mw
            parts.append(Part(_FEE, (prices.fee, width), prices.fee / width))
        cost = total(parts)
        if cost is None:
            unpriced += parts
            continue
        # Step 4: a segment that is no dearer keeps the figures of the one before.
        if raised is None or cost > raised:
            raised = cost
            cents = hundredths(raised)
            default_bid = hundredths(DEFAULT_ENERGY_FACTOR * raised + adders)
        with_margin = cost + fuel_margin(parts)
        if dearer is None or with_margin > dearer:
            dearer = with_margin
            threshold = min(hundredths(DEFAULT_ENERGY_FACTOR * dearer + adders), HIGHEST_ENERGY_PRICE)
        figure = Figure(unit.configuration, ENERGY, str(number))  # Setting fields is quicker than passing keywords.
        figure.from_mw = low.level_mw
        figure.to_mw = high.level_mw
        figure.cost = cents
        figure.default_bid = default_bid
        figure.threshold = threshold
        figure.parts = parts
        figure.working = EnergyWorking(fuel.incremental, fuel.adjusted, cost, raised, terms, dearer)
        figures.append(figure)
    return [Figure(unit.configuration, ENERGY, lacks=lacked_by(unpriced))] if unpriced else figures
