"""How two versions of a bid differ: what a replacement removes (B1), and what a later run changes (B17)."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from bidding.rules.changes import component_name
from bidding.rules.content import Content, Row
from bidding.rules.terms import SELF_SCHEDULE
from market.rules.amounts import brief, dollars

_MOST_NAMED = 5


class Values(NamedTuple):
    mw: int | None
    price: int | None

    def __str__(self) -> str:
        mw = None if self.mw is None else f"{brief(self.mw)} MW"
        price = None if self.price is None else dollars(self.price)
        return " at ".join(part for part in (mw, price) if part)


class Difference(NamedTuple):
    """One component, in all the hours in which it differs in the same way."""

    component: str
    configuration: str
    cooling_minutes: int | None
    to_configuration: str
    old: tuple[Values, ...]
    """A curve has one for each point. Empty where there was nothing."""
    new: tuple[Values, ...]
    hours: tuple[int, ...] = ()
    """A day-ahead cost has none."""

    @property
    def place(self) -> str:
        words = component_name(self.component, self.cooling_minutes, self.to_configuration)
        if self.configuration:
            words += f" of {self.configuration}"
        if self.hours:
            words += f" in hour{'s' if self.hours[1:] else ''} {hours_text(self.hours)}"
        return words

    def __str__(self) -> str:
        old, new = (", ".join(map(str, values)) or "none" for values in (self.old, self.new))
        return f"{self.place} from {old} to {new}"


def hours_text(hours: Iterable[int | None]) -> str:
    """Hours as ranges, such as 1-6, 9. A day-ahead cost has no hour."""
    numbers = sorted({hour for hour in hours if hour is not None})
    runs = ([hour for _, hour in run] for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}\u2013{run[-1]}" if run[1:] else str(run[0]) for run in runs) or "All day"


def _by_place(content: Content, bid_hour: int | None) -> dict[Row, tuple[Values, ...]]:
    found: dict[Row, tuple[Values, ...]] = {}
    for row in content.rows(bid_hour):
        if row.component != SELF_SCHEDULE or row.mw:  # B3: 0 means none.
            place = row._replace(mw=None, price=None)
            found[place] = (*found.get(place, ()), Values(row.mw, row.price))
    return found


def differences(before: Content, after: Content, bid_hour: int | None) -> list[Difference]:
    if before == after:
        return []
    old, new = _by_place(before, bid_hour), _by_place(after, bid_hour)
    alike: dict[Difference, list[int]] = {}
    for place in old | new:
        if old.get(place) != new.get(place):
            difference = Difference(
                component=place.component,
                configuration=place.configuration,
                cooling_minutes=place.cooling_minutes,
                to_configuration=place.to_configuration,
                old=old.get(place, ()),
                new=new.get(place, ()),
            )
            alike.setdefault(difference, []).extend([place.hour] if place.hour else [])
    return [difference._replace(hours=tuple(hours)) for difference, hours in alike.items()]


def removals(earlier: Content, later: Content, bid_hour: int | None) -> list[Difference]:
    """B1: each component that the earlier bid has and the later one lacks, with its hours and without its values."""
    # Most replacements only change values, and a request may hold thousands.
    keeps_costs = earlier.costs.keys() <= later.costs.keys() and earlier.requests.keys() <= later.requests.keys()
    if keeps_costs and _places(earlier) <= _places(later):
        return []
    hours: dict[Difference, tuple[int, ...]] = {}
    for difference in differences(earlier, later, bid_hour):
        if not difference.new:
            component = difference._replace(old=(), hours=())
            hours[component] = hours.get(component, ()) + difference.hours
    return [component._replace(hours=tuple(sorted(each))) for component, each in hours.items()]


def _places(content: Content) -> set[tuple[int, str, str]]:
    return {(offer.hour, offer.configuration, each) for offer in content.offers() for each in offer.components()}


def listed(parts: Sequence[str]) -> str:
    """The first few, for a message. The record beside it has them all."""
    more = len(parts) - _MOST_NAMED
    return "; ".join(parts[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
