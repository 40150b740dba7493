"""Reading and writing trades as sets, with their history and their parties' notifications."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from market.db import bulk, reading
from market.operations.notifications import Notice, notify
from market.rules.amounts import mw_text
from market.rules.terms import plural
from trades.models import Trade, TradeEvent
from trades.models.trades import STATE_FIELDS
from trades.rules import identity
from trades.rules.state import Side, TradeState
from trades.rules.terms import AWAITING_COUNTERPARTY, PHY
from trades.rules.windows import window_of

EVENT = ("trade", "recorded_at", "actor", "kind", "rule", "message", "version", "status", "reason", "mw")
_MATCH = (
    *("from_sc", "to_sc", "location", "depends_on", "mw", "status", "reason", "version"),
    *("adjusted_mw", "ever_matched", "sides", "awaited_sc", "hint_key"),
)
_IDENTITY = ("id", "gate", "key", "name_key", "first_sc", "second_sc", "product", "name")
_RESULT = ("status", "reason", "adjusted_mw", "phy_mw", "cpt_mw")


def _by_index(index: str) -> reading.Prepared:
    # Saying that it is not null lets the database use the partial index.
    rows = Trade.objects.filter(**{f"{index}__isnull": False})
    return reading.Prepared(lambda keys: rows.filter(**{f"{index}__any": keys}), "key", *STATE_FIELDS)


_BY_INDEX = {index: _by_index(index) for index in ("key", "name_key", "hint_key")}
_TAKEN = reading.Prepared(lambda ids: Trade.objects.filter(id__any=ids), "id")


def in_gate(gate_id: int) -> QuerySet[Trade]:
    return Trade.objects.filter(id__range=identity.trade_ids(gate_id))


def read(trades: QuerySet[Trade]) -> list[TradeState]:
    """Without their sides, which most runs do not need."""
    return [TradeState(*row) for row in trades.values_list(*STATE_FIELDS[:-1])]


def _whole(rows: reading.Rows) -> list[tuple[str, TradeState]]:
    return [(row[0], TradeState(*row[1:-1], tuple(map(Side._make, row[-1])))) for row in rows]  # type: ignore[call-arg]


def read_whole(trades: QuerySet[Trade]) -> list[tuple[str, TradeState]]:
    """With their keys and sides."""
    return _whole(reading.read(trades, "key", *STATE_FIELDS))


def find(index: str, keys: Collection[str], limit: int = 0) -> list[tuple[str, TradeState]]:
    """The same, for the trades that have these values of `key`, `name_key` or `hint_key`."""
    return _whole(_BY_INDEX[index](keys, limit))


def _match_values(t: TradeState) -> tuple[Any, ...]:
    awaited, hint = "", None
    if t.reason == AWAITING_COUNTERPARTY:
        submitter = t.live_sides[0].sc_id
        awaited = t.counterparty(submitter)
        hint = identity.hint_key(t.gate_id, submitter, t.from_sc, t.to_sc, t.mw)
    return (
        *(t.from_sc, t.to_sc, t.location, t.depends_on, t.mw, t.status, t.reason, t.version),
        *(t.adjusted_mw, t.ever_matched, t.sides, awaited, hint),
    )


def give_ids(trades: Sequence[TradeState]) -> None:
    """The caller holds the gates' locks, so an id that is free now stays free."""
    taken: set[int] = set()
    while trades:
        ids = identity.new_trade_ids([trade.gate_id for trade in trades])
        taken.update(trade_id for (trade_id,) in _TAKEN(ids))
        unlucky = []
        for trade, trade_id in zip(trades, ids, strict=True):
            trade.id = trade_id
            if trade.id in taken:
                unlucky.append(trade)
            taken.add(trade.id)
        trades = unlucky


def insert(trades: Iterable[tuple[str, TradeState]]) -> None:
    rows = [
        (
            *(t.id, t.gate_id, key, identity.name_key(t.gate_id, t.name) if t.product == PHY else None),
            *(min(t.from_sc, t.to_sc), max(t.from_sc, t.to_sc), t.product, t.name),
            *_match_values(t),
        )
        for key, t in trades
    ]
    bulk.insert(Trade, _IDENTITY + _MATCH, sorted(rows))


def save_matches(trades: Iterable[TradeState]) -> None:
    bulk.update(Trade, _MATCH, ((*_match_values(trade), trade.id) for trade in trades))


def save_results(trades: Iterable[TradeState]) -> None:
    bulk.update(Trade, _RESULT, ((t.status, t.reason, t.adjusted_mw, t.phy_mw, t.cpt_mw, t.id) for t in trades))


class Journal:
    """What one event did to trades: their history, and one notification for each SC that it concerns."""

    def __init__(self, kind: str, actor: str, now: datetime) -> None:
        self.kind, self.actor, self.now = kind, actor, now
        self._events: list[tuple[Any, ...]] = []
        self._items: dict[str, list[dict[str, Any]]] = {}

    def record(self, t: TradeState, rule: str, message: str) -> None:
        start = (t.id, self.now, self.actor, self.kind, rule, message)
        self._events.append((*start, t.version, t.status, t.reason, t.mw, t.adjusted_mw, t.phy_mw, t.cpt_mw))

    def tell(self, trade: TradeState, message: str) -> None:
        window = window_of(trade.gate_id)
        item = {
            "id": str(trade.id),
            "market": window.market,
            "trade_date": window.trade_date.isoformat(),
            "hour": window.hour,
            "status": trade.status,
            "reason": trade.reason,
            "message": message,
        }
        if trade.cpt_mw is not None:
            item["cpt_mw"] = mw_text(trade.cpt_mw)
        self._items.setdefault(trade.from_sc, []).append(item)
        self._items.setdefault(trade.to_sc, []).append(item)

    def write(self, headline: str) -> None:
        """`headline` has a place, {trades}, for how many of the SC's trades it concerns."""
        bulk.insert(TradeEvent, EVENT + _RESULT[2:], self._events)
        notices = (
            Notice(sc_id, self.kind, headline.format(trades=plural(len(items), "trade")), items)
            for sc_id, items in sorted(self._items.items())
        )
        notify(notices, self.now)
