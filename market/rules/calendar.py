"""T1: the one mapping between trading hours and UTC."""

from calendar import monthrange
from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

PACIFIC = ZoneInfo("America/Los_Angeles")
MINUTE = timedelta(minutes=1)
INTERVAL = timedelta(minutes=5)
QUARTER = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
YEARS = range(2000, 2100)
REPEATED_HOUR = 25

DAM = "DAM"
RTM = "RTM"
MARKETS = (DAM, RTM)


def pacific(day: date, hour: int = 0) -> datetime:
    """The instant at which a Pacific wall clock first shows `hour`:00 on `day`."""
    return datetime.combine(day, time(hour), PACIFIC).astimezone(UTC)


@lru_cache(maxsize=4096)
def hours_of(trade_date: date) -> Mapping[int, datetime]:
    """T1: each hour ending of the day, in time order, with its UTC start.

    >>> list(hours_of(date(2026, 3, 8)))[:3], list(hours_of(date(2026, 11, 1)))[:4]
    ([1, 2, 4], [1, 2, 25, 3])
    """
    start = pacific(trade_date)
    starts = (start + n * HOUR for n in range((pacific(trade_date + DAY) - start) // HOUR))
    return {trading_hour(at)[1]: at for at in starts}


def trading_hour(at: datetime) -> tuple[date, int]:
    """T1: the trade date and hour ending that hold an instant."""
    local = at.astimezone(PACIFIC)
    return local.date(), REPEATED_HOUR if local.fold else local.hour + 1


def trade_date_of(at: datetime) -> date:
    return at.astimezone(PACIFIC).date()


def no_such_hour(trade_date: date, hour: int) -> str:
    hours = {23: "1, 2 and 4 to 24", 24: "1 to 24", 25: "1 to 25"}[len(hours_of(trade_date))]
    return f"{trade_date} has no hour {hour}; its hours are {hours}"


def floor_to(at: datetime, step: timedelta) -> datetime:
    """The start of the interval, quarter or hour that holds `at`."""
    at = at.astimezone(UTC)
    return at - (at - at.replace(minute=0, second=0, microsecond=0)) % step


def add_months(at: datetime, months: int) -> datetime:
    """The same Pacific wall time some calendar months later, on the month's last day if it is shorter.

    >>> show_time(add_months(pacific(date(2026, 8, 31), 9), 6))
    '09:00 PST on 2027-02-28'
    """
    local = at.astimezone(PACIFIC)
    year, month = divmod(local.year * 12 + local.month - 1 + months, 12)
    day = min(local.day, monthrange(year, month + 1)[1])
    return local.replace(year=year, month=month + 1, day=day).astimezone(UTC)


def show_time(at: datetime) -> str:
    local = at.astimezone(PACIFIC)
    return f"{local:%H:%M:%S %Z on %Y-%m-%d}" if local.second else f"{local:%H:%M %Z on %Y-%m-%d}"


def iso(at: datetime) -> str:
    return at.astimezone(UTC).isoformat().replace("+00:00", "Z")
