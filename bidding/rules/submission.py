"""B1, B3: the rows that an SC sent under one key, put together as a bid."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from bidding.rules.content import Content, CostKey, Offer, RequestKey, Row
from bidding.rules.faults import Fault
from bidding.rules.terms import (
    CANCEL,
    COMPONENTS,
    COSTS,
    COSTS_AND_THEIR_REQUESTS,
    DEFAULT_ENERGY,
    DEFAULT_MIN_LOAD,
    DEFAULT_START_UP,
    ENERGY,
    MIN_LOAD,
    REQUESTS,
    SELF_PROVIDED,
    SELF_SCHEDULE,
    START_UP,
    TRANSITION,
)
from market.rules.calendar import DAM
from market.rules.terms import SERVICES

_VALUES = ("mw", "price", "cooling_minutes", "to_configuration")
_VALUES_OF = {
    ENERGY: ("mw", "price"),
    SELF_SCHEDULE: ("mw",),
    **dict.fromkeys(SERVICES, ("mw", "price")),
    **dict.fromkeys(SELF_PROVIDED, ("mw",)),
    START_UP: ("cooling_minutes", "price"),
    MIN_LOAD: ("price",),
    TRANSITION: ("to_configuration", "price"),
    DEFAULT_START_UP: ("cooling_minutes", "price"),
    DEFAULT_MIN_LOAD: ("price",),
    DEFAULT_ENERGY: ("mw", "price"),
    CANCEL: (),
}
_OFFERED = frozenset(COMPONENTS).difference(COSTS, REQUESTS)
_by_mw = attrgetter("mw")


class Key(NamedTuple):
    """B1: which bid a row belongs to. A part that could not be read is blank."""

    market: str
    trade_date: date | None
    hour: int | None
    """Only a real-time bid has one."""
    resource_id: str


@dataclass(slots=True)
class Submission:
    """A bid or a cancellation, as it was sent."""

    submitter: str
    received_at: datetime
    key: Key
    source: str = ""
    rows: list[Row] = field(default_factory=list)
    """A cancellation's row has CANCEL in place of a component."""
    unreadable: list[Fault] = field(default_factory=list)
    """One for each value that could not be read. Its row is not among `rows`."""
    bid_id: int | None = None
    """A cancellation may name the bid that it means, so that it cannot withdraw a later one."""
    lost_rows: list[Fault] = field(default_factory=list)
    """B1: one for each row that was sent with it and may be its own, though its key could not be read."""
    other_hours: tuple[int, ...] = ()
    """Of a series: the further hours for which the same rows were sent."""

    @property
    def series_hours(self) -> tuple[int, ...]:
        return (self.key.hour, *self.other_hours) if self.key.hour is not None and self.other_hours else ()

    @property
    def cancels(self) -> bool:
        return len(self.rows) == 1 and self.rows[0].component == CANCEL

    @property
    def first_row(self) -> int | None:
        rows = [*self.rows[:1], *(fault.row for fault in self.unreadable[:1] if fault.row)]
        return min((row.number for row in rows if row.number), default=None)


def _blanks(row: Row) -> tuple[bool, ...]:
    return row.hour is None, row.mw is None, row.price is None, row.cooling_minutes is None, not row.to_configuration


def _needed_blanks(market: str, component: str) -> tuple[bool, ...]:
    """What `_blanks` gives for a row that keeps to B3."""
    holds_all_day = market == DAM and (component in COSTS_AND_THEIR_REQUESTS or component == CANCEL)
    return holds_all_day, *(name not in _VALUES_OF[component] for name in _VALUES)


@cache
def _needed_by_component(market: str) -> dict[str, tuple[bool, ...]]:
    return {component: _needed_blanks(market, component) for component in COMPONENTS}


def _field_faults(row: Row, market: str) -> Iterator[Fault]:
    if not row.component:
        yield Fault("bad_field", "component is missing.", row)
        return
    what = "a cancellation" if row.component == CANCEL else row.component
    for name, blank, needed in zip(
        ("hour", *_VALUES), _blanks(row), _needed_blanks(market, row.component), strict=True
    ):
        if blank and not needed:
            yield Fault("bad_field", f"{name} is missing, and {what} needs it.", row)
        elif needed and not blank:
            where = " day-ahead" if name == "hour" else ""
            yield Fault("bad_field", f"{name} is given, but {what} has none{where}.", row)


