"""The `settings` file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from django.core.exceptions import PermissionDenied

from market.files import times, words
from market.files.cells import Cell, Context
from market.files.faults import Fault, RefusedFileError, quoted, suggestion
from market.files.layouts import Column, Layout
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE
from market.models import Load, Setting
from market.operations.access import READ
from market.operations.loads.loading import Importer, Reading
from market.operations.loads.pending import Changes
from market.operations.settings import PERMISSION_OF, Settings, SettingValue, StrandedRowsError, store_settings
from market.rules.calendar import trade_date_of
from market.rules.settings import LONGEST_VALUE, OFF, SETTINGS, UNSET, Name

_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,\d\d?%")


class _Row(NamedTuple):
    line: int
    name: str
    value: str
    effective_date: date | None
    """None for a setting that is not dated."""


def setting_name(cell: Cell, context: Context) -> str:
    name = re.sub(r"[\s-]+", "_", words.identifier(cell, context).lower())
    if name not in SETTINGS:
        raise ValueError(f"is not a setting{suggestion(name, SETTINGS)}")
    return name


def _value(name: str, cell: Cell) -> str:
    """Raises ValueError with a cause that reads on from the value."""
    definition = SETTINGS[name]
    if isinstance(definition, Name):
        return str(words.text(LONGEST_VALUE)(cell, Context()))
    if not definition.dated and str(cell).upper() != UNSET:
        return str(times.calendar_date(cell, Context()))
    text = words.identifier(cell, Context())
    try:
        return definition.clean(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    except ValueError:
        raise ValueError(f"is not a value of {name}, which takes {definition.takes}") from None


def _rows(table: Table, reading: Reading) -> Iterator[_Row]:
    for record in table.records():
        definition = SETTINGS[record.name]
        try:
            reading.authorize(replace(IMPORTER, permission=PERMISSION_OF[definition.role]))
        except PermissionDenied:
            raise PermissionDenied(f"Your role cannot change {record.name}; only {definition.role} can.") from None
        try:
            value = _value(record.name, record.value)
        except ValueError as error:
            table.fault(record.line, "value", f"{quoted(record.value)} {error}")
            continue
        if definition.dated and record.effective_date is None:
            table.fault(record.line, "effective_date", "is missing")
        else:
            yield _Row(record.line, record.name, value, record.effective_date if definition.dated else None)


def _note_displaced(row: _Row, changes: Changes) -> None:
    """X5: the load that gave the value which this row corrects. A setting has the time and the actor of its load."""
    entries = Setting.objects.filter(name=row.name).order_by("-id")
    entry, *before = (entries.filter(effective_date=row.effective_date) if row.effective_date else entries)[:2]
    loads = Load.objects.filter(loaded_at=entry.recorded_at, actor=entry.actor, kind__contains=IMPORTER.kind)
    load_id = loads.values_list("id", flat=True).last()
    changes.corrects_loads.add(load_id)
    if before and before[0].value == row.value:
        changes.reverts_loads.add(load_id)


class _StagedSettings:
    def __init__(self) -> None:
        self._rows: dict[tuple[str, date | None], _Row] = {}
        self._new: list[SettingValue] = []

    def add(self, table: Table, rows: Iterable[_Row]) -> None:
        for row in rows:
            first = self._rows.setdefault((row.name, row.effective_date), row)
            if first.value != row.value:
                cause = f"{row.value} contradicts {first.value} in row {first.line}, which has the same key"
                table.fault(row.line, "value", cause)

    def compare(self, now: datetime) -> Changes:
        stored = Settings()
        changes = Changes("settings")
        self._new = []
        for row in self._rows.values():
            effective_date = row.effective_date or trade_date_of(now)
            earlier = stored.entered(row.name, effective_date)
            if earlier == row.value:
                changes.unchanged += 1
                continue
            if earlier is None:
                changes.new += 1
            else:
                changes.corrected += 1
                _note_displaced(row, changes)
            since = f" from {row.effective_date}" if row.effective_date else ""
            new = SettingValue(row.name, row.value, effective_date)
            change = f"{row.name}{since}: {stored.word(row.name, effective_date)} to {row.value}"
            changes.details.append(f"{change}. {ending}" if (ending := stored.ending(new)) else change)
            self._new.append(new)
        changes.replaces = changes.details
        return changes

    def store(self, load: Load) -> None:
        try:
            store_settings(self._new, load.reason or f"Loaded from {load}.", load.actor, load.loaded_at, load.cause)
        except StrandedRowsError as error:
            line = min(row.line for row in self._rows.values() if row.name == error.switch and row.value == OFF)
            raise RefusedFileError(Fault(load.file, str(error).rstrip("."), line, "value")) from None

    def discard(self) -> None:
        """Nothing is held in the database."""


def _read(tables: list[Table], reading: Reading) -> None:
    staged = _StagedSettings()
    reading.pending.append(staged)
    for table in tables:
        staged.add(table, _rows(table, reading))


_NAME_AND_VALUE = (
    Column("name", setting_name, "setting"),
    Column("value", lambda cell, context: cell),  # What it may be depends on the name.
)
_DATED = Layout("settings", [*_NAME_AND_VALUE, replace(EFFECTIVE_DATE, required=True, may_be_blank=True, default=None)])
_UNDATED = Layout("settings", [*_NAME_AND_VALUE, replace(EFFECTIVE_DATE, default=None)], last_resort=True)
# Each row needs the role that may change its setting.
IMPORTER = Importer([_DATED, _UNDATED], _read, READ)
