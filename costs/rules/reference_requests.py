"""K18: which manual requests for higher reference levels are taken."""

from datetime import date, datetime
from decimal import Decimal

from costs.rules.data import GAS, CostData
from costs.rules.exact import number_text
from costs.rules.prices import Prices
from market.rules.calendar import DAM, DAY, HOUR, pacific, show_time
from market.rules.requests import RejectedRequestError

TOO_LATE = "too_late"
TOO_SMALL = "too_small"
BAD_REQUEST = "bad_request"
HIGHEST_FUEL_PRICE = 10_000

_DEADLINE_HOUR = 8
_LEAST_RISE = Decimal("1.1")
_LEAST_GAS_RISE = Decimal("0.50")


def deadline(market: str, trade_date: date) -> datetime:
    """08:00 on the day on which the market runs."""
    return pacific(trade_date - DAY if market == DAM else trade_date, _DEADLINE_HOUR)


def overdue_at(market: str, trade_date: date) -> datetime:
    """An hour after the deadline, which leaves a day-ahead bid an hour to use the answer."""
    return deadline(market, trade_date) + HOUR


def check_in_time(market: str, trade_date: date, received_at: datetime) -> None:
    last_moment = deadline(market, trade_date)
    if received_at > last_moment:
        raise RejectedRequestError(
            TOO_LATE, f"Requests for {market} {trade_date} were due by {show_time(last_moment)}."
        )


def gas_region(data: CostData) -> str:
    """The region in which a resource buys its gas. Blank if it burns other fuel."""
    if (data.terms or {}).get("fuel") != GAS:
        return ""
    regions = [str(terms["fuel_region"]) for terms in data.all_terms if "fuel_region" in terms]
    if not regions:
        raise RejectedRequestError(BAD_REQUEST, f"{data.resource_id} has no fuel_region, so it has no gas index.")
    return regions[0]


def least_gas_price(index: Decimal) -> Decimal:
    """
    >>> least_gas_price(Decimal(3)), least_gas_price(Decimal(8))
    (Decimal('3.50'), Decimal('8.8'))
    """
    return max(_LEAST_RISE * index, index + _LEAST_GAS_RISE)


def check_rise(fuel_price: Decimal, data: CostData, prices: Prices) -> None:
    if region := gas_region(data):
        now = prices.index(GAS, region).value
        if now is None:
            raise RejectedRequestError(BAD_REQUEST, f"No gas index is loaded for {region} on {prices.trade_date}.")
        least, margin = least_gas_price(now), "both 10% and $0.50 above the index"
    else:
        costs = (point.average_cost for unit in data.units for point in unit.heat_curve)
        now = max((cost for cost in costs if cost is not None), default=None)
        if now is None:
            raise RejectedRequestError(BAD_REQUEST, f"{data.resource_id} has no average_cost to revise.")
        least, margin = _LEAST_RISE * now, "10% above the highest average_cost"
    if fuel_price < least:
        cause = f"fuel_price must be at least ${number_text(least)}: {margin}, which is ${number_text(now)}."
        raise RejectedRequestError(TOO_SMALL, cause)
