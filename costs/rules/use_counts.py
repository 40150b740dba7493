"""U4 to U6: counting use by the hour, and what is left of a limit. Amounts are in hundredths."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from costs.rules.exact import ONE, ZERO, hundredths, pos
from costs.rules.use_plans import ENERGY, RUNHOURS, START, Period, month_of
from market.rules.amounts import divide
from market.rules.calendar import HOUR, pacific
from market.rules.master_file import Registered

WARNING_PERCENTS = (90, 100)
_WHOLE = 100


class Hour(NamedTuple):
    starts_at: datetime
    configuration: str
    mwh: int


class Step(NamedTuple):
    """An hour, and the starts that it adds."""

    hour: Hour
    starts: Decimal


class Tally(NamedTuple):
    """A resource's use over a day or a month."""

    hours: int
    """How many hours have usage, on or off."""
    until: datetime
    """The end of the last of them."""
    used: Mapping[str, Mapping[str, int]]
    """By configuration, and then by type of limit. The blank configuration is the whole resource."""


class Count(NamedTuple):
    """The use of one limit in one period."""

    used: int
    complete: bool
    until: datetime


class Left(NamedTuple):
    left: int
    model_limit: int
    model_limit_less_one: int


def implied_starts(configurations: Iterable[Registered], given: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """K10: a blank term comes from the nearest configuration below that has it, then from the resource."""
    found = {}
    below = given.get("", ONE)
    for unit in sorted(configurations, key=lambda unit: (unit.pmin_mw, unit.configuration)):
        below = found[unit.configuration] = given.get(unit.configuration, below)
    return found


def _level(hour: Hour, implied: Mapping[str, Decimal]) -> Decimal:
    """U4's `s`."""
    return implied.get(hour.configuration, ONE) if hour.mwh > 0 else ZERO


def _steps(hours: Sequence[Hour], before: Hour | None, implied: Mapping[str, Decimal]) -> Iterator[Step]:
    for hour in hours:
        if before and before.starts_at + HOUR == hour.starts_at:
            yield Step(hour, pos(_level(hour, implied) - _level(before, implied)))
        else:  # Nobody knows whether it was on.
            yield Step(hour, ZERO)
        before = hour


def tally_day(hours: Sequence[Hour], before: Hour | None, implied: Mapping[str, Decimal]) -> Tally:
    """U4, for a day's hours in order. `before` is the last hour that precedes them, if there is one."""
    steps_on: dict[str, list[Step]] = defaultdict(list)
    for step in _steps(hours, before, implied):
        if step.hour.mwh > 0:
            for configuration in {"", step.hour.configuration}:
                steps_on[configuration].append(step)
    used = {
        configuration: {
            START: hundredths(sum((step.starts for step in steps), ZERO)),
            RUNHOURS: len(steps) * _WHOLE,
            ENERGY: sum(step.hour.mwh for step in steps),
        }
        for configuration, steps in steps_on.items()
    }
    return Tally(len(hours), hours[-1].starts_at + HOUR, used)


def add_up(tallies: Sequence[Tally]) -> Tally:
    used: dict[str, Counter[str]] = defaultdict(Counter)
    for tally in tallies:
        for configuration, by_type in tally.used.items():
            used[configuration].update(by_type)
    return Tally(sum(tally.hours for tally in tallies), max(tally.until for tally in tallies), dict(used))


def overridden(month: date, configuration: str, limit_type: str, used: int) -> Tally:
    """U5: an approved count stands for every hour of its month."""
    until = pacific(month_of(month, 1))
    return Tally((until - pacific(month)) // HOUR, until, {configuration: {limit_type: used}})


def count(period: Period, configuration: str, limit_type: str, tallies: Sequence[Tally]) -> Count | None:
    """U4: it is complete if no hour is missing from the period's start to its last usage. None without usage."""
    if not tallies:
        return None
    until = max(tally.until for tally in tallies)
    return Count(
        used=sum(tally.used.get(configuration, {}).get(limit_type, 0) for tally in tallies),
        complete=sum(tally.hours for tally in tallies) == (until - pacific(period.start)) // HOUR,
        until=until,
    )


def what_is_left(limitation: int, used: int) -> Left:
    """U6.

    >>> what_is_left(1000_00, 200_00)
    Left(left=80000, model_limit=72000, model_limit_less_one=71900)
    """
    left = limitation - used
    model_limit = divide(9 * left, 10)
    return Left(left, model_limit, model_limit - _WHOLE)


def percents_reached(limitation: int, used: int) -> list[int]:
    """U6. A limitation of 0 is reached with its first use."""
    return [percent for percent in WARNING_PERCENTS if used > 0 and used * 100 >= limitation * percent]
