"""K15, K18 and K19: the fuel prices behind thresholds and revised reference levels."""

from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from costs.rules.exact import EXACT

PUBLISHED_SCALAR = Decimal("1.10")
CARRIED_SCALAR = Decimal("1.25")
OTHER_FUEL_SCALAR = Decimal("1.10")
_SAME_DAY_RISE = Decimal("1.10")
_FEWEST_SCS = 3


class ApprovedFuel(NamedTuple):
    """K18: an approved manual request."""

    sc_id: str
    fuel_price: Decimal
    fuel_region: str = ""
    """Blank for a unit that is not gas-fired."""
    mmbtu: Decimal | None = None


class GasUpdate(NamedTuple):
    """K19: what takes the place of a region's index."""

    value: Decimal
    source: str


def mean_prices(approved: Iterable[ApprovedFuel]) -> dict[str, Decimal]:
    """K19: the mean price by volume, in each region where three different SCs have an approved request.

    >>> bought = [("A", "4.15", 1000), ("B", "3.75", 2500), ("C", "4.05", 3000)]
    >>> mean_prices(ApprovedFuel(sc, Decimal(price), "NORTH", Decimal(mmbtu)) for sc, price, mmbtu in bought)
    {'NORTH': Decimal('3.95')}
    """
    by_region: dict[str, list[ApprovedFuel]] = {}
    for each in approved:
        if each.fuel_region:
            by_region.setdefault(each.fuel_region, []).append(each)
    return {
        region: _mean(requests)
        for region, requests in by_region.items()
        if len({each.sc_id for each in requests}) >= _FEWEST_SCS
    }


def _mean(requests: Sequence[ApprovedFuel]) -> Decimal:
    with localcontext(EXACT):
        dollars = sum(each.fuel_price * (each.mmbtu or 0) for each in requests)
        return Decimal(dollars) / sum(each.mmbtu or 0 for each in requests)


def gas_update(index: Decimal, same_day: Decimal | None, mean: Decimal | None) -> GasUpdate | None:
    """K19: the higher of a same-day index that is 10 % up, and the mean of approved requests. It never lowers one."""
    updates = []
    if same_day is not None and same_day >= _SAME_DAY_RISE * index:
        updates.append(GasUpdate(same_day, "the same-day index"))
    if mean is not None:
        updates.append(GasUpdate(mean, "the mean of approved requests"))
    return max((each for each in updates if each.value > index), default=None)
