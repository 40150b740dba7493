"""V1-V5: keeping a gate's settlement lines in step with its final trades and the prices."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from typing import Any, NamedTuple

from market import queries
from market.db import bulk
from market.db.history import has_readers
from market.operations.settings import Settings
from market.rules.amounts import CENTS, PRICE, dollars, fixed, mw_text
from market.rules.calendar import DAM
from market.rules.settings import PRICING
from market.rules.terms import OBLIGATIONS
from market.signals import money_changed
from trades.models import Gate, SettlementLine
from trades.operations import causes, store
from trades.operations.causes import Cause
from trades.rules import identity, settlement
from trades.rules.book import Step
from trades.rules.settlement import USER_RATE, Line
from trades.rules.state import TradeState
from trades.rules.terms import CPT, PHY, SETTLED


class _Part(NamedTuple):
    """A line that has yet to be priced."""

    line_id: int
    trade: TradeState
    product: str
    mw: int
    location: str


class _LineChange(NamedTuple):
    line_id: int
    trade: TradeState
    old: Line | None
    new: Line | None


class _Event(NamedTuple):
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
    price: int | None
    amount: int | None


def locations(gate: Gate, trades: Sequence[TradeState]) -> dict[int, str]:
    """V1: where each line of these final trades belongs, by what is registered now for the gate's date."""
    return {part.line_id: part.location for part in _parts(gate, trades, kept={})}


def _parts(gate: Gate, trades: Sequence[TradeState], kept: Mapping[int, str]) -> list[_Part]:
    units = {trade.location for trade in trades if trade.product == PHY}
    places = queries.nodes_and_hubs(units, gate.starts_at) if units else {}
    parts = []
    for trade in trades:
        node, hub = places.get(trade.location, ("", "")) if trade.product == PHY else (trade.location, "")
        for product, mw in settlement.parts(trade):
            line_id = identity.line_id(trade.id, product)
            location = kept.get(line_id) or (hub if product == CPT else node)
            parts.append(_Part(line_id, trade, product, mw, location))
    return parts


def _due_lines(gate: Gate, trades: Sequence[TradeState], kept: Mapping[int, str]) -> dict[int, Line]:
    settings = Settings()
    if not settings.is_on(PRICING, gate.trade_date):
        return {}
    series = DAM if gate.market == DAM else settings.word("rtm_prices", gate.trade_date)
    obligation_payer = settings.word("obligation_payer", gate.trade_date)
    parts = _parts(gate, trades, kept)
    intervals = queries.interval_prices(series, gate.starts_at, {part.location for part in parts})
    prices = {node: settlement.hourly_price(series, values) for node, values in intervals.items()}
    rates = queries.user_rates(gate.starts_at) if gate.market != DAM else {}
    lines = {}
    for part in parts:
        is_obligation = part.product in OBLIGATIONS
        price = rates.get(part.product) if is_obligation else prices.get(part.location)
        payer, payee = settlement.payer_and_payee(part.trade, obligation_payer)
        lines[part.line_id] = Line(
            product=part.product,
            location=part.location,
            payer=payer,
            payee=payee,
            mw=part.mw,
            basis=USER_RATE if is_obligation else series,
            price=price,
            amount=settlement.amount(part.mw, price),
        )
    return lines


def _step(old: Line | None, new: Line | None) -> Step:
    if old is None:
        assert new is not None
        rule, message = settlement.explain_line(new)
        return Step("unpriced" if new.price is None else "priced", rule, message)
    money = "unpriced" if old.amount is None else f"{old.payer} paying {dollars(old.amount)}"
    was = f"{mw_text(old.mw)} MW, {money}"
    if new is None:
        return Step("line_withdrawn", "P7", f"The {old.product} line ({was}) is withdrawn.")
    rule, message = settlement.explain_line(new)
    if old.amount is None and old.mw == new.mw:
        return Step("priced", rule, message)
    return Step("repriced", "V5", f"{message} It was {was}.")


def _changes(trades: Sequence[TradeState], before: Mapping[int, Line], after: Mapping[int, Line]) -> list[_LineChange]:
    by_id = {trade.id: trade for trade in trades}
    changes = []
    for line_id in sorted(before.keys() | after.keys()):
        old, new = before.get(line_id), after.get(line_id)
        if old != new:
            changes.append(_LineChange(line_id, by_id[identity.trade_of_line(line_id)], old, new))
    return changes


def settle(gate: Gate, trades: Sequence[TradeState], actor: str, now: datetime, why: Sequence[Cause] = ()) -> None:
    """Make the first lines of trades that have just become final."""
    lines = _due_lines(gate, trades, kept={}) if trades else {}
    _store(gate, _changes(trades, {}, lines), actor, now, why)


