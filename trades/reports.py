"""Trades and lines as records. Files, the API and the admin all show these."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import chain
from operator import itemgetter
from typing import Any

from django.db.models import Case, F, QuerySet, Sum, When

from market.db import reading
from market.files.exports import Record, Report, figure
from market.operations.masterfile.reading import read_master_file
from market.operations.summaries import counted, remark
from market.queries import Caller
from market.rules.amounts import CENTS, PRICE, dollars, mw_text
from market.rules.bid_times import bid_times
from trades import queries
from trades.deal_reports import deal_results
from trades.models import DealResult, Gate, RejectedSubmission, SettlementLine, Trade, TradeEvent
from trades.models.trades import STATE_FIELDS, stored_state
from trades.operations.outlooks import Outlook, outlooks_of
from trades.rules import identity, terms
from trades.rules.matching import explain_match
from trades.rules.physical import explain_outlook, explain_physical
from trades.rules.settlement import Line, explain_line
from trades.rules.state import Side, TradeState
from trades.rules.windows import gates_of, window_of
from trades.rules.workings import Workings, with_arithmetic

_GATE = ("market", "trade_date", "hour")
_TRADE = ("product", "from_sc", "to_sc", "location", "name")
_QUANTITIES = ("mw", "adjusted_mw", "phy_mw", "cpt_mw")
_LINE = ("product", "name", "location", "payer", "payee", "mw")
TRADE_COLUMNS = (*_GATE, *_TRADE, "status", "reason", *_QUANTITIES, "depends_on", "action", "message")
# What a list adds for whoever reads it.
READER_COLUMNS = ("my_from_sc", "my_to_sc", "my_location", "my_depends_on", "my_mw", "outlook.mw", "outlook.reason")
LINE_COLUMNS = (*_GATE, *_LINE, "price", "amount", "rule", "explanation")
EVENT_COLUMNS = (
    "recorded_at",
    "actor",
    "kind",
    "rule",
    "version",
    "status",
    "reason",
    *_QUANTITIES,
    "price",
    "amount",
    "message",
)
ACTIVITY_COLUMNS = ("id", *_GATE, *_TRADE, *EVENT_COLUMNS, "external_id", "token_label")
_SUBMITTED = (*_GATE, *_TRADE, "mw", "depends_on", "external_id")


def _gate(gate_id: int) -> Record:
    window = window_of(gate_id)
    return {"market": window.market, "trade_date": window.trade_date, "hour": window.hour}


def _workings_of(adjusted_mw: int | None, stored: dict[str, Any] | None) -> Workings | None:
    return Workings(**stored) if stored and adjusted_mw is not None else None


def stored_workings(row: Trade | TradeEvent) -> Workings | None:
    return _workings_of(row.adjusted_mw, row.workings)


def explain(trade: TradeState, reader: str | None, workings: Workings | None = None) -> str:
    if trade.adjusted_mw is None and trade.reason not in terms.CHAIN_FAULTS:
        return explain_match(trade, reader)
    _, message = explain_physical(trade, without_bid=workings is not None and workings.reason == terms.NO_BID)
    return with_arithmetic(message, workings, reader)


def outlook_record(outlook: Outlook, reader: str | None) -> Record:
    """P8."""
    workings = outlook.workings
    is_shown = workings.is_shown_to(reader)
    is_root = workings.source == "bid"
    return {
        "mw": figure(outlook.mw),
        "reason": workings.reason,
        "message": with_arithmetic(explain_outlook(outlook.trade, outlook.mw, workings.reason), workings, reader),
        "bid_mw": figure(workings.source_mw if is_shown and is_root else None),
        "day_ahead_mw": figure(workings.day_ahead_mw if is_shown and is_root else None),
        "parent_mw": figure(workings.source_mw if is_shown and not is_root else None),
        "claimed_mw": figure(workings.claimed_mw if is_shown else None),
    }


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


def _own_external_id(trade: Trade, reader: str | None) -> str:
    by_sc = {trade.first_sc: trade.first_external_id, trade.second_sc: trade.second_external_id}
    return by_sc.get(reader or "") or ""


def _action(trade: TradeState, reader: str | None) -> str:
    """S2: sending a list back must agree to nothing, and revive nothing."""
    if reader is None:
        return "CANCEL" if trade.status == terms.CANCELLED else "SUBMIT"
    mine = trade.side_of(reader)
    if mine is None or mine.terms != (trade.from_sc, trade.to_sc, trade.mw, trade.location, trade.depends_on):
        return "NONE"
    return "SUBMIT" if mine.live else "CANCEL"


def trade_record(row: Trade, reader: str | None = None) -> Record:
    return _trade_record(row.state, stored_workings(row), row.up_to_date, reader)


def _trade_records(trades: QuerySet[Trade]) -> Iterator[Record]:
    """As staff see them. Model instances would be most of a long report's time."""
    rows = reading.read(queries.with_up_to_date(trades), "workings", "up_to_date", *STATE_FIELDS)
    for workings, up_to_date, *values in rows:
        trade = stored_state(values)
        yield _trade_record(trade, _workings_of(trade.adjusted_mw, workings), bool(up_to_date), reader=None)


