"""Trade rows from files and from JSON, read as submissions."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from itertools import islice, repeat
from typing import Any, TypeVar

from market.files import columns, numbers, times, words
from market.files.cells import Cell, Context
from market.files.faults import Fault, Findings, TooLargeError, quoted, suggestion
from market.files.layouts import Column, Layout, optional, squeeze
from market.files.tables import ColumnReader, Table, Unreadable
from market.models import Load
from market.operations.access import OPERATE
from market.operations.loading import Importer, Reading
from market.operations.staging import Changes
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of
from trades.operations.submission import Outcome, submit
from trades.rules.terms import APN, PHY, PRODUCTS
from trades.rules.validation import Submission

T = TypeVar("T")

MOST_TRADE_HOURS = 50_000
# For a row whose time of receipt is not known yet, or could not be read.
UNKNOWN_TIME = datetime(2000, 1, 1, tzinfo=UTC)
_WIDE_HOURS = range(1, 26)
_WIDE = tuple(f"HE{hour}" for hour in _WIDE_HOURS)
_HOUR_WORDS = ("he", "h", "hr", "hour", "hour ending", "")
_HOUR_TITLE = re.compile(r"(he|hb|hr?|hour(ending|beginning)?)?\d{1,2}([a-z]|to\d\d?|dst|pst|pdt)?")
_REPORTED = "id status reason adjusted_mw phy_mw cpt_mw version sides message"


def _wide_quantity(cell: Cell, context: Context) -> Decimal | None:
    return None if cell == "-" else numbers.number(cell, context)  # The accounting format shows 0 as a dash.


read_product = words.one_of(PRODUCTS, **words.OBLIGATION_SPELLINGS)
_FIELDS = [
    columns.MARKET,
    columns.TRADE_DATE,
    replace(columns.HOUR, unless=("hours", *_WIDE), may_be_blank=True),
    Column("product", read_product, "type,trade type,ist type,product type"),
    Column("from_sc", words.identifier, "from,from sc id,seller"),
    Column("to_sc", words.identifier, "to,to sc id,buyer"),
    optional("location", words.identifier, "trade location", default=""),
    Column(
        "mw",
        numbers.number,
        "quantity,qty,quantity mw,mwh,volume",
        unless=("action", *_WIDE),
        numeric=True,
        may_be_blank=True,
    ),
    optional("name", words.identifier, "trade name,ist name", default=""),
    optional("depends_on", words.identifier, "depend on,depend on name,depends on name", default=""),
    optional("external_id", words.text(100), default=""),
    optional("action", words.one_of(("SUBMIT", "CANCEL")), default="SUBMIT"),
    optional("hours", lambda cell, context: patterns.read_pattern(str(cell))),
]
_NAMES = [column.name for column in _FIELDS]
_SENDER = [optional("submitted_at", times.instant), optional("submitted_by", words.identifier, "submitter", default="")]
_WIDE_COLUMNS = [
    optional(f"HE{h}", _wide_quantity, ",".join(f"{word}{h},{word}{h:02}" for word in _HOUR_WORDS), numeric=True)
    for h in _WIDE_HOURS
]
LAYOUT = Layout(
    "trades",
    [*_FIELDS, *_SENDER, *_WIDE_COLUMNS],
    ignored=_REPORTED,
    hidden=("hours", *_WIDE),
)


def _faults(values: Sequence[Any]) -> str:
    """S3: a cancellation ignores the fields that do not identify its trade."""
    named = dict(zip(_NAMES, values, strict=True))
    if named["action"] == "CANCEL":
        identifying = {APN: "location", PHY: "name"}.get(named["product"])
        ignored = {"mw", "location", "name", "depends_on", "external_id"} - {identifying}
        named = {name: value for name, value in named.items() if name not in ignored}
    return " ".join(f"{name} {value}." for name, value in named.items() if isinstance(value, Unreadable))


def _submissions(
    values: Sequence[Any], submitter: str, at: datetime, row: int, fault: str, where: str, findings: Findings
) -> list[Submission]:
    """One row's trade-hours."""
    if Unreadable in map(type, values):
        fault = fault or _faults(values)
        values = ["" if isinstance(value, Unreadable) else value for value in values]
    market, trade_date, hour, product, from_sc, to_sc, location, mw, name, depends_on, external_id, action, pattern = (
        values
    )
    hours = [hour]
    if not fault and (hour is None) == (pattern is None):
        fault = "hour is missing." if hour is None else "hour and hours are both given; give one."
    elif not fault and pattern is not None:
        hours = patterns.expand(pattern, trade_date)
        if not hours:
            findings.notice(f"{where or f'Row {row}: '}hours names no hour of {trade_date}, so nothing was submitted.")
        elif REPEATED_HOUR in hours_of(trade_date) and REPEATED_HOUR not in hours and {2, 3} <= set(hours):
            findings.notice(f"{trade_date} also has hour 25, which a range leaves out; name it, or use ALL.")
    rest = (product, from_sc, to_sc, location, mw, name, depends_on, external_id, action == "CANCEL", row, fault, where)
    return [Submission(submitter, at, market, trade_date, each, *rest) for each in hours]


