"""Short ways to give the rules a unit and prices. Numbers may be given as text."""

from datetime import date
from decimal import Decimal

from costs.rules.data import CostData, HeatPoint, StartUpSegment, Unit
from costs.rules.prices import NAMED_BY, Close, Index, Prices
from costs.rules.resources import work_out
from market.rules.amounts import fixed

TRADE_DATE = date(2026, 8, 12)
_WORDS = ("fuel", "fuel_region", "electric_region", "ghg_area", "vom_type", "power_hub", "other_hubs")
_USUAL_NAME = {"": "", "region": "NORTH", "area": "CA", "hub": "HOME"}


def number(value):
    return None if value is None else Decimal(str(value))


def terms(**given):
    return {name: value if name in (*_WORDS, "storage_months") else number(value) for name, value in given.items()}


def point(mw, heat_rate=None, cost=None):
    return HeatPoint(number(mw), number(heat_rate), number(cost))


def start(cooling=0, minutes=None, fuel=None, aux=None, cost=None):
    return StartUpSegment(cooling, number(minutes), number(fuel), number(aux), number(cost))


def unit(name, pmin, pmax, heat=(), starts=(), **given):
    return Unit(name, number(pmin), number(pmax), terms(**given), heat, starts)


def staged(*units, transitions=(), fuel="GAS", fuel_region="NORTH", **given):
    return CostData("UNIT", "ALFA", "NODE", terms(fuel=fuel, fuel_region=fuel_region, **given), units, transitions)


def plain(pmin=50, pmax=200, heat=(), starts=(), **given):
    return staged(unit("", pmin, pmax, heat, starts), **given)


def prices(closes=None, lmps=None, trade_date=TRADE_DATE, **values):
    """`GAS=4` is NORTH's, `GHG=15` is CA's and `POWER_DA=30` is HOME's; `POWER_DA__PALO=30` names another.

    `closes` has NORTH's by their date, and `lmps` has NODE's.
    """
    indices = {}
    for key, value in values.items():
        index, _, name = key.partition("__")
        indices[index, name or _USUAL_NAME[NAMED_BY[index]]] = Index(number(value), trade_date)
    futures = {"NORTH": [Close(date.fromisoformat(day), number(price)) for day, price in (closes or {}).items()]}
    return Prices(trade_date, indices, futures, {"NODE": [number(lmp) for lmp in lmps]} if lmps else {})


def figures(data, day_prices, component, configuration=""):
    return work_out(data, day_prices).units[configuration].components.get(component, [])


def dollars(rows, column="cost"):
    """One column of some figures, as the report shows it."""
    return [None if getattr(row, column) is None else fixed(getattr(row, column), 2) for row in rows]


def caps(figure):
    return [dollars([figure], name)[0] for name in ("cost", "generated_bid", "default_bid", "registered_cap")]
