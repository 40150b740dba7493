"""The rows of deals, from files and from JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any

from market.files import times, words
from market.files.cells import Cell, Context
from market.files.faults import Fault, Findings, TooLargeError, quoted
from market.files.json_rows import JsonRows
from market.files.layouts import Column, Layout, optional
from market.files.reader import open_tables
from market.files.records import Record
from market.files.sheets import REQUEST_LIMITS, Upload
from market.files.tables import MISSING, Table, Unreadable
from market.imports.senders import SENDER_COLUMNS, Sender, check_sender_columns, sender_of
from trades.imports.layout import CANCEL, FIELDS, NONE, SIDE, SUBMIT, with_side_checked
from trades.rules.deals.lost_rows import with_lost_rows
from trades.rules.deals.shapes import days_text, hours_text
from trades.rules.deals.state import DealTerms
from trades.rules.deals.validation import MOST_DEALS_IN_FORCE, SentDeal, SentRow, as_deals

MOST_DEAL_ROWS = 50_000
MOST_ROWS_OF_A_DEAL = 10_000
_LONGEST_DAYS = 100


def _days(cell: Cell, context: Context) -> str:
    return days_text(words.text(_LONGEST_DAYS)(cell, context))


def _hours(cell: Cell, context: Context) -> str:
    return hours_text(words.hour_pattern(cell, context))


def _unless_cancelled(column: Column) -> Column:
    """A file of cancellations needs no such column."""
    return replace(column, unless=("action",), may_be_blank=True)


_AS_IN_TRADES = {column.name: column for column in FIELDS}
_DEAL_FIELDS = [
    Column("external_id", words.text(100), "deal,deal id"),
    _unless_cancelled(_AS_IN_TRADES["market"]),
    _unless_cancelled(Column("from_date", times.calendar_date, "start date,first date")),
    _unless_cancelled(Column("to_date", times.calendar_date, "end date,last date")),
    optional("days", _days, "weekdays", default=""),
    _unless_cancelled(Column("hours", _hours, "shape,block,he,hours ending")),
    *(_unless_cancelled(_AS_IN_TRADES[name]) for name in ("product", "from_sc", "to_sc")),
    _AS_IN_TRADES["location"],
    _unless_cancelled(_AS_IN_TRADES["mw"]),
    _AS_IN_TRADES["name"],
    _AS_IN_TRADES["depends_on"],
    optional("action", words.one_of((SUBMIT, CANCEL, NONE)), default=SUBMIT),
]
DEAL_COLUMNS = tuple(column.name for column in _DEAL_FIELDS)
# An export leaves the guard out.
_SENT_FIELDS = [*_DEAL_FIELDS, _AS_IN_TRADES["if_version"]]
_SENT_COLUMNS = tuple(column.name for column in _SENT_FIELDS)
_NEEDED = {column.name for column in _DEAL_FIELDS if column.required}
_READ_BY_A_CANCELLATION = ("external_id", "from_date", "to_date", "days", "hours", "if_version")
DEALS_LAYOUT = Layout(
    "deals",
    [*_SENT_FIELDS, *SENDER_COLUMNS, SIDE],
    hidden=(SIDE.name,),
    ignored="id sc_id counterparty status version received_at",  # An export's.
)


def _take_faults(record: Record) -> str:
    """Blanks the fields that are missing or could not be read, and says why."""
    values = vars(record)
    cancels = record.action == CANCEL
    faults = {name: values[name] for name in _SENT_COLUMNS if isinstance(values[name], Unreadable)}
    if not cancels:
        faults |= {name: MISSING for name in _NEEDED if values[name] is None}
    values.update(dict.fromkeys(faults, ""))
    heeded = _READ_BY_A_CANCELLATION if cancels else _SENT_COLUMNS
    return " ".join(f"{name} {faults[name]}." for name in heeded if name in faults)


def _sent_row(record: Record, sender: Sender, row: int, findings: Findings) -> SentRow | None:
    if record.action == NONE and not sender.fault:
        findings.notice("Passed over the rows with action = NONE, which does nothing.")
        return None
    unreadable = _take_faults(record)
    return SentRow(
        submitter=sender.sc_id,
        received_at=sender.at,
        external_id=record.external_id,
        terms=DealTerms(**{name: getattr(record, name) or "" for name in DealTerms._fields}),
        from_date=record.from_date,
        to_date=record.to_date,
        days=record.days,
        hours=record.hours,
        mw=record.mw,
        cancel=record.action == CANCEL,
        row=row,
        line=record.line,
        fault=with_side_checked(sender, record).fault or unreadable,
        if_version=None if unreadable else record.if_version,
    )


def table_rows(table: Table, submitter: str | None, now: datetime | None) -> Iterator[SentRow | None]:
    """None stands for a row that does nothing. It is there to count toward the limit."""
    check_sender_columns(table, submitter, now)
    table.findings.refuse_if_any()
    for row, (record, row_fault) in enumerate(table.all_records(), 1):
        sender = sender_of(table, record, submitter, now)
        if row_fault:
            sender = sender._replace(fault=f"it {row_fault}.")
        yield _sent_row(record, sender, row, table.findings)


def _flattened(item: object, findings: Findings) -> Iterator[object]:
    """A deal as the API gives it has its rows inside. Where a row and the deal both have a field, the row's counts."""
    if not (isinstance(item, dict) and isinstance(item.get("rows"), list) and item["rows"]):
        yield item
        return
    shared = {name: value for name, value in item.items() if name not in ("rows", "versions")}
    rows = [row if isinstance(row, dict) else {"hours": {}} for row in item["rows"]]
    for name in DEAL_COLUMNS:
        if name in shared and all(name in row and row[name] != shared[name] for row in rows):
            findings.notice(f"Passed over a deal's {name}, since each of its rows has another. Change it in rows.")
    known = {name: shared[name] for name in DEAL_COLUMNS if name in shared}
    yield shared | rows[0]  # Once is enough for a notice of what is unknown.
    yield from (known | row for row in rows[1:])


