"""Deals, their hours and their results as records. Files, the API and the desk all show these."""

from collections.abc import Iterator
from datetime import datetime

from market.files.exports import Record, Report, figure
from market.imports.senders import UNKNOWN_TIME
from market.rules.amounts import CENTS, PRICE, mw_text
from market.rules.calendar import show_time
from trades.models import DealResult, DealVersion
from trades.operations.deals.hours import DealHour
from trades.operations.deals.store import state_of
from trades.rules.deals.shapes import DealRow
from trades.rules.deals.state import DealState
from trades.rules.matching import explain_match
from trades.rules.settlement import explain_line
from trades.rules.terms import CANCELLED
from trades.rules.windows import Window

IN_FORCE = "IN_FORCE"
ENDED = "ENDED"
DEAL_STATUSES = (IN_FORCE, ENDED, CANCELLED)


def deal_status(deal: DealState, now: datetime) -> str:
    if deal.cancelled:
        return CANCELLED
    return IN_FORCE if deal.days_to_close(now) else ENDED


def _row_record(row: DealRow) -> Record:
    return row._asdict() | {"mw": figure(row.mw)}


def _shape(deal: DealState) -> Record:
    return {
        **deal.terms._asdict(),
        "from_date": deal.from_date,
        "to_date": deal.to_date,
        "rows": [_row_record(row) for row in deal.rows],
        "version": deal.number,
        "received_at": deal.received_at,
    }


def deal_record(latest: DealVersion, now: datetime) -> Record:
    deal = state_of(latest)
    status = deal_status(deal, now)
    return {
        "id": str(deal.deal_id),
        "sc_id": deal.sc_id,
        "external_id": deal.external_id,
        "counterparty": deal.counterparty,
        "status": status,
        **_shape(deal),
        "action": "SUBMIT" if status == IN_FORCE else "NONE",  # So that sending a list back revives nothing.
    }


def version_record(version: DealVersion) -> Record:
    return {
        **_shape(state_of(version)),
        "action": "CANCEL" if version.cancelled else "SUBMIT",
        "actor": version.actor,
        "token_label": version.token_label,
        "message": version.message,
    }


def gate_record(window: Window) -> Record:
    return {"market": window.market, "trade_date": window.trade_date, "hour": window.hour}


def _explain_hour(hour: DealHour, now: datetime) -> str:
    side = hour.trade.live_side(hour.sc_id) if hour.trade else None
    wanted = hour.net.as_side()
    if now < hour.window.opens_at and side is None and wanted:
        return f"Its side is submitted at {show_time(hour.window.opens_at)} (D4)."
    note = ""
    if hour.is_held:
        note = f"The side is held {f'at {mw_text(side.mw)} MW' if side else 'as cancelled'}, so deals leave it (D5)."
    elif wanted is None:
        note = "The deals net to 0, so there is no side (D3)."
    elif side is None or side.terms != wanted.terms:
        note = "The net is not the side: if it did not pass S1, a notification says why (D4)."
    money = [explain_line(line)[1] for line in hour.lines]
    match = explain_match(hour.trade, hour.sc_id) if hour.trade else ""
    return " ".join(filter(None, [note, *(money or [match])]))


def hour_record(hour: DealHour, now: datetime) -> Record:
    deal, trade = hour.part.deal, hour.trade
    net = hour.net.as_side()
    side = trade.live_side(hour.sc_id) if trade else None
    return {
        **gate_record(hour.window),
        "external_id": deal.external_id,
        "version": deal.number,
        **{name: getattr(deal.terms, name) for name in ("product", "from_sc", "to_sc", "location", "name")},
        "mw": figure(abs(hour.part.mw)),
        "net_mw": figure(net.mw if net else 0),
        "net_from_sc": net.from_sc if net else "",
        "net_to_sc": net.to_sc if net else "",
        "held": hour.is_held,
        "side_mw": figure(side.mw if side else None),
        "trade_id": str(trade.id) if trade else None,
        "status": trade.status if trade else "",
        "reason": trade.reason if trade else "",
        "price": figure(hour.price, PRICE),
        "amount": figure(hour.amount, CENTS),
        "lines": [
            {
                **{name: getattr(line, name) for name in ("product", "payer", "payee")},
                "mw": figure(line.mw),
                "price": figure(line.price, PRICE),
                "amount": figure(line.amount, CENTS),
            }
            for line in hour.lines
        ],
        "message": _explain_hour(hour, now),
    }


def deal_results() -> Report:
    def records() -> Iterator[Record]:
        for result in DealResult.objects.order_by("received_at", "id").iterator():
            yield {
                "submitted_by": result.submitter,
                "submitted_at": None if result.received_at == UNKNOWN_TIME else result.received_at,
                "external_id": result.external_id,
                "outcome": "rejected" if result.reason else "accepted",
                "reason": result.reason,
                "message": result.message,
            }

    return Report(
        "deal_results", ("submitted_by", "submitted_at", "external_id", "outcome", "reason", "message"), records()
    )
