"""B2: when bids are taken. The list of trade gates shows these times too."""

from datetime import date, datetime
from typing import NamedTuple

from market.rules.calendar import DAM, DAY, MINUTE, hours_of, pacific


class BidTimes(NamedTuple):
    bids_open_at: datetime
    bids_close_at: datetime


def bid_times(market: str, trade_date: date, hour: int | None) -> BidTimes:
    """Day-ahead, every hour of a date has the same times. In real time, the hour must be one that the day has."""
    eve = trade_date - DAY
    if market == DAM:
        return BidTimes(pacific(trade_date - 7 * DAY), pacific(eve, 10))
    assert hour
    return BidTimes(pacific(eve, 13), hours_of(trade_date)[hour] - 75 * MINUTE)
