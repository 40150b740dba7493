"""Bids as records: for the API, for staff's downloads and for a replay."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache
from heapq import merge

from django.db.models import F, QuerySet

from bidding import queries
from bidding.models import Bid, BidEvent
from bidding.rules.changes import Change
from bidding.rules.content import Content, Row, hour_order
from bidding.rules.differences import Difference
from bidding.rules.faults import Fault, more_faults
from bidding.rules.series import IDS_OF_A_SERIES, differs_by_hour, fault_in
from bidding.rules.terms import CLEAN, GENERATED, NO_ACTION, SUBMIT, SUPPORT
from bidding.rules.warnings import BidWarning
from bidding.rules.windows import find_window
from market.files.exports import Record, Report, figure
from market.operations.summaries import counted, remark
from market.queries import Caller
from market.rules.calendar import RTM
from trades.operations.outlooks import Outlook
from trades.rules.windows import window_of as trade_window_of

_KEY = ("market", "trade_date", "hour", "resource_id")
RESULT_COLUMNS = (*_KEY, "submitted_at", "origin", "status", "reason", "changes", "sc_id", "message")
CLEAN_COLUMNS = (*_KEY, "configuration", "component", "mw", "price", "cooling_minutes", "to_configuration", "action")
EVENT_COLUMNS = ("recorded_at", "bid_id", "actor", "token_label", "rule", "status", "reason", "message")


def _key_record(bid: Bid) -> Record:
    return {"market": bid.market, "trade_date": bid.trade_date, "hour": bid.hour, "resource_id": bid.resource_id}


def _place_record(part: Row | Change) -> Record:
    return {
        "hour": part.hour,
        "configuration": part.configuration,
        "component": part.component,
        "cooling_minutes": part.cooling_minutes,
        "to_configuration": part.to_configuration,
    }


def _row_record(row: Row) -> Record:
    return _place_record(row) | {"mw": figure(row.mw), "price": figure(row.price)}


def _values_record(mw: int | None, price: int | None) -> Record | None:
    return None if mw is None and price is None else {"mw": figure(mw), "price": figure(price)}


def _change_record(change: Change) -> Record:
    return {
        "code": change.code,
        "rule": change.rule,
        **_place_record(change),
        "old": _values_record(change.old_mw, change.old_price),
        "new": _values_record(change.new_mw, change.new_price),
        "no_default_price": change.no_default,
        "message": change.message,
    }


def _fault_record(fault: Fault) -> Record:
    row = fault.row or Row(hour=None, configuration="", component="")
    return {
        "reason": fault.reason,
        "rule": fault.rule,
        "row": row.number,
        "hour": row.hour,
        "configuration": row.configuration,
        "component": row.component,
        "message": fault.in_words,
    }


def _warning_record(warning: BidWarning) -> Record:
    return {name: getattr(warning, name) for name in ("code", "rule", "hour", "configuration", "component", "message")}


def removal_record(removal: Difference) -> Record:
    names = ("configuration", "component", "cooling_minutes", "to_configuration")
    return {"hours": list(removal.hours)} | {name: getattr(removal, name) for name in names}


def bid_record(bid: Bid) -> Record:
    """A bid's record, with all but its rows."""
    return {
        "id": str(bid.id),
        "sc_id": bid.sc_id,
        **_key_record(bid),
        "submitted_at": None if bid.origin == GENERATED else bid.received_at,
        "origin": bid.origin,
        "is_cancellation": bid.is_cancellation,
        "status": bid.status,
        "reason": bid.reason,
        "codes": bid.codes,
        "message": bid.summary,
        "faults": [_fault_record(fault) for fault in bid.faults],
        "changes": [_change_record(change) for change in bid.changes],
        "warnings": [_warning_record(warning) for warning in bid.warnings],
    }


@lru_cache(maxsize=64)  # The series of one file share their windows' faults.
def _fault_records(fault: Fault, trade_date: date, hours: tuple[int, ...]) -> list[Record]:
    """One bid's fault, as each of these hours of its series has it."""
    if not differs_by_hour(fault):
        return [_fault_record(fault)] * len(hours)
    windows = (find_window(RTM, trade_date, hour) for hour in hours)
    return [_fault_record(fault_in(fault, window)) for window in windows if window]


def series_records(first: Record, faults: list[Fault], trade_date: date, hours: tuple[int, ...]) -> Iterator[Record]:
    """The records of a refused series' further hours, from the record and the faults of its first."""
    first_id = first["id"] and int(first["id"])
    more = more_faults(faults)
    by_fault = [_fault_records(fault, trade_date, hours) for fault in faults]
    for hour, fault_records in zip(hours, zip(*by_fault, strict=True), strict=True):
        record = first.copy()
        record["id"] = first["id"] and str(first_id + hour)
        record["hour"] = hour
        record["message"] = fault_records[0]["message"] + more
        record["faults"] = fault_records
        yield record


