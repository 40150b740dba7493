"""Trades, lines and statements as records. Files, the API and the admin all show these."""

from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import F, QuerySet, Sum

from market.files.exports import Record, Report, figure
from market.operations.summaries import counted, remark
from market.queries import Caller
from market.rules.amounts import CENTS, PRICE, dollars, mw_text
from market.rules.terms import OBLIGATIONS
from trades import queries
from trades.models import Gate, RejectedSubmission, SettlementLine, Trade, TradeEvent
from trades.rules import identity, terms
from trades.rules.matching import explain_match
from trades.rules.physical import explain_physical
from trades.rules.settlement import explain_line
from trades.rules.state import Side, TradeState
from trades.rules.windows import gates_of, window_of

_GATE = ("market", "trade_date", "hour")
TRADE_COLUMNS = (
    *(*_GATE, "product", "from_sc", "to_sc", "location", "name", "status", "reason"),
    *("mw", "adjusted_mw", "phy_mw", "cpt_mw", "depends_on", "action", "message"),
)
LINE_COLUMNS = (*_GATE, "product", "name", "location", "payer", "payee", "mw", "price", "amount", "rule", "explanation")
EVENT_COLUMNS = (
    *("recorded_at", "actor", "kind", "rule", "version", "status", "reason"),
    *("mw", "adjusted_mw", "phy_mw", "cpt_mw", "price", "amount", "message"),
)
STATEMENT_COLUMNS = (
    *("trade_date", "sc_id", "charges", "credits", "net_amount", "lines", "unpriced_lines"),
    *(f"net_obligation_mw.{product}" for product in OBLIGATIONS),
)


def _gate(gate_id: int) -> Record:
    window = window_of(gate_id)
    return {"market": window.market, "trade_date": window.trade_date, "hour": window.hour}


def explain(trade: TradeState, reader: str | None) -> str:
    if trade.adjusted_mw is not None or trade.reason in (terms.CIRCULAR_DEPENDENCY, terms.NO_VALID_PARENT):
        return explain_physical(trade)[1]
    return explain_match(trade, reader)


def side_record(side: Side, reader: str | None) -> Record:
    return {
        "sc_id": side.sc_id,
        "from_sc": side.from_sc,
        "to_sc": side.to_sc,
        "mw": figure(side.mw),
        "location": side.location,
        "depends_on": side.depends_on,
        "external_id": side.external_id if reader in (None, side.sc_id) else "",  # The SC's own books.
        "submitted_at": side.submitted_at,
        "live": side.live,
    }


def trade_record(row: Trade, reader: str | None = None) -> Record:
    trade = row.state
    own = next((side for side in trade.sides if side.sc_id == reader), None)
    return {
        "id": str(trade.id),
        **_gate(trade.gate_id),
        **{name: getattr(trade, name) for name in ("product", "from_sc", "to_sc", "location", "name", "depends_on")},
        **{name: getattr(trade, name) for name in ("status", "reason", "version")},
        **{name: figure(getattr(trade, name)) for name in ("mw", "adjusted_mw", "phy_mw", "cpt_mw")},
        # So that submitting an export again does not revive what was cancelled.
        "action": "CANCEL" if trade.status == terms.CANCELLED or (own and not own.live) else "SUBMIT",
        "external_id": own.external_id if own else "",
        "message": explain(trade, reader),
        "sides": [side_record(side, reader) for side in trade.live_sides],
    }


def event_record(event: TradeEvent, reader: str | None = None) -> Record:
    return {
        **{name: getattr(event, name) for name in ("recorded_at", "actor", "kind", "rule", "version")},
        **{name: getattr(event, name) for name in ("status", "reason", "message")},
        **{name: figure(getattr(event, name)) for name in ("mw", "adjusted_mw", "phy_mw", "cpt_mw", "amount")},
        "price": figure(event.price, PRICE),
        "side": side_record(Side(*event.side), reader) if event.side else None,
    }


def with_names(lines: QuerySet[SettlementLine]) -> QuerySet[SettlementLine]:
    return lines.annotate(name=F("trade__name"))


