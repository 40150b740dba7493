"""Trade rows from files and from JSON, read as submissions."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import count, islice, repeat
from types import NoneType
from typing import Any, NamedTuple, TypeVar

from market.db.bulk import chunks
from market.files.faults import Fault, Findings, TooLargeError
from market.files.json_rows import JsonRows
from market.files.records import Record
from market.files.tables import Block, Table, Unreadable
from market.imports.senders import SENDER_COLUMNS, Sender, check_sender_columns, sender_of
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of
from trades.imports.layout import (
    CANCEL,
    EXPORT_COLUMNS,
    FIELDS,
    LAYOUT,
    NONE,
    PROPOSE,
    RESUME,
    SIDE,
    wide_hours,
    with_side_checked,
)
from trades.rules.sent_back import MY_COLUMNS
from trades.rules.terms import APN, PHY
from trades.rules.validation import Submission

T = TypeVar("T")

MOST_TRADE_HOURS = 50_000
_ITEMS_AT_ONCE = 1000
_NAMES = [column.name for column in FIELDS]
_PLAIN_COLUMNS = [column.name for column in (*FIELDS, *SENDER_COLUMNS, SIDE)]
_TERMS = {"mw", "location", "name", "depends_on", "external_id"}
_EXPORT_NAMES = frozenset(column.name for column in EXPORT_COLUMNS)
_FINDING_A_TRADE = ("market", "trade_date", "hour", "product", "from_sc", "to_sc", "location", "name")
_IDENTIFYING_TERM = {APN: "location", PHY: "name"}


class Zero(NamedTuple):
    """An hour of a wide row that holds 0. It submits nothing, though its author may think that it cancels."""

    as_cancellation: Submission


class Exported(NamedTuple):
    """S5: a row that has an export's columns, whatever its action. A value that cannot be read is the cause."""

    submission: Submission
    version: object
    my_side: dict[str, object]
    """Those of the `my_` columns that it has."""


# None stands for a row that submits nothing. It is there to count toward the limit.
Entry = Submission | Zero | None


def with_fields(entry: Entry, **fields: Any) -> Entry:
    """The entry with some fields of its submission replaced."""
    if isinstance(entry, Zero):
        return Zero(entry.as_cancellation._replace(**fields))
    return entry and entry._replace(**fields)


def _take_faults(record: Record) -> str:
    """Blanks the fields that could not be read, and says why. S3: a cancellation needs only those that find it."""
    values = vars(record)
    if Unreadable not in map(type, values.values()):
        return ""
    ignored = _TERMS - {_IDENTIFYING_TERM.get(record.product)} if record.action in (CANCEL, RESUME) else set()
    unreadable = {name: values[name] for name in _NAMES if isinstance(values[name], Unreadable)}
    values.update(dict.fromkeys(unreadable, ""))
    return " ".join(f"{name} {cause}." for name, cause in unreadable.items() if name not in ignored)


def _where(line: int) -> str:
    return f"Row {line}: "


