"""F1: versions by trade date, as plain values. These hold for every kind of dated data."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from market.rules.calendar import DAY

BEGINNING = date.min
FOREVER = date.max

# The kinds of dated data that `market` keeps. Other apps add theirs.
RESOURCES = "resources"
RAMP_RATES = "ramp_rates"
FORBIDDEN_REGIONS = "forbidden_regions"
# `costs` keeps these, and `market` reads their times for R11.
STARTUPS = "startups"

Values = Mapping[str, Any]
Timeline = Mapping[date, Values]
"""One thing's versions, by effective date."""


class Key(NamedTuple):
    """Names one thing that has versions, such as the heat curve of a configuration."""

    kind: str
    resource_id: str
    configuration: str = ""

    @property
    def unit(self) -> str:
        return f"{self.resource_id} {self.configuration}".strip()


class Entry(NamedTuple):
    """What a row, a form or a request says. Values that it lacks stay as they are."""

    kind: str
    resource_id: str
    configuration: str
    effective_date: date | None
    """None where the file has no such column (F3)."""
    values: Values
    line: int = 0

    @property
    def key(self) -> Key:
        return Key(self.kind, self.resource_id, self.configuration)


class Touched(NamedTuple):
    """F5: trade dates on which some values have changed. The end date is not one of them."""

    kind: str
    resource_id: str
    configuration: str
    first_date: date
    end_date: date
    fields: frozenset[str]


def start_in_force(effective_dates: Iterable[date], trade_date: date) -> date | None:
    """F1: the effective date of the version that holds on a trade date.

    >>> start_in_force([BEGINNING, date(2026, 8, 15)], date(2026, 8, 15))
    datetime.date(2026, 8, 15)
    """
    return max((start for start in effective_dates if start <= trade_date), default=None)


def in_force(timeline: Timeline, trade_date: date) -> Values | None:
    start = start_in_force(timeline, trade_date)
    return None if start is None else timeline[start]


def periods(effective_dates: Iterable[date]) -> Iterator[tuple[date, date]]:
    """Each version's first date, and the first date of the next."""
    return pairwise([*sorted(effective_dates), FOREVER])


def start_text(effective_date: date) -> str:
    return "the beginning" if effective_date == BEGINNING else effective_date.isoformat()


def period_text(first_date: date, end_date: date) -> str:
    """
    >>> period_text(BEGINNING, date(2026, 8, 15)), period_text(date(2026, 8, 15), FOREVER)
    ('from the beginning through 2026-08-14', 'from 2026-08-15 on')
    """
    until = "on" if end_date == FOREVER else f"through {end_date - DAY}"
    return f"from {start_text(first_date)} {until}"
