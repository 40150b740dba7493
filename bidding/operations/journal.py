"""Collects what one transaction does to bids, and stores it as sets: rows, history, support and notifications."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any, NamedTuple

from bidding.models import Bid, BidEvent
from bidding.models.fields import JsonText
from bidding.rules.differences import Difference
from bidding.rules.terms import IN_FORCE
from market.db import bulk
from market.files.exports import Record, figure
from market.operations.feed.notifications import Notice, notify
from market.operations.support import set_support
from market.rules.calendar import hours_of
from market.rules.terms import plural
from market.signals import UnitHour

_ALL_FIELDS = [field.attname for field in Bid._meta.fields]
_STATE = ["status", "latest_receipt_at", "needs_attention", "kept_costs_id"]
_RESULTS = [*_STATE, "reason", "faults", "processed", "changes", "codes", "inputs_digest", "warnings", "basis"]


class _Event(NamedTuple):
    bid_id: int
    recorded_at: datetime
    actor: str
    token_label: str
    rule: str
    status: str
    reason: str
    message: str


def _values(bids: Iterable[Bid], names: Sequence[str]) -> list[list[Any]]:
    readers = [
        field.value_to_string if isinstance(field, JsonText) else attrgetter(field.attname)
        for field in bulk.fields_of(Bid, names)
    ]
    return [[read(bid) for read in readers] for bid in bids]


def support_of(bids: Iterable[Bid]) -> dict[UnitHour, int | None]:
    """B15, once each of these bids has taken effect in turn. None where no energy is bid."""
    support: dict[UnitHour, int | None] = {}
    for bid in bids:
        window = bid.window
        starts = hours_of(window.trade_date)
        by_hour = bid.processed.support() if bid.status in IN_FORCE else {}
        for hour in window.hours:
            support[UnitHour(starts[hour], window.market, bid.resource_id)] = by_hour.get(hour)
    return support


def _difference_record(difference: Difference) -> Record:
    return difference._asdict() | {
        "hours": list(difference.hours),
        "old": [{"mw": figure(each.mw), "price": figure(each.price)} for each in difference.old],
        "new": [{"mw": figure(each.mw), "price": figure(each.price)} for each in difference.new],
    }


def _item(bid: Bid, message: str) -> Record:
    return {
        "id": str(bid.id),
        "market": bid.market,
        "trade_date": bid.trade_date and bid.trade_date.isoformat(),
        "hour": bid.hour,
        "resource_id": bid.resource_id,
        "origin": bid.origin,
        "status": bid.status,
        "reason": bid.reason,
        "codes": bid.codes.split(),
        "message": message,
    }


def _notify(items_by_sc: dict[str, list[Record]], kind: str, headline: str, now: datetime) -> None:
    notices = (
        Notice(sc_id, kind, headline.format(bids=plural(len(items), "bid")), items)
        for sc_id, items in sorted(items_by_sc.items())
    )
    notify(notices, now)


class Journal:
    def __init__(self, actor: str = "", token_label: str = "") -> None:
        self._actor = actor
        """Without one, each bid's own SC."""
        self._token_label = token_label
        self._new: dict[int, Bid] = {}
        self._moved: dict[int, Bid] = {}
        self._reworked: dict[int, Bid] = {}
        self._supporting: dict[tuple[int | None, str], Bid] = {}
        self._events: list[_Event] = []
        self._items: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._changed: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, bid: Bid, supports: bool = True) -> None:
        self._new[bid.id] = bid
        if supports and bid.status in IN_FORCE:
            self._supporting[bid.gate_id, bid.resource_id] = bid

    def move(self, bid: Bid, status: str) -> None:
        """A change of status or of the latest receipt, which leaves the bid's results as they are."""
        bid.status = status
        self._moved[bid.id] = bid
        if status not in IN_FORCE:
            bid.needs_attention = False
            self._supporting[bid.gate_id, bid.resource_id] = bid

    def rework(self, bid: Bid) -> None:
        """Note that the bid has taken a new result, or faults."""
        self._reworked[bid.id] = bid
        self._supporting[bid.gate_id, bid.resource_id] = bid

    def stand_in(self, generated: Bid) -> None:
        """B15: a unit that has lost its bid has the support of the one that would be generated."""
        self._supporting[generated.gate_id, generated.resource_id] = generated

    def record(self, bid: Bid, rule: str, message: str, at: datetime) -> None:
        actor = self._actor or bid.sc_id
        self._events.append(_Event(bid.id, at, actor, self._token_label, rule, bid.status, bid.reason, message))

    def tell(self, bid: Bid, message: str) -> None:
        self._items[bid.sc_id].append(_item(bid, message))

    def tell_of_change(self, bid: Bid, cause: str, differences: Iterable[Difference], message: str) -> None:
        """B17."""
        records = [_difference_record(each) for each in differences]
        self._changed[bid.sc_id].append(_item(bid, message) | {"cause": cause, "differences": records})

    def save(self, cause: str, now: datetime) -> None:
        """Store what happened to the bids, and tell of those that a later run changed.

        Earlier bids step aside before new ones are stored, since only one can be in force.
        """
        moved = (bid for bid in self._moved.values() if bid.id not in self._new and bid.id not in self._reworked)
        bulk.update(Bid, _STATE, _values(moved, [*_STATE, "id"]))
        bulk.update(Bid, _RESULTS, _values(self._reworked.values(), [*_RESULTS, "id"]))
        bulk.insert(Bid, _ALL_FIELDS, _values(self._new.values(), _ALL_FIELDS))
        bulk.insert_named(BidEvent, self._events)
        if self._supporting:
            set_support(support_of(self._supporting.values()), cause, self._actor, now)
        _notify(self._changed, "bid_changed", "New inputs have changed the MW or prices of {bids} of yours.", now)

    def notify(self, kind: str, headline: str, now: datetime) -> None:
        """Tell each SC once. `headline` has a place, {bids}, for how many of its bids that concerns."""
        _notify(self._items, kind, headline, now)
