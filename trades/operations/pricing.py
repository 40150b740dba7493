"""V1-V5: keeping a gate's settlement lines in step with its final trades and the prices."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from market import queries
from market.db import bulk
from market.operations.settings import Settings
from market.rules.amounts import dollars, mw_text
from market.rules.calendar import DAM
from market.rules.terms import OBLIGATIONS
from trades.models import Gate, SettlementLine, TradeEvent
from trades.operations import store
from trades.rules import identity, settlement
from trades.rules.settlement import USER_RATE, Line
from trades.rules.state import TradeState
from trades.rules.terms import CPT, PHY, SETTLED


def _due_lines(gate: Gate, trades: Sequence[TradeState], kept: dict[int, str]) -> dict[int, Line]:
    settings = Settings()
    series = DAM if gate.market == DAM else settings.word("rtm_prices", gate.trade_date)
    obligation_payer = settings.word("obligation_payer", gate.trade_date)
    units = {trade.location for trade in trades if trade.product == PHY}
    places = queries.nodes_and_hubs(units, gate.starts_at) if units else {}
    located = []
    for trade in trades:
        for product, mw in settlement.parts(trade):
            line_id = identity.line_id(trade.id, product)
            location = places[trade.location][product == CPT] if trade.product == PHY else trade.location
            located.append((line_id, trade, product, mw, kept.get(line_id, location)))
    intervals = queries.interval_prices(series, gate.starts_at, {each[-1] for each in located})
    prices = {node: settlement.hourly_price(series, values) for node, values in intervals.items()}
    rates = queries.user_rates(gate.starts_at) if gate.market != DAM else {}
    lines = {}
    for line_id, trade, product, mw, location in located:
        basis, price = (USER_RATE, rates.get(product)) if product in OBLIGATIONS else (series, prices.get(location))
        payer, payee = settlement.payer_and_payee(trade, obligation_payer)
        lines[line_id] = Line(product, location, payer, payee, mw, basis, price, settlement.amount(mw, price))
    return lines


def _change(old: Line, new: Line | None) -> tuple[str, str, str]:
    was = f"{mw_text(old.mw)} MW, {'unpriced' if old.amount is None else f'{old.payer} paying {dollars(old.amount)}'}"
    if new is None:
        return "line_withdrawn", "P7", f"The {old.product} line ({was}) is withdrawn."
    rule, message = settlement.explain_line(new)
    if old.amount is None and old.mw == new.mw:
        return "priced", rule, message
    return "repriced", "V5", f"{message} It was {was}."


def settle(gate: Gate, trades: Sequence[TradeState], actor: str, now: datetime) -> None:
    """Make the first lines of trades that have just become final."""
    if trades:
        _store(gate, trades, {}, _due_lines(gate, trades, {}), actor, now)


def reprice(gate: Gate, actor: str, now: datetime, relocate: bool = False) -> None:
    """Work out every line of the gate again, and store those that differ."""
    stored = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    before = {row[0]: Line._make(row[1:]) for row in stored.values_list("id", *Line._fields)}
    trades = store.read(store.in_gate(gate.id))
    # A unit's node and hub are not dated, so a change to them must not move lines that have had a price.
    kept = {} if relocate else dict(stored.exclude(price=None, lost_price=False).values_list("id", "location"))
    lines = _due_lines(gate, [trade for trade in trades if trade.status in SETTLED], kept)
    _store(gate, trades, before, lines, actor, now)
    lost = [pk for pk, line in lines.items() if line.price is None and pk in kept]
    stored.filter(lost_price=True).exclude(id__any=lost).update(lost_price=False)
    stored.filter(lost_price=False, id__any=lost).update(lost_price=True)
    gate.reprice_at = None


def _store(
    gate: Gate, trades: Sequence[TradeState], before: dict[int, Line], after: dict[int, Line], actor: str, now: datetime
) -> None:
    by_id = {trade.id: trade for trade in trades}
    journal = store.Journal("pricing", actor, now)
    new, changed, withdrawn = [], [], []
    events: list[tuple[Any, ...]] = []
    for line_id in sorted(before.keys() | after.keys()):
        old, line = before.get(line_id), after.get(line_id)
        if old == line:
            continue
        trade = by_id[identity.trade_of_line(line_id)]
        if old:
            step = _change(old, line)
            journal.tell(trade, step[2])
            if line:
                changed.append((*line, line_id))
            else:
                withdrawn.append(line_id)
        elif line:
            step = ("unpriced" if line.price is None else "priced", *settlement.explain_line(line))
            new.append((line_id, trade.id, *line))
        values = (line.mw, line.price, line.amount) if line else (0, None, None)
        events.append((trade.id, now, actor, *step, trade.version, trade.status, trade.reason, *values))
    bulk.insert(SettlementLine, ("id", "trade", *Line._fields), new)
    bulk.update(SettlementLine, Line._fields, changed)
    if withdrawn:
        SettlementLine.objects.filter(id__any=withdrawn).delete()
    bulk.insert(TradeEvent, (*store.EVENT, "price", "amount"), events)
    journal.write(f"{gate}: settlement changed for {{trades}}.")
