"""JSON objects, read as the rows of a file are."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from market.files.cells import Context
from market.files.faults import Fault, Findings, TooLargeError, nearest, quoted, suggestion
from market.files.layouts import Column, Header, Layout, is_ignored, squeeze
from market.files.other_columns import OtherField
from market.files.records import Record, attribute_for, record_class
from market.files.sheets import MOST_COLUMNS
from market.files.values import ColumnReader, Unreadable

_LISTS = ("hours", "days")


class _Doubt(NamedTuple):
    """Why a row with a certain unknown field may not say what its sender meant."""

    column: str
    cause: str
    unless_given: bool = False
    """Whether the field is harmless in a row that also has the column."""


class JsonRows:
    """Reads JSON objects as the rows of a file.

    An unknown field gets a notice, unless `ignored` names it as `Layout.ignored` does.
    One that looks as if it changes the row's meaning makes the row unreadable.
    """

    def __init__(self, columns: Sequence[Column], findings: Findings, ignored: Sequence[str] = ()) -> None:
        self._layout = Layout("", columns)
        self._names = [column.name for column in columns]
        self._readers = [ColumnReader(column, Context()) for column in columns]
        self._make = record_class(tuple(map(attribute_for, self._names)))
        self._harmless = set(self._names)
        self._doubts: dict[str, _Doubt] = {}
        self._others: dict[str, OtherField] = {}
        self._deciding = "action" if "action" in self._names else self._names[0]
        """The column that a doubt about the whole row makes unreadable."""
        self._noticed: set[str] = set()
        self._findings = findings
        self._ignored = ignored

    def record(self, item: Mapping[str, object], row: int) -> Record:
        """One object as a record, with `Unreadable` for its bad values."""
        given = zip(self._readers, map(item.get, self._names, repeat("")), strict=True)
        values = [reader[each] if type(each) is str else _read(reader, each) for reader, each in given]
        if not item.keys() <= self._harmless:
            for doubt in self._doubts_about(item):
                values[self._names.index(doubt.column)] = Unreadable(doubt.cause)
        if self._others and (cause := self._objection(item, values)):
            values[self._names.index(self._deciding)] = Unreadable(f"is in doubt: the row {cause}")
        return self._make(row, *values)

    def sound_columns(self, items: Sequence[Any]) -> dict[str, list[Any]] | None:
        """The values of many objects, a column at a time, which is far quicker.

        None if any needs `record`: it is no object, or has an unknown field or a bad value.
        """
        if set(map(type, items)) != {dict}:
            return None
        given = set().union(*items)
        if not given.issubset(self._names):
            return None
        columns = {}
        for name, reader in zip(self._names, self._readers, strict=True):
            cells = [item.get(name, "") for item in items] if name in given else [""]
            values = [reader[each] if type(each) is str else _read(reader, each) for each in cells]
            if Unreadable in set(map(type, values)):
                return None
            columns[name] = values if name in given else values * len(items)
        return columns

    def _objection(self, item: Mapping[str, object], values: list[Any]) -> str:
        named = dict(zip(self._names, values, strict=True))
        others = (self._others[name] for name in item if name in self._others)
        return next(filter(None, (other.objection(item, named) for other in others)), "")

    def _doubts_about(self, item: Mapping[str, object]) -> Iterator[_Doubt]:
        for name in sorted(item.keys() - self._harmless):
            if name not in self._doubts:
                self._meet(name)
            doubt = self._doubts.get(name)
            if doubt is None or _is_blank(item[name]) or item[name] is False:
                continue
            if doubt.unless_given and not _is_blank(item.get(doubt.column)):
                self._notice_unknown(name)
            else:
                yield doubt

    def _meet(self, name: str) -> None:
        """Sort a new name among the harmless or the doubtful."""
        if len(self._harmless) + len(self._doubts) > MOST_COLUMNS:
            raise TooLargeError(Fault("The request", f"has more than the limit of {MOST_COLUMNS} different fields"))
        if is_ignored(name, self._ignored):
            self._harmless.add(name)
            if name.lower() == "status":
                self._others[name] = OtherField(name, self._header)
        elif doubt := self._doubt_of(name):
            self._doubts[name] = doubt
        else:
            self._harmless.add(name)
            self._others[name] = OtherField(name, self._header)
            self._notice_unknown(name)

    @cached_property
    def _header(self) -> Header:
        return Header(self._layout, self._names, line=0)

    def _doubt_of(self, name: str) -> _Doubt | None:
        squeezed = squeeze(name)
        own_names = {squeeze(each): each for each in self._names}
        titled = self._layout.column_for(name)
        meant = titled.name if titled else own_names.get(nearest(squeezed, own_names, cutoff=0.8))
        if meant:
            cause = f"seems to be given as {quoted(name)}, which is not read; give it once, as {meant}"
            return _Doubt(meant, cause, unless_given=squeezed not in own_names)
        return None

    def _notice_unknown(self, name: str) -> None:
        if name not in self._noticed:
            self._noticed.add(name)
            self._findings.notice(f"Passed over the unknown field {quoted(name)}{suggestion(name, self._names)}.")


def _is_blank(value: object) -> bool:
    return value is None or value == ""


def joined(value: object) -> object:
    """A list of hours or days, as a file writes it. Anything else is left as it is.

    >>> joined([8, "10-12"]), joined([]), joined([""])
    ('8,10-12', [], [''])
    """
    if isinstance(value, list) and value and all(type(each) in (int, str) and str(each).strip() for each in value):
        return ",".join(map(str, value))
    return value


def _read(reader: ColumnReader, value: object) -> Any:
    if type(value) is int:  # It finds the Decimal that it equals, if that has been read.
        return reader[value if value in reader else Decimal(value)]  # type: ignore[index]
    if value is None:
        return reader[""]
    if isinstance(value, Decimal):
        return reader[value]
    if reader.column.name in _LISTS and isinstance(text := joined(value), str):
        return reader[text]
    if value == []:
        return Unreadable("is an empty list")
    return Unreadable("must be text or a number")
