"""Reading and writing trades as sets, with their history and their parties' notifications."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from market.db import bulk, reading
from market.db.history import has_readers
from market.operations import clock
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import mw_text
from market.rules.terms import plural
from trades.models import Trade, TradeEvent
from trades.models.trades import STATE_FIELDS, stored_state
from trades.rules import identity
from trades.rules.state import TradeState
from trades.rules.terms import AWAITING_COUNTERPARTY, CANCELLED, CHAIN_FAULTS, PHY
from trades.rules.windows import window_of
from trades.rules.workings import Workings, with_arithmetic

_WITHOUT_SIDES = [name for name in STATE_FIELDS if name not in ("sides", "proposal")]
_WHOLE = ("key", *STATE_FIELDS)
# Fields that are stored as they are: those that never change, and those that a submission can.
_FIXED = ("id", "gate_id", "product", "name")
_TERMS = ("from_sc", "to_sc", "location", "depends_on", "mw")
_MATCH = ("status", "reason", "version", "adjusted_mw", "ever_matched", "sides", "proposal")
# A batch has the same few again and again.
_date_text = lru_cache(maxsize=64)(date.isoformat)


class _Lookups(NamedTuple):
    """What a trade's sides come to, in columns by which it is found."""

    awaited_sc: str
    hint_key: str | None
    first_external_id: str | None
    second_external_id: str | None


_NO_LOOKUPS = _Lookups(awaited_sc="", hint_key=None, first_external_id=None, second_external_id=None)


class _Keys(NamedTuple):
    key: str
    name_key: str | None
    first_sc: str
    second_sc: str


class _ResultRow(NamedTuple):
    status: str
    reason: str
    adjusted_mw: int | None
    phy_mw: int | None
    cpt_mw: int | None
    workings: dict[str, Any] | None
    id: int


class _RunEvent(NamedTuple):
    trade_id: int
    recorded_at: datetime
    actor: str
    kind: str
    rule: str
    message: str
    version: int
    status: str
    reason: str
    mw: int
    adjusted_mw: int | None
    phy_mw: int | None
    cpt_mw: int | None
    workings: dict[str, Any] | None


def _by_index(index: str) -> reading.Prepared:
    # Saying that it is not null lets the database use the partial index.
    rows = Trade.objects.filter(**{f"{index}__isnull": False})
    return reading.Prepared(lambda keys: rows.filter(**{f"{index}__any": keys}), *_WHOLE)


_BY_INDEX = {index: _by_index(index) for index in ("key", "name_key", "hint_key")}


def in_gate(gate_id: int) -> QuerySet[Trade]:
    return Trade.objects.filter(id__range=identity.trade_ids(gate_id))


def at_units(units: Collection[str]) -> QuerySet[Trade]:
    """The PHYs at some units, by their index."""
    return Trade.objects.filter(name_key__isnull=False, location__any=units)


def phy_names(gates: Collection[int], sc_ids: Collection[str]) -> list[tuple[str, str]]:
    """The key and name of each PHY that two of these SCs have in these gates."""
    phys = Trade.objects.filter(name_key__isnull=False, gate__in=gates, first_sc__any=sc_ids, second_sc__any=sc_ids)
    return list(phys.values_list("key", "name"))