def _wide_rows(values: Sequence[Any], quantities: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """A row with a column for each hour, as one row for each hour that has a trade."""
    named = dict(zip(_NAMES, values, strict=True))
    for hour, mw in zip(_WIDE_HOURS, quantities, strict=True):
        if mw:
            mw = Unreadable(f"in HE{hour} {mw}") if isinstance(mw, Unreadable) else mw
            yield list((named | {"hour": hour, "mw": mw}).values())


def _check_header(table: Table, wide: bool, submitter: str | None, now: datetime | None) -> None:
    line = table.header.line
    if submitter is None and not table.has("submitted_by"):
        table.fault(line, "submitted_by", "is missing; add it, with the SC for which each row is submitted")
    if now is None and not table.has("submitted_at"):
        table.fault(line, "submitted_at", "is missing; a replay needs the time at which each row is submitted")
    if wide and (table.has("hour") or table.has("hours")):
        table.fault(line, "hour", "is given beside columns for each hour; use one layout")
    elif wide:
        # To pass over such a column would lose its trades, and one for hour 0 means that all are an hour off.
        for title in table.header.unknown:
            if _HOUR_TITLE.fullmatch(squeeze(title)):
                cause = "is not one hour ending from HE1 to HE25; the hour that repeats in autumn is HE25"
                table.fault(line, "", f"{quoted(title)} {cause}")
    table.findings.refuse_if_any()


def from_table(table: Table, submitter: str | None, now: datetime | None) -> Iterator[Submission]:
    """Where the door knows no submitter or no time, each row gives its own."""
    wide = any(table.has(name) for name in _WIDE)
    _check_header(table, wide, submitter, now)
    size = len(_FIELDS)
    for row, (cells, misshapen) in enumerate(table.all_rows(), 1):
        values, (at, sender), where = cells[1 : size + 1], cells[size + 1 : size + 3], f"Row {cells[0]}: "
        for name, own, given in (("submitted_at", at, now), ("submitted_by", sender, submitter)):
            if own and given and own != given:
                table.findings.notice(f"{table.name}: passed over {name}; here the service decides it.")
        at, sender, fault = now or at, submitter or sender, misshapen and f"The row {misshapen}."
        if not sender or isinstance(sender, Unreadable):
            sender, fault = "", fault or f"submitted_by {sender or 'is missing'}."
        if not isinstance(at, datetime):
            at, fault = UNKNOWN_TIME, fault or f"submitted_at {at or 'is missing'}."
        rows = list(_wide_rows(values, cells[size + 3 :])) if wide else [values]
        if not rows and (fault or Unreadable in map(type, values) or "CANCEL" in values):
            rows = [values]  # So that its fault is reported.
        elif not rows:
            table.findings.notice(f"{table.name}, row {cells[0]}: no hour has a quantity, so nothing was submitted.")
        for each in rows:
            yield from _submissions(each, sender, at, row, fault, where, table.findings)


class _JsonReader:
    def __init__(self) -> None:
        self._readers = [ColumnReader(column, Context()) for column in _FIELDS]
        self._known = set(_NAMES)

    @staticmethod
    def _value(reader: ColumnReader, value: object) -> Any:
        if value is None:
            return reader[""]
        if type(value) is str or isinstance(value, Decimal):
            return reader[value]
        if type(value) is int:
            return reader[Decimal(value)]
        if reader.column.name == "hours" and isinstance(value, list) and all(type(hour) is int for hour in value):
            return reader[",".join(map(str, value))]
        return Unreadable("must be text or a number")

    def read(self, item: Mapping[str, object], findings: Findings) -> list[Any]:
        if not item.keys() <= self._known:
            for name in sorted(item.keys() - self._known)[:20]:
                self._known.add(name)
                if name not in _REPORTED.split():
                    findings.notice(f"Passed over the unknown field {quoted(name)}{suggestion(name, _NAMES)}.")
        values = map(item.get, _NAMES, repeat(""))
        return [r[v] if type(v) is str else self._value(r, v) for r, v in zip(self._readers, values, strict=True)]


def from_json(items: Sequence[object], submitter: str, now: datetime, findings: Findings) -> Iterator[Submission]:
    reader = _JsonReader()
    for row, item in enumerate(items, 1):
        fault = "" if isinstance(item, dict) else "A trade must be a JSON object."
        values = reader.read(item if isinstance(item, dict) else {}, findings)
        yield from _submissions(values, submitter, now, row, fault, "", findings)


def within_limit(trade_hours: Iterable[T], source: str) -> list[T]:
    taken = list(islice(trade_hours, MOST_TRADE_HOURS + 1))
    if len(taken) > MOST_TRADE_HOURS:
        raise TooLargeError(Fault(source, f"has more than the limit of {MOST_TRADE_HOURS:,} trade-hours; split it"))
    return taken


class _PendingTrades:
    """Trades that staff load on the SCs' behalf. They count as received when the load began."""

    def __init__(self, submissions: list[Submission]) -> None:
        self._submissions = submissions

    def _submit(self, now: datetime, source: str = "", actor: str = "") -> Changes:
        received = [item._replace(received_at=now) for item in self._submissions]
        outcomes: list[Outcome] = submit(received, source, actor=actor, dry_run=not actor)
        rejected = [f"{each.message} ({each.reason})" for each in outcomes if each.trade is None]
        new = sum(each.changed for each in outcomes)
        unchanged = len(outcomes) - new - len(rejected)
        return Changes("trade submissions", new, unchanged=unchanged, rejected=len(rejected), details=rejected[:50])

    def compare(self, now: datetime) -> Changes:
        return self._submit(now)

    def store(self, load: Load) -> Changes:
        return self._submit(load.loaded_at, load.file, load.actor)

    def discard(self) -> None:
        self._submissions = []


def _read(tables: list[Table], reading: Reading) -> None:
    submissions = (item for table in tables for item in from_table(table, None, UNKNOWN_TIME))
    reading.pending.append(_PendingTrades(within_limit(submissions, tables[0].name)))


TRADES = Importer([LAYOUT], _read, OPERATE)
IMPORTERS = (TRADES,)
