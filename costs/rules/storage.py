"""K14: the default energy bid of a storage unit."""

from collections.abc import Sequence
from decimal import Decimal

from costs.rules.data import Terms, Unit
from costs.rules.energy import DEFAULT_ENERGY_FACTOR
from costs.rules.exact import ZERO, hundredths, pos
from costs.rules.figures import STORAGE, Figure
from costs.rules.lacks import lack, lacked_term
from costs.rules.parts import Part, PartKind
from costs.rules.prices import Prices

# How many earlier dates can stand in for one that lacks some of its day-ahead prices.
STAND_IN_DAYS = 7

_CHARGING = PartKind("charging", "K14", "the lowest mean LMP over {} hours is ${}, and counts as 0 at least")
_STORAGE_COST = PartKind("storage cost", "K14", "${}")
_OPPORTUNITY = PartKind("opportunity", "K14", "the LMP that ranks {} from the top")


def charge_price(lmps: Sequence[Decimal], hours: Decimal) -> Decimal:
    """The lowest mean over so many continuous hours, at most the day's, with the part hour at either end.

    >>> charge_price([Decimal(price) for price in (40, 10, 25, 90)], Decimal("2.5"))
    Decimal('22')
    """
    whole = int(hours)
    part = hours - whole
    sums = []
    for first in range(len(lmps) - whole + 1):
        end = first + whole
        block = sum(lmps[first:end], ZERO)
        neighbours = [lmps[hour] for hour in (first - 1, end) if 0 <= hour < len(lmps)]
        sums.append(block + part * min(neighbours, default=ZERO))
    return min(sums) / hours


def discharge_hours(energy_mwh: Decimal, pmax_mw: Decimal, hours_in_day: int) -> int:
    """K14's r. A unit that cannot discharge would never run empty.

    >>> discharge_hours(Decimal(39), Decimal(10), 24), discharge_hours(Decimal(5), Decimal(10), 24)
    (3, 1)
    """
    if not pmax_mw:
        return hours_in_day
    return min(max(int(energy_mwh // pmax_mw), 1), hours_in_day)


def lmps_at(pnode: str) -> str:
    """How a missing figure names them."""
    return lack(f"day-ahead LMPs at {pnode}", "prices", "the day-ahead LMP of every hour", node=pnode)


def _lacks(unit: Unit, terms: Terms, pnode: str, prices: Prices) -> tuple[str, ...]:
    lacks: list[str] = []
    if terms.max_mwh <= terms.min_mwh:
        lacks.append(lacked_term("usable energy (max_mwh is not above min_mwh)", "min_mwh, max_mwh"))
    if unit.pmin_mw >= 0:
        lacks.append(lack("room to charge (PMin is not below 0)", "resources", "pmin_mw"))
    if unit.pmax_mw <= 0:
        lacks.append(lack("room to discharge (PMax is not above 0)", "resources", "pmax_mw"))
    if not pnode:
        lacks.append(lack("day-ahead LMPs (the unit has no pnode)", "resources", "pnode"))
    elif pnode not in prices.lmps:
        lacks.append(lmps_at(pnode))
    return tuple(lacks)


def storage_figures(unit: Unit, terms: Terms, pnode: str, prices: Prices) -> list[Figure]:
    if terms.efficiency is None:
        return []
    if lacks := _lacks(unit, terms, pnode, prices):
        return [Figure(unit.configuration, STORAGE, lacks=lacks)]
    lmps = prices.lmps[pnode]
    energy_mwh = terms.max_mwh - terms.min_mwh
    hours = min(energy_mwh / (-unit.pmin_mw * terms.efficiency), Decimal(len(lmps)))
    lowest_mean = charge_price(lmps, hours)
    rank = discharge_hours(energy_mwh, unit.pmax_mw, len(lmps))
    charging = Part(_CHARGING, (hours, lowest_mean), pos(lowest_mean))
    storage_cost = Part(_STORAGE_COST, (terms.storage_cost,), terms.storage_cost)
    opportunity = Part(_OPPORTUNITY, (Decimal(rank),), sorted(lmps, reverse=True)[rank - 1])

    def segment(number: str, from_mw: Decimal, to_mw: Decimal, costs: list[Part]) -> Figure:
        cost = sum((part.amount for part in costs), ZERO)
        return Figure(
            unit.configuration,
            STORAGE,
            number,
            from_mw=from_mw,
            to_mw=to_mw,
            default_bid=hundredths(DEFAULT_ENERGY_FACTOR * max(cost, opportunity.amount)),
            parts=[*costs, opportunity],
            stand_in_date=prices.stand_in_dates.get(pnode),
        )

    return [
        segment("1", from_mw=unit.pmin_mw, to_mw=ZERO, costs=[charging]),
        segment("2", from_mw=ZERO, to_mw=unit.pmax_mw, costs=[charging, storage_cost]),
    ]