def matched_phys(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """The matched PHYs among these trades, whatever stage they have reached."""
    return trades.filter(product=PHY, reason__in=("", *CHAIN_FAULTS)).exclude(status=CANCELLED)


def read(trades: QuerySet[Trade]) -> list[TradeState]:
    """Read trades without their sides and proposals, which most runs do not need."""
    return [TradeState(*values) for values in reading.read(trades, *_WITHOUT_SIDES)]


def _whole(rows: reading.Rows) -> list[tuple[str, TradeState]]:
    return [(key, stored_state(values)) for key, *values in rows]


def read_whole(trades: QuerySet[Trade]) -> list[tuple[str, TradeState]]:
    """Read trades with their keys and sides."""
    return _whole(reading.read(trades, *_WHOLE))


def find(index: str, keys: Collection[str], limit: int = 0) -> list[tuple[str, TradeState]]:
    """The same, for the trades that have these values of `key`, `name_key` or `hint_key`."""
    return _whole(_BY_INDEX[index](keys, limit))


def _lookups(trade: TradeState) -> _Lookups:
    awaited_sc, hint_key = "", None
    if trade.reason == AWAITING_COUNTERPARTY:
        (lone_side,) = trade.live_sides
        awaited_sc = trade.counterparty(lone_side.sc_id)
        hint_key = identity.hint_key(trade.gate_id, lone_side.sc_id, trade.from_sc, trade.to_sc, trade.mw)
    elif trade.proposal:
        awaited_sc = trade.counterparty(trade.proposal.sc_id)
    first_external_id = second_external_id = None
    for side in trade.sides:
        if not side.external_id:
            continue
        if side.sc_id < trade.counterparty(side.sc_id):
            first_external_id = side.external_id
        else:
            second_external_id = side.external_id
    if not (awaited_sc or first_external_id or second_external_id):
        return _NO_LOOKUPS
    return _Lookups(awaited_sc, hint_key, first_external_id, second_external_id)


def _keys(key: str, trade: TradeState) -> _Keys:
    name_key = identity.name_key(trade.gate_id, trade.name) if trade.product == PHY else None
    first_sc, second_sc = sorted((trade.from_sc, trade.to_sc))
    return _Keys(key, name_key, first_sc, second_sc)


def give_ids(trades: Sequence[TradeState]) -> None:
    """Random ids that differ from each other. One that is in use already is refused by the table, once in a while."""
    given: set[int] = set()
    while trades:
        unlucky = []
        for trade, trade_id in zip(trades, identity.new_trade_ids([trade.gate_id for trade in trades]), strict=True):
            trade.id = trade_id
            if trade_id in given:
                unlucky.append(trade)
            given.add(trade_id)
        trades = unlucky


def insert(trades: Iterable[tuple[str, TradeState]]) -> None:
    copied = _FIXED + _TERMS + _MATCH
    values_of = attrgetter(*copied)
    by_id = {trade.id: values_of(trade) + _keys(key, trade) + _lookups(trade) for key, trade in trades}
    bulk.insert(Trade, copied + _Keys._fields + _Lookups._fields, [by_id[trade_id] for trade_id in sorted(by_id)])


def save_matches(trades: Iterable[TradeState], with_terms: bool = True) -> None:
    """Leave out terms that have not changed: to set a column is to write its indexes again."""
    copied = _TERMS + _MATCH if with_terms else _MATCH
    values_of = attrgetter(*copied, "id")
    bulk.update(Trade, _Lookups._fields + copied, [_lookups(trade) + values_of(trade) for trade in trades])


def _as_stored(workings: Workings | None) -> dict[str, Any] | None:
    return None if workings is None else workings._asdict()


def save_results(trades: Iterable[TradeState], workings: Mapping[int, Workings] | None = None) -> None:
    workings = workings or {}
    rows = [
        _ResultRow(
            status=trade.status,
            reason=trade.reason,
            adjusted_mw=trade.adjusted_mw,
            phy_mw=trade.phy_mw,
            cpt_mw=trade.cpt_mw,
            workings=_as_stored(workings.get(trade.id)),
            id=trade.id,
        )
        for trade in trades
    ]
    bulk.update_named(Trade, rows)


def write_events(events: Sequence[Any], token_label: str = "") -> None:
    """`insert_events` for named rows."""
    if events:
        insert_events(events[0]._fields, events, token_label)


def insert_events(names: Sequence[str], events: Sequence[tuple[Any, ...]], token_label: str) -> None:
    """Add rows to the history. The first gets `stored_at`, read here so that it is inside the transaction."""
    if not events:
        return
    first, *rest = events
    label = {"token_label": token_label} if token_label else {}
    unstamped = (*label.values(), None)
    rows = [(*first, *label.values(), clock.now_again())] + [event + unstamped for event in rest]
    bulk.insert(TradeEvent, (*names, *label, "stored_at"), rows)


def _external_ids(trade_ids: Collection[int]) -> dict[tuple[int, str], str]:
    """By trade and SC."""
    labelled = Q(first_external_id__isnull=False) | Q(second_external_id__isnull=False)
    rows = Trade.objects.filter(labelled, id__any=trade_ids)
    return {(trade.id, side.sc_id): side.external_id for _, trade in read_whole(rows) for side in trade.sides}


class Journal:
    """What one event did to trades: their history, and one notification for each SC that it concerns."""

    def __init__(self, kind: str, actor: str, now: datetime) -> None:
        self.kind = kind
        self.actor = actor
        self.now = now
        self._events: list[_RunEvent] = []
        self._items: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._without_sides: set[int] = set()
        self._has_readers = has_readers()

    def record(self, t: TradeState, rule: str, message: str, workings: Workings | None = None) -> None:
        if not self._has_readers:
            return
        event = _RunEvent(
            trade_id=t.id,
            recorded_at=self.now,
            actor=self.actor,
            kind=self.kind,
            rule=rule,
            message=message,
            version=t.version,
            status=t.status,
            reason=t.reason,
            mw=t.mw,
            adjusted_mw=t.adjusted_mw,
            phy_mw=t.phy_mw,
            cpt_mw=t.cpt_mw,
            workings=_as_stored(workings),
        )
        self._events.append(event)

    def tell(self, trade: TradeState, message: str, workings: Workings | None = None, **fields: Any) -> None:
        """Add the trade to both parties' notifications.

        Each party is given only its own external id, and only the seller the arithmetic (P8).
        """
        if not self._has_readers:
            return
        window = window_of(trade.gate_id)
        to_buyer = {
            "id": str(trade.id),
            "market": window.market,
            "trade_date": _date_text(window.trade_date),
            "hour": window.hour,
            "product": trade.product,
            "name": trade.name,
            "location": trade.location,
            "from_sc": trade.from_sc,
            "counterparty": trade.from_sc,
            "external_id": "",
            "mw": mw_text(trade.mw),
            "version": trade.version,
            "status": trade.status,
            "reason": trade.reason,
            "message": message,
        }
        if fields:
            to_buyer |= fields
        if trade.proposal:
            to_buyer["proposal"] = {"sc_id": trade.proposal.sc_id, "mw": mw_text(trade.proposal.mw)}
        if trade.adjusted_mw is not None:
            quantities = {"adjusted_mw": trade.adjusted_mw, "phy_mw": trade.phy_mw, "cpt_mw": trade.cpt_mw}
            to_buyer |= {name: mw_text(mw) for name, mw in quantities.items() if mw is not None}
        to_seller = to_buyer.copy()
        to_seller["counterparty"] = trade.to_sc
        if workings:
            to_seller["message"] = with_arithmetic(message, workings, trade.from_sc)
        for side in trade.sides:
            if side.external_id:
                item = to_seller if side.sc_id == trade.from_sc else to_buyer
                item["external_id"] = side.external_id
        if not trade.sides:
            self._without_sides.add(trade.id)
        self._items[trade.to_sc].append(to_buyer)
        self._items[trade.from_sc].append(to_seller)

    def _add_external_ids(self) -> None:
        """Most runs read their trades without the sides."""
        external_ids = _external_ids(self._without_sides)
        if not external_ids:
            return
        for sc_id, items in self._items.items():
            for item in items:
                item["external_id"] = external_ids.get((int(item["id"]), sc_id), item["external_id"])

    def write(self, headline: str, group: str | None = None) -> None:
        """Store the history and the notifications.

        `headline` has a place, {trades}, for how many of the SC's trades it concerns.
        """
        write_events(self._events)
        if self._without_sides:
            self._add_external_ids()
        notifications = (
            Notice(sc_id, self.kind, headline.replace("{trades}", plural(len(items), "trade"), 1), items, group)
            for sc_id, items in sorted(self._items.items())
        )
        notify(notifications, self.now)