def _support_rows(content: Content) -> list[Row]:
    support = content.support()
    return [Row(hour, "", SUPPORT, support[hour]) for hour in sorted(support, key=hour_order)]


def support_records(content: Content) -> list[Record]:
    support = content.support()
    return [{"hour": hour, "mw": figure(support[hour])} for hour in sorted(support, key=hour_order)]


def whole_record(bid: Bid) -> Record:
    return bid_record(bid) | {
        "submitted": [_row_record(row) for row in bid.submitted.rows(bid.hour)],
        "processed": [_row_record(row) for row in bid.processed.rows(bid.hour)],
        "support": support_records(bid.processed),
        "kept_costs_id": bid.kept_costs_id and str(bid.kept_costs_id),
    }


def cut_record(cut: Outlook) -> Record:
    trade = cut.trade
    return {
        "id": str(trade.id),
        "hour": trade_window_of(trade.gate_id).hour,
        "name": trade.name,
        "from_sc": trade.from_sc,
        "to_sc": trade.to_sc,
        "mw": figure(trade.mw),
        "adjusted_mw": figure(cut.mw),
    }


def event_record(event: BidEvent) -> Record:
    return {name: getattr(event, name) for name in EVENT_COLUMNS} | {"bid_id": str(event.bid_id)}


def clean_records(bid: Bid) -> Iterator[Record]:
    """B3's rows, and B15's. Those have the action NONE, so that the export can be sent as the next day's bids."""
    key = _key_record(bid)
    for row in bid.processed.rows(bid.hour):
        yield key | _row_record(row) | {"action": SUBMIT}
    for row in _support_rows(bid.processed):
        yield key | _row_record(row) | {"action": NO_ACTION}


def submitted_records(bid: Bid) -> Iterator[Record]:
    """B3's rows as they were sent, so that they can be sent again."""
    key = _key_record(bid) | {"action": SUBMIT, "submitted_by": bid.sc_id}
    return (key | _row_record(row) for row in bid.submitted.rows(bid.hour))


def _result_record(bid: Bid) -> Record:
    return _key_record(bid) | {
        "submitted_at": None if bid.origin == GENERATED else bid.received_at,
        "origin": bid.origin,
        "status": bid.status,
        "reason": bid.reason,
        "changes": bid.codes if bid.status == CLEAN else "",
        "sc_id": bid.sc_id,
        "message": bid.summary,
    }


def _result_order(bid: Bid) -> tuple[date, str, int, str, datetime]:
    return (
        bid.trade_date or date.min,
        bid.market,
        -1 if bid.hour is None else bid.hour,
        bid.resource_id,
        bid.received_at,
    )


def _of_series(in_order: QuerySet[Bid], hour: int) -> Iterator[Bid]:
    rows = in_order.filter(queries.sent_for(hour)).order_by("trade_date", "resource_id", "received_at", "sc_id")
    return (bid for row in rows.iterator(chunk_size=200) for bid in row.one_by_one(hour))


def _results(bids: QuerySet[Bid]) -> Report:
    # Ids are random, so ties go by what the report shows.
    in_order = bids.defer(*queries.CONTENTS).order_by(
        F("trade_date").asc(nulls_first=True),
        "market",
        F("hour").asc(nulls_first=True),
        "resource_id",
        "received_at",
        "sc_id",
        "status",
        "faults",
    )
    series = in_order.filter(other_hours__gt=0)
    by_hour = [_of_series(series, hour) for hour in range(1, IDS_OF_A_SERIES)] if series.exists() else []
    single = in_order.filter(other_hours=0).iterator(chunk_size=200)
    return Report("bid_results", RESULT_COLUMNS, map(_result_record, merge(single, *by_hour, key=_result_order)))


def _clean(bids: QuerySet[Bid]) -> Report:
    records = (record for bid in queries.in_gate_order(bids) for record in clean_records(bid))
    return Report("clean_bids", CLEAN_COLUMNS, records)


def bid_results(first: date, last: date, sc_id: str | None) -> Report:
    return _results(queries.bids_for(Caller("report", sc_id), from_date=first, to_date=last))


def clean_bids(first: date, last: date, sc_id: str | None) -> Report:
    return _clean(queries.clean_bids_for(Caller("report", sc_id), from_date=first, to_date=last))


def gate_export(gate_id: int) -> Report:
    """B14: what goes to the market."""
    return _clean(queries.clean_bids_for(Caller("report", None)).filter(gate=gate_id))


def replay_reports() -> list[Report]:
    return [_results(Bid.objects.all()), _clean(queries.clean_bids_for(Caller("report", None)))]


def replay_summary() -> list[str]:
    lines = [counted("Bids", Bid.objects.all(), "status")]
    if unpriced := Bid.objects.filter(needs_attention=True).count():
        lines.append(remark(f"{unpriced:,} filled in at $0.00, for want of a default price (B4)"))
    return lines
