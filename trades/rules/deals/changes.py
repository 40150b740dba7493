"""D2, D6: what a new version of a deal changes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

from market.rules.terms import plural
from trades.rules.deals.shapes import Block, by_hour
from trades.rules.deals.state import DealState, first_to_close, last_opened

_Days = Mapping[date, tuple[Block, ...]]


class HourCounts(NamedTuple):
    added: int = 0
    changed: int = 0
    removed: int = 0
    closed: int = 0
    """The deal's hours whose gates have closed. They stay as they were."""

    def __str__(self) -> str:
        closed = f" {plural(self.closed, 'hour')} had closed, and closed gates never change." if self.closed else ""
        return f"{plural(self.added, 'hour')} added, {self.changed:,} changed and {self.removed:,} removed.{closed}"


class Difference(NamedTuple):
    """Between two versions, in the trades that one of them makes."""

    deal: DealState
    counts: HourCounts
    dates: list[date]
    """Those on which an hour differs."""

    def unopened_dates(self, opened_at: datetime) -> list[date]:
        """D6."""
        last = last_opened(self.deal.terms.market, opened_at)
        return [day for day in self.dates if day > last]


def _count(before: tuple[Block, ...], after: tuple[Block, ...], terms_differ: bool) -> HourCounts:
    old, new = by_hour(before), by_hour(after)
    changed = sum(terms_differ or old[hour] != new[hour] for hour in old.keys() & new.keys())
    return HourCounts(added=len(new.keys() - old.keys()), changed=changed, removed=len(old.keys() - new.keys()))


def total(counts: Iterable[HourCounts]) -> HourCounts:
    return HourCounts(*map(sum, zip(*counts, strict=True)))


def _difference(deal: DealState, before: _Days, after: _Days, terms_differ: bool = False) -> Difference:
    pairs = {day: (before.get(day, ()), after.get(day, ())) for day in before.keys() | after.keys()}
    alike = Counter(pairs.values())
    counts = {pair: _count(*pair, terms_differ) for pair in alike}
    changing = {pair for pair in alike if any(counts[pair])}
    return Difference(
        deal,
        counts=total(HourCounts(*(hours * alike[pair] for hours in counts[pair])) for pair in alike),
        dates=sorted(day for day, pair in pairs.items() if pair in changing),
    )


def differences(earlier: DealState | None, later: DealState) -> Iterator[Difference]:
    """D2, in the gates that `later` decides. A deal that moves to other trades has two: the old and the new."""
    before = earlier.days_closing(later.received_at, later.replaced_at) if earlier else {}
    after = later.days_closing(later.received_at, later.replaced_at)
    if earlier and earlier.terms.trades == later.terms.trades:
        yield _difference(later, before, after, terms_differ=earlier.terms != later.terms)
        return
    if earlier:
        yield _difference(earlier, before, {})
    yield _difference(later, {}, after)


def hours_in(days: _Days) -> int:
    return sum(len(block.hours) for blocks in days.values() for block in blocks)


def closed_hours(deal: DealState, at: datetime) -> int:
    last, _ = first_to_close(deal.terms.market, at)
    return hours_in(deal.days(last=last)) - hours_in(deal.days_to_close(at, last))