def _trade_record(trade: TradeState, workings: Workings | None, up_to_date: bool | None, reader: str | None) -> Record:
    my_side = trade.side_of(reader) if reader else None
    my_terms = my_side if my_side and my_side.live else None
    return {
        "id": str(trade.id),
        **_gate(trade.gate_id),
        "product": trade.product,
        "from_sc": trade.from_sc,
        "to_sc": trade.to_sc,
        "location": trade.location,
        "name": trade.name,
        "depends_on": trade.depends_on,
        "status": trade.status,
        "reason": trade.reason,
        "version": trade.version,
        "mw": figure(trade.mw),
        "adjusted_mw": figure(trade.adjusted_mw),
        "phy_mw": figure(trade.phy_mw),
        "cpt_mw": figure(trade.cpt_mw),
        "counterparty": trade.counterparty(reader) if reader else "",
        "action": _action(trade, reader),
        "external_id": my_side.external_id if my_side else "",
        "my_from_sc": my_terms.from_sc if my_terms else "",
        "my_to_sc": my_terms.to_sc if my_terms else "",
        "my_location": my_terms.location if my_terms else "",
        "my_depends_on": my_terms.depends_on if my_terms else "",
        "my_mw": figure(my_terms.mw if my_terms else None),
        "message": explain(trade, reader, workings),
        "sides": [side_record(side, reader) for side in trade.live_sides],
        "proposal": {"sc_id": trade.proposal.sc_id, "mw": figure(trade.proposal.mw)} if trade.proposal else None,
        "up_to_date": up_to_date,
    }


def trade_records(rows: Sequence[Trade], reader: str | None) -> list[Record]:
    """These trades' records with their outlooks, which take a few queries however many there are."""
    outlooks = {trade_id: outlook_record(each, reader) for trade_id, each in outlooks_of(rows).items()}
    return [trade_record(row, reader) | {"outlook": outlooks.get(row.id)} for row in rows]


def hide_sold_units(events: Sequence[TradeEvent], reader: str | None) -> None:
    """F4: drop a unit's bid and schedule from events, each read with its trade, whose date is no longer the reader's.

    History is never rewritten, so a backdated sale can only be heeded here.
    """
    of_units = [each for each in events if each.workings and each.workings["source"] in ("bid", "schedule")]
    if reader is None or not of_units:
        return
    master_file = read_master_file({each.trade.location for each in of_units}, ramps=False)
    for event in of_units:
        if master_file.sc_of(event.trade.location, window_of(event.trade.gate_id).trade_date) != reader:
            event.workings = None


def event_record(event: TradeEvent, reader: str | None = None) -> Record:
    as_stored = ("recorded_at", "actor", "kind", "rule", "version", "status", "reason")
    return {
        **{name: getattr(event, name) for name in as_stored},
        "message": with_arithmetic(event.message, stored_workings(event), reader),
        **{name: figure(getattr(event, name)) for name in _QUANTITIES},
        "amount": figure(event.amount, CENTS),
        "price": figure(event.price, PRICE),
        "side": side_record(Side(*event.side), reader) if event.side else None,
        "token_label": (event.token_label or "") if reader in (None, event.actor) else "",
    }


def activity_record(trade: Trade, event: TradeEvent, reader: str | None) -> Record:
    """An event, with what tells its trade from others."""
    return {
        "id": str(trade.id),
        **_gate(trade.gate_id),
        **{name: getattr(trade, name) for name in _TRADE},
        "external_id": _own_external_id(trade, reader),
        **event_record(event, reader),
    }


def rejection_record(row: RejectedSubmission) -> Record:
    return {
        "received_at": row.received_at,
        "sc_id": row.submitter,
        "actor": row.actor,
        "token_label": row.token_label or "",
        "source": row.source,
        "row": row.row,
        **{name: row.submitted.get(name, "") for name in _SUBMITTED},
        "is_cancellation": "cancel" in row.submitted,
        "reason": row.reason,
        "rule": row.rule,
        "message": row.message,
        "action": next(
            (action.upper() for action in ("cancel", "propose", "resume") if action in row.submitted), "SUBMIT"
        ),
    }