def _json_rows(items: list[Any], sender: Sender, findings: Findings) -> Iterator[SentRow | None]:
    reader = JsonRows([*_SENT_FIELDS, SIDE], findings, DEALS_LAYOUT.ignored.split())
    for row, item in enumerate((row for each in items for row in _flattened(each, findings)), 1):
        if isinstance(item, dict):
            yield _sent_row(reader.record(item, row), sender, row, findings)
        else:
            yield _sent_row(reader.record({}, row), sender._replace(fault="it must be a JSON object."), row, findings)


def deals_within_limits(rows: Iterable[SentRow | None], source: str) -> list[SentDeal]:
    taken = list(islice(rows, MOST_DEAL_ROWS + 1))
    if len(taken) > MOST_DEAL_ROWS:
        raise TooLargeError(Fault(source, f"has more than the limit of {MOST_DEAL_ROWS:,} rows of deals; split it"))
    return as_limited_deals(filter(None, taken), source)


def as_limited_deals(rows: Iterable[SentRow], source: str) -> list[SentDeal]:
    deals = with_lost_rows(as_deals(rows))
    for sent in deals:
        if len(sent) > MOST_ROWS_OF_A_DEAL:
            cause = f"deal {quoted(sent[0].external_id)} has more than the limit of {MOST_ROWS_OF_A_DEAL:,} rows"
            raise TooLargeError(Fault(source, f"{cause}; make it two deals"))
    return deals


def deals_from_request(body: Upload | list[Any], sc_id: str, now: datetime, findings: Findings) -> list[SentDeal]:
    """What an SC's request sends, within a request's limits."""
    source = body.name if isinstance(body, Upload) else "The request"
    if isinstance(body, Upload):
        with open_tables(body, [DEALS_LAYOUT], findings, REQUEST_LIMITS) as tables:
            deals = deals_within_limits((row for table in tables for row in table_rows(table, sc_id, now)), source)
    else:
        deals = deals_within_limits(_json_rows(body, Sender(sc_id, now), findings), source)
    if len(deals) > MOST_DEALS_IN_FORCE:
        raise TooLargeError(Fault(source, f"has more than the limit of {MOST_DEALS_IN_FORCE:,} deals"))
    return deals
