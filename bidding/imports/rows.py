"""B3: rows from files and from JSON, gathered into the bids that they form."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from datetime import date, datetime
from itertools import count, groupby, islice
from operator import attrgetter
from typing import Any

from bidding.imports.layout import FIELDS
from bidding.rules.content import Row
from bidding.rules.faults import Fault
from bidding.rules.series import one_by_one
from bidding.rules.submission import Key, Submission
from bidding.rules.terms import CANCEL, DEFAULT_ENERGY, ENERGY, NO_ACTION, SUBMIT
from market.files import faults
from market.files.hour_columns import wide_hours
from market.files.json_rows import JsonRows
from market.files.records import Record
from market.files.tables import Block, Table, Unreadable
from market.imports.senders import Sender, check_sender_columns, sender_of
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, RTM, hours_of

_NAMES = [column.name for column in FIELDS]
# A curve can have a point at 0 MW.
_CURVES = (ENERGY, DEFAULT_ENERGY)
_OF_THE_BID = ("submitted_by", "submitted_at", "market", "trade_date", "hour", "resource_id")
_readings = attrgetter(*_NAMES)


def _readable(value: Any, blank: Any) -> Any:
    return blank if isinstance(value, Unreadable) else value


def _place_of(row: Row) -> Row:
    """As much of an unreadable row as says where it is."""
    return Row(
        hour=_readable(row.hour, None),
        configuration=_readable(row.configuration, ""),
        component=_readable(row.component, ""),
        number=row.number,
        line=row.line,
    )


def _problems(record: Record) -> list[str]:
    """What keeps a row from being read at all."""
    values = zip(_NAMES, _readings(record), strict=True)
    found = [f"{name} {value}." for name, value in values if isinstance(value, Unreadable)]
    if record.hour is not None and record.hours is not None:
        found.append("hour and hours are both given; give one.")
    if record.action == CANCEL and record.component:
        found.append("component is given, but a cancellation withdraws the whole bid.")
    return found


def _wide_mw(record: Record, hour: int, mw: Any) -> Any:
    if record.action == CANCEL:
        return None
    if record.mw is not None:
        return Unreadable("is given beside columns for each hour, which hold MW too; give one")
    return Unreadable(f"in HE{hour} {mw}") if isinstance(mw, Unreadable) else mw


def _key(record: Record, sender: Sender, hour: Any) -> Hashable:
    return sender, record.market, record.trade_date, hour, record.resource_id


def _names_a_unit(record: Record) -> bool:
    return bool(_readable(record.resource_id, ""))


def _is_usual(block: Block, submitter: str | None, now: datetime | None) -> bool:
    """Whether every row is sound, has its sender, and submits for one hour at most."""

    def values(name: str) -> set[Any]:
        return set(islice(block.columns[name], len(block.lines)))

    has_senders = (submitter or all(values("submitted_by"))) and (now or all(values("submitted_at")))
    return block.is_sound and bool(has_senders) and values("action") == {SUBMIT} and values("hours") == {None}


def _runs_of_rows(block: Block, first_number: int) -> Iterator[tuple[Record, list[Row]]]:
    """Each run of rows that are of one bid, with a record of the columns that say which."""
    columns = {**block.columns, "number": count(first_number), "line": block.lines}
    rows = map(Row._make, zip(*(columns[name] for name in Row._fields), strict=False))
    timed = zip(columns["market"], columns["hour"], block.lines, strict=False)
    of_bids = columns | {"hour": [hour if market == RTM else None for market, hour, _ in timed]}
    keys = zip(*(of_bids[name] for name in _OF_THE_BID), strict=False)
    for key, same in groupby(keys):
        run = list(islice(rows, len(list(same))))
        yield Record(run[0].line or 0, **dict(zip(_OF_THE_BID, key, strict=True))), run


class Gathering:
    """The bids of one request or file, in the order of their first rows. A row with `hours` counts once for each.

    With `in_series`, real-time bids that differ only in their hour stay one submission.
    """

    def __init__(
        self, source: str, findings: faults.Findings, most_rows: int | None = None, in_series: bool = False
    ) -> None:
        self._in_series = in_series
        self._source = source
        self._findings = findings
        self._most_rows = most_rows
        self._count = 0
        self._bids: dict[Hashable, Submission] = {}

    @property
    def submissions(self) -> list[Submission]:
        """A series is kept under the key of each of its hours, and given once."""
        return list({id(submission): submission for submission in self._bids.values()}.values())

    def add_table(self, table: Table, submitter: str | None, now: datetime | None) -> None:
        """Gather a table's rows into bids.

        Where the entry point knows no submitter or no time, each row gives its own.
        """
        check_sender_columns(table, submitter, now)
        hours = wide_hours(table)
        table.findings.refuse_if_any()
        senders: dict[Hashable, Sender] = {}

        def sender(record: Record) -> Sender:
            named = (record.submitted_by, record.submitted_at)
            if named not in senders:
                senders[named] = sender_of(table, record, submitter, now)
            return senders[named]

        first_number = 1
        for block in table.blocks():
            if not hours and _is_usual(block, submitter, now):
                self._count_rows(len(block.lines))
                for record, rows in _runs_of_rows(block, first_number):
                    self._submission(record, sender(record), record.hour).rows += rows
            else:
                for number, (record, misshapen) in enumerate(block.records, first_number):
                    sent_by = sender(record)
                    for each in self._by_hour(record, hours) if hours else [record]:
                        self._add(each, sent_by, number, record.line, misshapen and f"The row {misshapen}.")
            first_number += len(block.lines)

    def _by_hour(self, record: Record, hours: list[int]) -> list[Record]:
        """A wide row as a row for each hour that has a quantity. One with none, such as a cost, stays as it is."""
        cells = {hour: mw for hour in hours if (mw := getattr(record, f"he{hour}")) is not None}
        if not cells:
            return [record]
        given = {hour: mw for hour, mw in cells.items() if mw or record.component in _CURVES}
        if not given:
            self._findings.notice(f"Row {record.line}: no hour has a quantity, so it was passed over.")
            self._count_rows(1)
        elif isinstance(record.trade_date, date) and REPEATED_HOUR not in hours:
            self._warn_of_hour_25(record.trade_date, given, "these columns leave out; add HE25")
        shared = {name: getattr(record, name) for name in ("line", *_NAMES)}
        return [Record(**shared | {"hour": hour, "mw": _wide_mw(record, hour, mw)}) for hour, mw in given.items()]

    def _warn_of_hour_25(self, trade_date: date, hours: Collection[int], advice: str) -> None:
        if REPEATED_HOUR in hours_of(trade_date) and REPEATED_HOUR not in hours and {2, 3} <= set(hours):
            self._findings.notice(f"{trade_date} also has hour 25, which {advice}.")

    def add_json(self, items: Iterable[object], submitter: str, now: datetime) -> None:
        reader = JsonRows(FIELDS, self._findings)
        sender = Sender(submitter, now)
        for number, item in enumerate(items, 1):
            if isinstance(item, dict):
                self._add(reader.record(item, number), sender, number)
            else:
                self._add(reader.record({}, number), sender, number, fault="A row must be a JSON object.")

    def _count_rows(self, more: int) -> None:
        self._count += more
        if self._most_rows and self._count > self._most_rows:
            cause = f"has more than the limit of {self._most_rows:,} rows; split it between bids"
            raise faults.TooLargeError(faults.Fault(self._source, cause))

    def _submission(self, record: Record, sender: Sender, hour: Any) -> Submission:
        hour = hour if record.market == RTM else None
        key = _key(record, sender, hour)
        if (submission := self._bids.get(key)) is None:
            readable = Key(
                market=_readable(record.market, ""),
                trade_date=_readable(record.trade_date, None),
                hour=_readable(hour, None),
                resource_id=_readable(record.resource_id, ""),
            )
            submission = self._bids[key] = Submission(sender.sc_id, sender.at, readable, self._source)
        elif submission.other_hours:  # This row is not for all hours of the series.
            for bid in one_by_one(submission):
                self._bids[_key(record, sender, bid.key.hour)] = bid
            submission = self._bids[key]
        return submission

    def _submissions(self, record: Record, sender: Sender, hours: list[Any]) -> list[tuple[Any, Submission]]:
        """The submissions that a row goes to, each with the hour that it has there."""
        if self._in_series and record.market == RTM and len(hours) > 1 and sender.sc_id and _names_a_unit(record):
            keys = [_key(record, sender, hour) for hour in hours]
            if self._bids.keys().isdisjoint(keys):
                series = self._submission(record, sender, hours[0])
                series.other_hours = tuple(hours[1:])
                self._bids.update(dict.fromkeys(keys, series))
            if (first := self._bids.get(keys[0])) and first.series_hours == tuple(hours):
                return [(hours[0], first)]
        return [(hour, self._submission(record, sender, hour)) for hour in hours]

    def _hours(self, record: Record, row: Row) -> list[Any]:
        if not isinstance(record.trade_date, date) or isinstance(record.hours, Unreadable) or record.hour is not None:
            return [record.hour]
        hours = patterns.expand(record.hours, record.trade_date)
        if not hours:
            self._findings.notice(
                f"Row {row.line or row.number}: hours names no hour of {record.trade_date}, so it was passed over."
            )
        self._warn_of_hour_25(record.trade_date, hours, "a range leaves out; name it, or use ALL")
        return hours

    def _add(self, record: Record, sender: Sender, number: int, line: int | None = None, fault: str = "") -> None:
        row = Row(
            record.hour,
            record.configuration,
            record.component,
            record.mw,
            record.price,
            record.cooling_minutes,
            record.to_configuration,
            number,
            line,
        )
        fault = fault or sender.fault
        if fault or record.action != SUBMIT or record.hours or Unreadable in map(type, _readings(record)):
            self._add_unusual(record, sender, row, fault)
        else:
            self._count_rows(1)
            self._submission(record, sender, record.hour).rows.append(row)

    def _add_unusual(self, record: Record, sender: Sender, row: Row, fault: str) -> None:
        if record.action == NO_ACTION and not fault:
            self._count_rows(1)
            return
        hours = [record.hour] if record.hours is None else self._hours(record, row)
        self._count_rows(len(hours) or 1)
        if problems := [fault] if fault else _problems(record):
            for hour, submission in self._submissions(record, sender, hours or [None]):
                place = _place_of(row._replace(hour=hour))
                submission.unreadable += [Fault("bad_field", each, place) for each in problems]
            return
        component = CANCEL if record.action == CANCEL else record.component
        for hour, submission in self._submissions(record, sender, hours):
            submission.rows.append(row._replace(hour=hour, component=component))