def with_names(lines: QuerySet[SettlementLine]) -> QuerySet[SettlementLine]:
    """With their trades' names, and each party's external id."""
    external_ids = {
        party: Case(
            When(trade__first_sc=F(party), then="trade__first_external_id"), default="trade__second_external_id"
        )
        for party in ("payer", "payee")
    }
    return lines.annotate(
        name=F("trade__name"), payer_external_id=external_ids["payer"], payee_external_id=external_ids["payee"]
    )


def external_id_of(line: Any, reader: str | None) -> str:
    """The reader's own, for a line read through `with_names`."""
    return {line.payer: line.payer_external_id, line.payee: line.payee_external_id}.get(reader) or ""


def line_record(line: SettlementLine) -> Record:
    """The record of a settlement line that was read through `with_names`."""
    return _line_record(line.trade_id, line.name, line.line)  # type: ignore[attr-defined]


def _line_records(lines: QuerySet[SettlementLine]) -> Iterator[Record]:
    for trade_id, name, *values in reading.read(lines, "trade_id", "trade__name", *Line._fields):
        yield _line_record(trade_id, name, Line(*values))


def _line_record(trade_id: int, name: str, line: Line) -> Record:
    rule, explanation = explain_line(line)
    return {
        "trade_id": str(trade_id),
        **_gate(identity.gate_of(trade_id)),
        "product": line.product,
        "name": name,
        "location": line.location,
        "payer": line.payer,
        "payee": line.payee,
        "mw": figure(line.mw),
        "price": figure(line.price, PRICE),
        "amount": figure(line.amount, CENTS),
        "rule": rule,
        "explanation": explanation,
    }


def gate_record(gate: Gate, now: datetime) -> Record:
    stage, event, at = queries.public_stage(gate, now)
    times = {name: getattr(gate.window, name) for name in ("starts_at", "opens_at", "pre_market_at", "closes_at")}
    times |= bid_times(gate.window.market, gate.window.trade_date, gate.window.hour)._asdict()
    return _gate(gate.id) | times | {"stage": stage, "next_event": event, "next_deadline": at}


def _gate_ids(first: date | None, last: date | None) -> list[int]:
    gates = Gate.objects.filter(has_trades=True)
    gates = gates.filter(id__range=(gates_of(first)[0], gates_of(last)[-1])) if first and last else gates
    return list(gates.order_by("market", "id").values_list("id", flat=True))


def _sorted(records: Iterator[Record], columns: tuple[str, ...]) -> list[Record]:
    return sorted(records, key=itemgetter(*columns))


def trade_status(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = queries.trades_for(Caller("", sc_id), **_gate(gate_id))
            yield from _sorted(
                chain.from_iterable(map(_trade_records, parts)),
                ("product", "location", "name", "from_sc", "to_sc"),
            )

    return Report("trades", (*TRADE_COLUMNS, "up_to_date"), records())


def settlements(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = queries.lines_for(Caller("", sc_id), **_gate(gate_id))
            yield from _sorted(chain.from_iterable(map(_line_records, parts)), _LINE)

    return Report("settlements", LINE_COLUMNS, records())


def trade_activity(first: date, last: date, sc_id: str | None = None) -> Report:
    def records() -> Iterator[Record]:
        for gate_id in _gate_ids(first, last):
            parts = queries.trades_for(Caller("", sc_id), **_gate(gate_id))
            trades = {row.id: row for part in parts for row in part}
            events = list(TradeEvent.objects.filter(trade__any=trades.keys()).order_by("id"))
            for event in events:
                event.trade = trades[event.trade_id]
            hide_sold_units(events, sc_id)
            yield from (activity_record(event.trade, event, sc_id) for event in events)

    return Report("trade_activity", ACTIVITY_COLUMNS, records())


def replay_reports() -> list[Report]:
    rejected = RejectedSubmission.objects.order_by("source", "row", "id")
    rejections = (dict(row) for row in rejected.values("row", "reason", "message", file=F("source")).iterator())
    rejected_rows = Report("rejections", ("file", "row", "reason", "message"), rejections)
    return [trade_status(), rejected_rows, settlements(), deal_results()]


def replay_summary() -> Iterator[str]:
    if DealResult.objects.exists():
        yield counted("Deals sent", DealResult.objects.all(), "reason", blank="accepted")
    yield counted("Trades", Trade.objects.all(), "status")
    yield counted("Rejected rows", RejectedSubmission.objects.all(), "reason")
    lines = SettlementLine.objects.all()
    yield counted("Settlement lines", lines, "product")
    if lines.exists():
        converted = lines.filter(product=terms.CPT).aggregate(mw=Sum("mw", default=0))["mw"]
        money = dollars(lines.aggregate(amount=Sum("amount", default=0))["amount"])
        unpriced = lines.filter(amount=None).count()
        yield remark(f"{money} settled, {mw_text(converted)} MW of CPT, {unpriced:,} unpriced")