def _cancellation_faults(row: Row, submission: Submission) -> Iterator[Fault]:
    yield from _field_faults(row, submission.key.market)
    if row.configuration:
        yield Fault("bad_field", "configuration is given, but a cancellation withdraws the whole bid.", row)
    if not submission.cancels:
        yield Fault("bad_field", "A cancellation must be the only row of its bid.", row)


def _place_cost(row: Row, content: Content) -> bool:
    key = CostKey(row.configuration, row.component, row.cooling_minutes, row.to_configuration)
    if key in content.costs:
        return False
    content.costs[key] = row.price or 0
    return True


def _place_request(row: Row, content: Content) -> bool:
    hour = row.hour if row.component == DEFAULT_ENERGY else None
    key = RequestKey(row.configuration, row.component, hour, row.mw, row.cooling_minutes)
    if key in content.requests:
        return False
    content.requests[key] = row.price or 0
    return True


def _place(component: str, mw: int, price: int, offer: Offer) -> bool:
    """Put anything but a curve's point into its offer. Returns False if the place is taken."""
    if component == SELF_SCHEDULE:
        if offer.self_schedule is not None:
            return False
        offer.self_schedule = mw
    elif component in SELF_PROVIDED:
        if SELF_PROVIDED[component] in offer.self_provision:
            return False
        offer.self_provision[SELF_PROVIDED[component]] = mw
    else:
        if component in offer.service_mws:
            return False
        offer.service_mws[component] = mw
        offer.service_prices[component] = price
    return True


def _repeated(row: Row) -> Fault:
    alike = {ENERGY: "hour, configuration and MW", **dict.fromkeys(COSTS, "cost"), **dict.fromkeys(REQUESTS, "segment")}
    same = alike.get(row.component, "hour and configuration")
    return Fault("bad_field", f"An earlier {row.component} row is for the same {same}.", row)


class _SoundRows(NamedTuple):
    costs: list[Row]
    requests: list[Row]
    by_offer: dict[tuple[int, str], list[Row]]
    """By hour and configuration."""


def _sound_rows(submission: Submission, faults: list[Fault]) -> _SoundRows:
    """The rows that have just the fields that B3 gives them. The others add to `faults`."""
    market = submission.key.market
    needed = _needed_by_component(market)
    costs, requests, by_offer = [], [], defaultdict(list)
    for row in submission.rows:
        component = row.component
        if _blanks(row) != needed.get(component):
            faults += _cancellation_faults(row, submission) if component == CANCEL else _field_faults(row, market)
        elif component in _OFFERED and row.hour is not None:
            by_offer[row.hour, row.configuration].append(row)
        elif component in COSTS:
            costs.append(row)
        else:
            requests.append(row)
    return _SoundRows(costs, requests, by_offer)


def assemble(submission: Submission) -> tuple[Content, list[Fault]]:
    """What the sound rows offer, and B6's `bad_field` for each of the others."""
    content = Content()
    faults = [*submission.unreadable, *submission.lost_rows]
    rows = _sound_rows(submission, faults)
    faults += [_repeated(row) for row in rows.costs if not _place_cost(row, content)]
    faults += [_repeated(row) for row in rows.requests if not _place_request(row, content)]
    for (hour, configuration), offer_rows in rows.by_offer.items():
        offer = content.hours.setdefault(hour, {})[configuration] = Offer(hour, configuration)
        offer_rows.sort(key=_by_mw)
        for row in offer_rows:
            mw, price = row.mw or 0, row.price or 0
            if row.component == ENERGY:
                if offer.mws and offer.mws[-1] == mw:
                    faults.append(_repeated(row))
                else:
                    offer.mws.append(mw)
                    offer.prices.append(price)
            elif mw <= 0 and row.component != SELF_SCHEDULE:
                faults.append(Fault("bad_field", f"mw must be above 0 for {row.component}.", row))
            elif not _place(row.component, mw, price, offer):
                faults.append(_repeated(row))
    return content, faults
