"""T2-T5: a gate's identity and its deadlines."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from market.rules.calendar import (
    DAM,
    DAY,
    HOUR,
    MARKETS,
    MINUTE,
    RTM,
    floor_to,
    hours_of,
    pacific,
    trade_date_of,
    trading_hour,
)

CYCLE = 20 * MINUTE
REMINDER = 30 * MINUTE
# Real-time results come just at the close, which does not read them. Loading them leaves a close this young alone.
GRACE = timedelta(seconds=5)
_RTM_LEAD = 45 * MINUTE
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
# The same market's next hour.
NEXT_HOUR = len(MARKETS)


def gate_id(market: str, starts_at: datetime) -> int:
    """The id of a market's gate for an hour.

    Gates are numbered in time order, day-ahead first, which is also the order in which they are locked.
    """
    return (starts_at - _EPOCH) // HOUR * NEXT_HOUR + MARKETS.index(market)


def gates_of(trade_date: date) -> range:
    starts = list(hours_of(trade_date).values())
    return range(gate_id(DAM, starts[0]), gate_id(RTM, starts[-1]) + 1)


@dataclass(frozen=True, slots=True)
class Window:
    id: int
    market: str
    trade_date: date
    hour: int
    starts_at: datetime
    opens_at: datetime
    pre_market_at: datetime
    closes_at: datetime
    results_expected_at: datetime
    label: str

    @property
    def twin_id(self) -> int:
        """The other market's gate for the same hour."""
        return self.id ^ 1

    @property
    def deadlines(self) -> set[datetime]:
        """Every time at which the clock alone can make work due."""
        cycles = range((self.closes_at - self.pre_market_at) // CYCLE + 1)
        fixed = {self.closes_at - REMINDER, self.closes_at}
        if self.market == RTM:
            fixed.add(self.starts_at)  # P6
        return fixed | {self.pre_market_at + n * CYCLE for n in cycles}

    def next_cycle(self, now: datetime) -> datetime:
        """T5: the first pre-market run at or after `now`. The last one is at close.

        >>> gate = window_of(gate_id("DAM", hours_of(date(2026, 7, 15))[8]))
        >>> gate.next_cycle(pacific(date(2026, 7, 14), 7) + MINUTE) == pacific(date(2026, 7, 14), 7) + CYCLE
        True
        """
        cycles = max(0, -((self.pre_market_at - now) // CYCLE))
        return min(self.pre_market_at + cycles * CYCLE, self.closes_at)


@lru_cache(maxsize=8192)
def window_of(gate: int) -> Window:
    """T2, T3, T5."""
    hours, position = divmod(gate, NEXT_HOUR)
    market, starts_at = MARKETS[position], _EPOCH + hours * HOUR
    trade_date, hour = trading_hour(starts_at)
    eve = trade_date - DAY
    is_day_ahead = market == DAM
    closes_at = pacific(eve, 11) if is_day_ahead else starts_at - _RTM_LEAD
    return Window(
        id=gate,
        market=market,
        trade_date=trade_date,
        hour=hour,
        starts_at=starts_at,
        opens_at=pacific(trade_date - 7 * DAY) if is_day_ahead else pacific(eve),
        pre_market_at=pacific(eve, 6) if is_day_ahead else starts_at - 180 * MINUTE,
        closes_at=closes_at,
        results_expected_at=pacific(eve, 13) if is_day_ahead else closes_at,
        label=f"{market} {trade_date} hour {hour}",
    )


def latest_close(now: datetime) -> datetime:
    """The closing instant of whichever gate closed last.

    >>> from market.rules.calendar import show_time
    >>> [show_time(latest_close(pacific(date(2026, 7, 14), hour))) for hour in (10, 11)]
    ['09:15 PDT on 2026-07-14', '11:00 PDT on 2026-07-14']
    """
    real_time = floor_to(now + _RTM_LEAD, HOUR) - _RTM_LEAD
    day_ahead = pacific(trade_date_of(now), 11)
    return day_ahead if real_time < day_ahead <= now else real_time


@lru_cache(maxsize=8192)
def find_window(market: str, trade_date: date, hour: int) -> Window | None:
    starts_at = hours_of(trade_date).get(hour)
    return window_of(gate_id(market, starts_at)) if starts_at else None
