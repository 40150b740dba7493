"""A deal as plain values, and how its hours lie against the windows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from market.rules.calendar import DAY, hours_of, trade_date_of
from trades.rules import identity
from trades.rules.deals.shapes import Block, DealRow, by_day
from trades.rules.terms import APN
from trades.rules.windows import Window, gate_id, window_of

# Two SCs, in alphabetical order.
Pair = tuple[str, str]


class DealTerms(NamedTuple):
    """What all of a deal's rows share."""

    market: str
    product: str
    from_sc: str
    to_sc: str
    location: str
    name: str
    depends_on: str

    def counterparty(self, sc_id: str) -> str:
        return self.to_sc if sc_id == self.from_sc else self.from_sc

    @property
    def pair(self) -> Pair:
        return min(self.from_sc, self.to_sc), max(self.from_sc, self.to_sc)

    def in_full(self, hubs: Mapping[str, str]) -> "DealTerms":
        """With a hub's full name in place of its short one."""
        return self._replace(location=hubs.get(self.location, self.location)) if self.product == APN else self

    def trade_key(self, gate: int) -> str:
        return identity.trade_key(gate, self.product, self.from_sc, self.to_sc, self.location, self.name)

    @property
    def trades(self) -> tuple[str, ...]:
        """S2: equal for deals that make the same trade in any hour that both cover."""
        return self.market, self.product, *self.pair, self.location if self.product == APN else self.name


@dataclass(slots=True, eq=False)
class DealState:
    """One version of a deal."""

    deal_id: int
    sc_id: str
    external_id: str
    number: int
    terms: DealTerms
    rows: tuple[DealRow, ...]
    from_date: date
    to_date: date
    received_at: datetime
    row: int
    """Its first in the request or file. It orders deals that were received together."""
    cancelled: bool = False
    """A cancellation keeps the terms and rows that it ended."""
    replaced_at: datetime | None = None

    @property
    def counterparty(self) -> str:
        return self.terms.counterparty(self.sc_id)

    def counts_in(self, window: Window) -> bool:
        """D2: a gate has the version that was the last to be received before its close."""
        is_replaced = self.replaced_at is not None and self.replaced_at < window.closes_at
        return self.received_at < window.closes_at and not is_replaced and not self.cancelled

    def days(self, first: date = date.min, last: date = date.max) -> dict[date, tuple[Block, ...]]:
        """What it covers in a period."""
        return {} if self.cancelled else by_day(self.rows, max(first, self.from_date), min(last, self.to_date))

    def days_to_close(self, at: datetime, last: date = date.max) -> dict[date, tuple[Block, ...]]:
        """What it covers in the gates that are still to close."""
        first, open_hours = first_to_close(self.terms.market, at)
        days = self.days(first, last)
        if still_open := tuple(_within(open_hours, days.pop(first, ()))):
            days[first] = still_open
        return days

    def says_the_same_as(self, other: "DealState") -> bool:
        if self.cancelled or other.cancelled:
            return self.cancelled == other.cancelled
        return (self.terms, self.rows) == (other.terms, other.rows)

    def days_closing(
        self, after: datetime, until: datetime | None, last: date = date.max
    ) -> dict[date, tuple[Block, ...]]:
        """The same, but only in the gates that have closed by `until`, if there is one."""
        if until is None:
            return self.days_to_close(after, last)
        day, open_hours = first_to_close(self.terms.market, until)
        days = self.days_to_close(after, min(last, day))
        if closed := tuple(_within(frozenset(hours_of(day)) - open_hours, days.pop(day, ()))):
            days[day] = closed
        return days


def _within(hours: frozenset[int], blocks: Iterable[Block]) -> Iterable[Block]:
    return (Block(block.hours & hours, block.mw) for block in blocks if block.hours & hours)


@lru_cache(maxsize=256)
def windows_of(market: str, day: date) -> dict[int, Window]:
    """By hour ending, in time order."""
    return {hour: window_of(gate_id(market, starts_at)) for hour, starts_at in hours_of(day).items()}


@lru_cache(maxsize=64)
def first_to_close(market: str, at: datetime) -> tuple[date, frozenset[int]]:
    """The first trade date with gates that are still to close, and their hours. All later gates are, too."""
    day = trade_date_of(at)
    while not (hours := [hour for hour, window in windows_of(market, day).items() if at < window.closes_at]):
        day += DAY
    return day, frozenset(hours)


def opens_at(market: str, day: date) -> datetime:
    """T2, T3: a market's gates for one trade date open together, at a midnight."""
    return windows_of(market, day)[1].opens_at


@lru_cache(maxsize=64)
def last_opened(market: str, at: datetime) -> date:
    """The last trade date whose windows have opened.

    >>> from market.rules.calendar import MARKETS, pacific
    >>> [str(last_opened(market, pacific(date(2027, 1, 27)))) for market in MARKETS]
    ['2027-02-03', '2027-01-28']
    """
    today = trade_date_of(at)
    return today + (today - trade_date_of(opens_at(market, today)))


def next_opening(deal: DealState, after: datetime) -> datetime | None:
    """When windows between the deal's first and last date next open."""
    day = max(deal.from_date, last_opened(deal.terms.market, after) + DAY)
    return opens_at(deal.terms.market, day) if day <= deal.to_date and not deal.cancelled else None