def reprice(gate: Gate, actor: str, now: datetime, relocate: bool = False, why: Sequence[Cause] = ()) -> None:
    """Work out every line of the gate again, and store those that differ.

    F5: a line that has a node or a hub keeps it until a rerun, which will `relocate` it.
    """
    stored = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    before = {line_id: Line(*values) for line_id, *values in stored.values_list("id", *Line._fields)}
    trades = store.read(store.in_gate(gate.id))
    kept = {} if relocate else {line_id: line.location for line_id, line in before.items()}
    after = _due_lines(gate, [trade for trade in trades if trade.status in SETTLED], kept)
    changes = _changes(trades, before, after)
    _store(gate, changes, actor, now, [*causes.take(gate, causes.REPRICE), *why])
    _tell(gate, changes, before, after, store.Journal("pricing", actor, now))
    gate.reprice_at = None


def _event(change: _LineChange, actor: str, now: datetime) -> _Event:
    trade, line = change.trade, change.new
    step = _step(change.old, change.new)
    return _Event(
        trade_id=trade.id,
        recorded_at=now,
        actor=actor,
        kind=step.kind,
        rule=step.rule,
        message=step.message,
        version=trade.version,
        status=trade.status,
        reason=trade.reason,
        mw=line.mw if line else 0,
        price=line.price if line else None,
        amount=line.amount if line else None,
    )


def _store(gate: Gate, changes: Sequence[_LineChange], actor: str, now: datetime, why: Sequence[Cause]) -> None:
    made = [(each.line_id, each.trade.id, *each.new) for each in changes if each.new and not each.old]
    bulk.insert(SettlementLine, ("id", "trade", *Line._fields), made)
    bulk.update(SettlementLine, Line._fields, [(*each.new, each.line_id) for each in changes if each.new and each.old])
    if withdrawn := [each.line_id for each in changes if not each.new]:
        SettlementLine.objects.filter(id__any=withdrawn).delete()
    if has_readers():
        store.write_events([_event(change, actor, now) for change in changes])
    # Also with no line changed: the gate has moved on, and a statement may have been waiting for that.
    for cause, ids in _by_cause(changes, why).items() or [("", [])]:
        money_changed.send(SettlementLine, trade_dates=[gate.trade_date], now=now, actor=actor, cause=cause, lines=ids)


def _by_cause(changes: Sequence[_LineChange], why: Sequence[Cause]) -> dict[str, list[int]]:
    text_at = cache(partial(causes.text_at, why))
    line_ids: dict[str, list[int]] = defaultdict(list)
    for change in changes:
        line_ids[text_at(change.trade.location)].append(change.line_id)
    return line_ids


def _money(amount: int | None, places: int = CENTS) -> str | None:
    return None if amount is None else fixed(amount, places)


def _whole_amount(lines: Sequence[Line]) -> str | None:
    """V5: none while any of the lines is unpriced."""
    amounts = [line.amount for line in lines if line.amount is not None]
    return _money(sum(amounts)) if len(amounts) == len(lines) else None


def _line_fields(line: Line) -> dict[str, Any]:
    return {
        "product": line.product,
        "payer": line.payer,
        "payee": line.payee,
        "mw": mw_text(line.mw),
        "price": _money(line.price, PRICE),
        "amount": _money(line.amount),
    }


def _tell(
    gate: Gate,
    changes: Sequence[_LineChange],
    before: Mapping[int, Line],
    after: Mapping[int, Line],
    journal: store.Journal,
) -> None:
    """One item for each trade, with all of its lines: a PHY's and its CPT's amounts move together."""
    by_trade: dict[int, list[_LineChange]] = {}
    for change in changes:
        by_trade.setdefault(change.trade.id, []).append(change)
    for trade_id, (first, *rest) in by_trade.items():
        line_ids = [identity.line_id(trade_id, product) for product in (PHY, CPT)]
        old_lines = [before[line_id] for line_id in line_ids if line_id in before]
        new_lines = [after[line_id] for line_id in line_ids if line_id in after]
        journal.tell(
            first.trade,
            " ".join(_step(change.old, change.new).message for change in (first, *rest)),
            amount=_whole_amount(new_lines),
            previous_amount=_whole_amount(old_lines),
            lines=[_line_fields(line) for line in new_lines],
            previous_lines=[_line_fields(line) for line in old_lines],
        )
    journal.write(f"{gate}: settlement changed for {{trades}}.")