class _Rows:
    """The rows of one table or JSON list. `row` counts them from 1; `where` has a spreadsheet's row for messages."""

    def __init__(self, findings: Findings, file: str = "") -> None:
        self._findings = findings
        self._file = file

    def _notice(self, record: Record, text: str) -> None:
        self._findings.notice(
            f"{self._file}, row {record.line}: {text}" if self._file else f"Row {record.line}: {text}"
        )

    def _submission(self, record: Record, sender: Sender, row: int, hour: int, fault: str) -> Submission:
        return Submission(
            submitter=sender.sc_id,
            received_at=sender.at,
            market=record.market,
            trade_date=record.trade_date,
            hour=hour,
            product=record.product,
            from_sc=record.from_sc,
            to_sc=record.to_sc,
            location=record.location,
            mw=record.mw,
            name=record.name,
            depends_on=record.depends_on,
            external_id=record.external_id,
            cancel=record.action == CANCEL,
            row=row,
            fault=fault,
            where=_where(record.line) if self._file else "",
            propose=record.action == PROPOSE,
            resume=record.action == RESUME,
            if_version=record.if_version,
        )

    def _warn_of_hour_25(self, trade_date: date, hours: Sequence[int], advice: str) -> None:
        if REPEATED_HOUR in hours_of(trade_date) and REPEATED_HOUR not in hours and {2, 3} <= set(hours):
            self._findings.notice(f"{trade_date} also has hour 25, which {advice}.")

    def exported(
        self, record: Record, columns: Record, given: Collection[str], sender: Sender, row: int
    ) -> list[Exported]:
        """Nothing if the row names no one trade. `columns` has the export's columns, of which some were `given`."""
        is_unreadable = any(isinstance(getattr(record, name), Unreadable) for name in _FINDING_A_TRADE)
        if is_unreadable or sender.fault or record.hour is None:
            return []
        my_side = {name: getattr(columns, name) for name in MY_COLUMNS if name in given}
        return [Exported(self._submission(record, sender, row, record.hour, ""), columns.version, my_side)]

    def inactive(self) -> list[Entry]:
        self._findings.notice("Passed over the rows with action = NONE, which does nothing (S2).")
        return [None]

    def long(self, record: Record, sender: Sender, row: int) -> list[Entry]:
        unreadable = _take_faults(record)
        fault = sender.fault or unreadable
        if not fault and (record.hour is None) == (record.hours is None):
            fault = "hour is missing." if record.hour is None else "hour and hours are both given; give one."
        if fault or record.hours is None:
            return [self._submission(record, sender, row, record.hour, fault)]
        hours = patterns.expand(record.hours, record.trade_date)
        if not hours:
            self._notice(record, f"hours names no hour of {record.trade_date}, so nothing was submitted.")
            return [None]
        self._warn_of_hour_25(record.trade_date, hours, "a range leaves out; name it, or use ALL")
        return [self._submission(record, sender, row, hour, "") for hour in hours]

    def wide(self, record: Record, sender: Sender, row: int, hours: Sequence[int]) -> list[Entry]:
        quantities = {hour: getattr(record, f"he{hour}") for hour in hours}
        traded = [hour for hour in hours if quantities[hour]]
        has_fault = sender.fault or any(isinstance(getattr(record, name), Unreadable) for name in _NAMES)
        if not traded and (has_fault or record.action in (CANCEL, RESUME)):
            return self.long(record, sender, row)  # So that its fault is reported.
        entries: list[Entry] = []
        for hour in traded:
            mw = quantities[hour]
            one_hour = Record(**{name: getattr(record, name) for name in ("line", *_NAMES)})
            one_hour.hour = hour
            one_hour.mw = Unreadable(f"in HE{hour} {mw}") if isinstance(mw, Unreadable) else mw
            entries += self.long(one_hour, sender, row)
        if not traded:
            self._notice(record, "no hour has a quantity, so nothing was submitted.")
            entries.append(None)
        if not has_fault:
            if REPEATED_HOUR not in hours:
                self._warn_of_hour_25(record.trade_date, traded, "these columns leave out; add HE25")
            zeros = (self._submission(record, sender, row, hour, "") for hour in hours if quantities[hour] == 0)
            entries += [
                Zero(each._replace(cancel=True, propose=False, resume=False, if_version=None)) for each in zeros
            ]
        return entries


def table_entries(
    table: Table,
    submitter: str | None,
    now: datetime | None,
    exported: list[Exported] | None = None,
    file: str = "",
) -> Iterator[Entry]:
    """Where the entry point knows no submitter or no time, each row gives its own.

    Rows that have an export's columns are also added to `exported`. `file` is for a batch that mixes several files.
    """
    check_sender_columns(table, submitter, now)
    hours = wide_hours(table)
    table.findings.refuse_if_any()
    rows = _Rows(table.findings, table.name)
    given = _EXPORT_NAMES.intersection(table.header.positions)

    def entries_of(record: Record, row_fault: str, row: int) -> list[Entry]:
        sender = with_side_checked(sender_of(table, record, submitter, now), record)
        if row_fault:
            sender = sender._replace(fault=f"The row {row_fault}.")
        if given and exported is not None:
            exported.extend(rows.exported(record, record, given, sender, row))
        if record.action == NONE and not row_fault:
            return rows.inactive()
        return rows.wide(record, sender, row, hours) if hours else rows.long(record, sender, row)

    first_row = 1
    for block in table.blocks():
        may_be_plain = block.is_sound and not hours and not given
        if may_be_plain and (plain := _plain_rows(block, submitter, now, first_row, file)):
            yield from plain
        else:
            for row, (record, row_fault) in enumerate(block.records, first_row):
                entries = entries_of(record, row_fault, row)
                yield from (with_fields(entry, file=file) for entry in entries) if file else entries
        first_row += len(block.lines)