def line_record(line: SettlementLine) -> Record:
    """For a line read through `with_names`."""
    rule, explanation = explain_line(line.line)
    return {
        "trade_id": str(line.trade_id),
        **_gate(identity.gate_of(line.trade_id)),
        **{name: getattr(line, name) for name in ("product", "name", "location", "payer", "payee")},
        "mw": figure(line.mw),
        "price": figure(line.price, PRICE),
        "amount": figure(line.amount, CENTS),
        "rule": rule,
        "explanation": explanation,
    }


def statement_record(statement: queries.Statement) -> Record:
    return {
        "trade_date": statement.trade_date,
        "sc_id": statement.sc_id,
        "charges": figure(statement.charges, CENTS),
        "credits": figure(statement.credits, CENTS),
        "net_amount": figure(statement.charges - statement.credits, CENTS),
        "lines": statement.lines,
        "unpriced_lines": statement.unpriced,
        "net_obligation_mw": {product: figure(mw) for product, mw in statement.obligations.items()},
    }


def gate_record(gate: Gate, now: datetime) -> Record:
    stage, event, at = queries.public_stage(gate, now)
    times = {name: getattr(gate.window, name) for name in ("starts_at", "opens_at", "pre_market_at", "closes_at")}
    return _gate(gate.id) | times | {"stage": stage, "next_event": event, "next_deadline": at}


def _gate_ids(first: date | None, last: date | None) -> list[int]:
    gates = Gate.objects.filter(has_trades=True)
    gates = gates.filter(id__range=(gates_of(first)[0], gates_of(last)[-1])) if first and last else gates
    return list(gates.order_by("market", "id").values_list("id", flat=True))


def _sorted(records: Iterator[Record], columns: tuple[str, ...]) -> list[Record]:
    return sorted(records, key=lambda record: [record[column] for column in columns])


def trade_status(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = queries.trades_for(Caller("", sc_id), **_gate(gate_id))
            yield from _sorted(
                (trade_record(row) for part in parts for row in part),
                ("product", "location", "name", "from_sc", "to_sc"),
            )

    return Report("trades", TRADE_COLUMNS, records())


def settlements(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = map(with_names, queries.lines_for(Caller("", sc_id), **_gate(gate_id)))
            yield from _sorted((line_record(row) for part in parts for row in part), LINE_COLUMNS[3:9])

    return Report("settlements", LINE_COLUMNS, records())


def trade_activity(first: date, last: date, sc_id: str | None = None) -> Report:
    about = (*_GATE, "product", "from_sc", "to_sc", "location", "name")

    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = queries.trades_for(Caller("", sc_id), **_gate(gate_id))
            trades = {row.id: trade_record(row) for part in parts for row in part}
            for event in TradeEvent.objects.filter(trade__any=trades.keys()).order_by("id"):
                yield trades[event.trade_id] | event_record(event)

    return Report("trade_activity", ("id", *about, *EVENT_COLUMNS), records())


def statements(first: date, last: date, sc_id: str | None = None) -> Report:
    return Report(
        "statements", STATEMENT_COLUMNS, map(statement_record, queries.statements_for(Caller("", sc_id), first, last))
    )


def replay_reports() -> list[Report]:
    rejected = RejectedSubmission.objects.order_by("source", "row", "id")
    rejections = (dict(row) for row in rejected.values("row", "reason", "message", file=F("source")).iterator())
    return [trade_status(), Report("rejections", ("file", "row", "reason", "message"), rejections), settlements()]


def replay_summary() -> Iterator[str]:
    yield counted("Trades", Trade.objects.all(), "status")
    yield counted("Rejected rows", RejectedSubmission.objects.all(), "reason")
    lines = SettlementLine.objects.all()
    yield counted("Settlement lines", lines, "product")
    if lines.exists():
        converted = lines.filter(product=terms.CPT).aggregate(mw=Sum("mw", default=0))["mw"]
        money = dollars(lines.aggregate(amount=Sum("amount", default=0))["amount"])
        unpriced = lines.filter(amount=None).count()
        yield remark(f"{money} settled, {mw_text(converted)} MW of CPT, {unpriced:,} unpriced")
