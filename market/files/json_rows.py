"""JSON objects, read as the rows of a file are."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import repeat
from typing import Any

from market.files.cells import Context
from market.files.faults import Findings, quoted, suggestion
from market.files.layouts import Column, is_ignored
from market.files.records import Record, attribute_for, record_class
from market.files.values import ColumnReader, Unreadable

_MOST_NAMED = 20


class JsonRows:
    """Reads JSON objects as the rows of a file.

    `ignored` names fields that need no notice, as `Layout.ignored` does.
    """

    def __init__(self, columns: Sequence[Column], findings: Findings, ignored: Sequence[str] = ()) -> None:
        self._names = [column.name for column in columns]
        self._readers = [ColumnReader(column, Context()) for column in columns]
        self._make = record_class(tuple(map(attribute_for, self._names)))
        self._seen = set(self._names)
        self._findings = findings
        self._ignored = ignored

    def record(self, item: Mapping[str, object], row: int) -> Record:
        """One object as a record, with `Unreadable` for its bad values."""
        if not item.keys() <= self._seen:
            self._notice_unknown(item)
        given = zip(self._readers, map(item.get, self._names, repeat("")), strict=True)
        return self._make(row, *[reader[each] if type(each) is str else _read(reader, each) for reader, each in given])

    def _notice_unknown(self, item: Mapping[str, object]) -> None:
        for name in sorted(item.keys() - self._seen)[:_MOST_NAMED]:
            self._seen.add(name)
            if not is_ignored(name, self._ignored):
                self._findings.notice(f"Passed over the unknown field {quoted(name)}{suggestion(name, self._names)}.")


def _read(reader: ColumnReader, value: object) -> Any:
    if value is None:
        return reader[""]
    if isinstance(value, Decimal):
        return reader[value]
    if type(value) is int:
        return reader[Decimal(value)]
    if reader.column.name == "hours" and isinstance(value, list) and all(type(hour) is int for hour in value):
        return reader[",".join(map(str, value))]
    return Unreadable("must be text or a number")