def _plain_rows(
    block: Block, submitter: str | None, now: datetime | None, first_row: int, file: str
) -> Iterator[Submission] | None:
    """None also if a row lacks its sender or its time, or gives one that the entry point knows."""
    columns = {name: list(islice(block.columns[name], len(block.lines))) for name in _PLAIN_COLUMNS}
    submitters, times = columns["submitted_by"], columns["submitted_at"]
    if (any(submitters) if submitter else not all(submitters)) or (any(times) if now else not all(times)):
        return None
    return _plain_submissions(
        columns,
        submitter=repeat(submitter) if submitter else submitters,
        received_at=repeat(now) if now else times,
        row=count(first_row),
        where=map(_where, block.lines),
        file=repeat(file),
    )


def _plain_submissions(columns: Mapping[str, list[Any]], **other_fields: Iterable[Any]) -> Iterator[Submission] | None:
    """None unless each row acts on just one hour. That is usual, and needs no look at each row."""
    actions = columns["action"]
    one_hour_each = None not in columns["hour"] and set(map(type, columns["hours"])) == {NoneType}
    if not one_hour_each or NONE in actions or any(columns[SIDE.name]):
        return None
    fields = {
        **{name: repeat(value) for name, value in Submission._field_defaults.items()},
        **columns,
        **other_fields,
        "cancel": [action == CANCEL for action in actions],
        "propose": [action == PROPOSE for action in actions],
        "resume": [action == RESUME for action in actions],
    }
    return map(Submission, *(fields[name] for name in Submission._fields))


def json_entries(
    items: Iterable[object], submitter: str, now: datetime, findings: Findings, exported: list[Exported] | None = None
) -> Iterator[Entry]:
    reader = JsonRows([*FIELDS, SIDE], findings, LAYOUT.ignored.split())
    export_reader = JsonRows(EXPORT_COLUMNS, findings)
    rows = _Rows(findings)
    sender = Sender(submitter, now)

    def entries_of(item: object, row: int) -> list[Entry]:
        if not isinstance(item, dict):
            return rows.long(reader.record({}, row), sender._replace(fault="A trade must be a JSON object."), row)
        record = reader.record(item, row)
        if exported is not None and not _EXPORT_NAMES.isdisjoint(item):
            given = {name: item[name] for name in _EXPORT_NAMES.intersection(item)}
            exported.extend(rows.exported(record, export_reader.record(given, row), given, sender, row))
        return rows.inactive() if record.action == NONE else rows.long(record, with_side_checked(sender, record), row)

    first_row = 1
    for some in chunks(items, _ITEMS_AT_ONCE):
        columns = reader.sound_columns(some)
        origin: dict[str, Any] = {"submitter": repeat(submitter), "received_at": repeat(now), "row": count(first_row)}
        if columns and (plain := _plain_submissions(columns, **origin)):
            yield from plain
        else:
            for row, item in enumerate(some, first_row):
                yield from entries_of(item, row)
        first_row += len(some)


def submissions_among(entries: Iterable[Entry]) -> Iterator[Submission]:
    return (entry for entry in entries if isinstance(entry, Submission))


def from_table(table: Table, submitter: str | None, now: datetime | None) -> Iterator[Submission]:
    return submissions_among(table_entries(table, submitter, now))


def from_json(items: Sequence[object], submitter: str, now: datetime, findings: Findings) -> Iterator[Submission]:
    return submissions_among(json_entries(items, submitter, now, findings))


def _too_many(source: str) -> TooLargeError:
    return TooLargeError(Fault(source, f"has more than the limit of {MOST_TRADE_HOURS:,} trade-hours; split it"))


def within_limit(trade_hours: Iterable[T], source: str) -> list[T]:
    taken = list(islice(trade_hours, MOST_TRADE_HOURS + 1))
    if len(taken) > MOST_TRADE_HOURS:
        raise _too_many(source)
    return taken


def entries_within_limit(entries: Iterable[Entry], source: str, findings: Findings) -> list[Entry]:
    """Zeros do not count toward the limit, but no more than that many are kept."""
    taken = []
    counted = zeros = 0
    for entry in entries:
        if isinstance(entry, Zero):
            zeros += 1
            if zeros > MOST_TRADE_HOURS:
                continue
        else:
            counted += 1
            if counted > MOST_TRADE_HOURS:
                raise _too_many(source)
        taken.append(entry)
    if zeros > MOST_TRADE_HOURS:
        findings.notice(f"{source}: a 0 cancels nothing; only the first {MOST_TRADE_HOURS:,} were checked for sides.")
    return taken
