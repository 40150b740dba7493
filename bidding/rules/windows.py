"""B1, B2: the gates for which bids are taken. A day-ahead gate is a whole day, and a real-time gate is one hour."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

from market.rules.bid_times import bid_times
from market.rules.calendar import DAM, RTM, hours_of


@dataclass(frozen=True, slots=True)
class Window:
    id: int
    """The trade date's digits and then the hour's, which are 00 day-ahead: 2026071508."""
    market: str
    trade_date: date
    hour: int | None
    opens_at: datetime
    closes_at: datetime

    @property
    def hours(self) -> list[int]:
        """The hours that a bid for this gate covers, in time order."""
        return list(hours_of(self.trade_date)) if self.hour is None else [self.hour]

    def __hash__(self) -> int:
        return self.id

    def __str__(self) -> str:
        return gate_label(self.market, self.trade_date, self.hour)


def gate_label(market: str, trade_date: date | None, hour: int | None) -> str:
    """
    >>> gate_label("DAM", date(2026, 7, 15), None), gate_label("RTM", date(2026, 7, 15), 8)
    ('DAM 2026-07-15', 'RTM 2026-07-15 hour 8')
    """
    parts = (market, str(trade_date or ""), "" if hour is None else f"hour {hour}")
    return " ".join(part for part in parts if part)


@lru_cache(maxsize=8192)
def find_window(market: str, trade_date: date, hour: int | None) -> Window | None:
    """B2: when a gate takes bids. There is none for a real-time hour that the day lacks.

    >>> from market.rules.calendar import show_time
    >>> show_time(find_window("RTM", date(2026, 7, 15), 8).closes_at)
    '05:45 PDT on 2026-07-15'
    """
    day_id = int(f"{trade_date:%Y%m%d}00")
    if market == DAM:
        return Window(day_id, DAM, trade_date, None, *bid_times(DAM, trade_date, None))
    if hour is None or hour not in hours_of(trade_date):
        return None
    return Window(day_id + hour, RTM, trade_date, hour, *bid_times(RTM, trade_date, hour))


def windows_of(trade_date: date) -> list[Window]:
    """A trade date's gates, in the order in which they close."""
    found = [find_window(DAM, trade_date, None)]
    found += [find_window(RTM, trade_date, hour) for hour in hours_of(trade_date)]
    return [window for window in found if window]


@lru_cache(maxsize=8192)
def window_of(gate_id: int) -> Window:
    digits, hour = divmod(gate_id, 100)
    window = find_window(RTM if hour else DAM, date.fromisoformat(str(digits)), hour or None)
    if window is None:
        raise ValueError(f"There is no gate {gate_id}.")
    return window
