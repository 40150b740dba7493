"""Brings a file's rows into their table as a set.

Rows go first to a temporary table, outside any transaction. Memory stays flat, and the write that others wait
for is a few statements long.
"""

from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple

from django.db import DatabaseError, connection, models

from market.db import bulk
from market.files.faults import MOST_FAULTS
from market.files.records import Record
from market.files.tables import Table
from market.models import Correction, Load
from market.operations.loads.as_of import note_extent
from market.operations.loads.describe import as_instant, describe, is_an_hour_that_repeats
from market.operations.loads.pending import Changes, signal_arguments
from market.signals import inputs_changed, inputs_changing

_numbers = count()
_PLACE: Any = models.BigIntegerField()
_PLACE.set_attributes_from_name("place")
# A place is a row number plus this for each earlier table of the file.
_TABLE = 10**9
_EXAMPLES = 20


@dataclass(frozen=True)
class Facts:
    """How rows from files are kept in one table."""

    model: bulk.Model
    key: tuple[str, ...]
    values: tuple[str, ...]
    watch: tuple[str, ...]
    """The fields that tell the apps above which of their results to work out again."""
    scope: tuple[str, ...] = ()
    """Stored rows that share these fields with a loaded row, but are not in the file, are withdrawn."""
    once: tuple[str, ...] = ()
    """Fields set only when a row is new."""
    span: str = ""
    """A time whose first and last values of each day follow each `watch` tuple, where all would be too many."""
    tells_given: bool = False
    """Whether the signals also carry `given`: the `watch` tuples of all the file's rows, changed or not."""
    tells_scopes: bool = False
    """Whether they also carry `scopes`: like `touched`, but with the fields of `scope`."""
    touched_as: Any = None
    """The named tuple in which the signals carry `watch`. Without one, its fields have the columns' names."""
    flags_gates: bool = False
    """X3: whether a correction can flag a gate for a rerun. It needs `touched_as`."""
    dated_by: str = ""
    """L10: the time in its key, for a table that can be read as of an earlier time."""

    def staged(self) -> "Staged":
        return Staged(self)

    @cached_property
    def row_of(self) -> Callable[[Record], tuple[Any, ...]]:
        """Turns a record into the row that `Staged.add` takes."""
        fields = bulk.fields_of(self.model, self.key + self.values + self.once)
        return attrgetter("line", *(each.attname for each in fields))


@contextmanager
def _one_write() -> Iterator[None]:
    """SQLite would commit each row. `atomic` would lock the whole database; a savepoint locks what it writes."""
    if not bulk.is_sqlite():
        yield
        return
    _run("SAVEPOINT staging")
    try:
        yield
    finally:
        if connection.connection.in_transaction:  # On a full disk, SQLite has rolled back by itself.
            _run("RELEASE staging")


def _run(statement: str, params: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return list(cursor.fetchall()) if cursor.description else []


def _select(columns: Mapping[str, str], rest: str) -> list[dict[str, Any]]:
    """Rows by name. `columns` gives the SQL for each name."""
    return [dict(zip(columns, row, strict=True)) for row in _run(f"SELECT {', '.join(columns.values())} {rest}")]


def _count(rest: str) -> int:
    ((number,),) = _run(f"SELECT COUNT(*) {rest}")
    return int(number)


def _of(table: str, fields: Sequence[Any]) -> dict[str, str]:
    """Columns for `_select`, each named as "table.column"."""
    return {f"{table}.{each.column}": f'{table}."{each.column}"' for each in fields}


def _same(fields: Sequence[Any], left: str = "old", right: str = "new") -> str:
    return " AND ".join(f'{left}."{each.column}" = {right}."{each.column}"' for each in fields)


def _as_json(table: str, fields: Sequence[Any]) -> str:
    pairs = ", ".join(f"'{each.column}', {table}.\"{each.column}\"" for each in fields)
    return f"{'json_object' if bulk.is_sqlite() else 'jsonb_build_object'}({pairs})"


def _with_zones(rows: Iterable[Sequence[Any]]) -> set[tuple[Any, ...]]:
    """SQLite gives times with no zone."""
    return {tuple(as_instant(value) if isinstance(value, datetime) else value for value in row) for row in rows}


def _row_class(model: bulk.Model, fields: Sequence[str], span: str) -> Any:
    names = [each.attname for each in bulk.fields_of(model, fields)]
    return namedtuple("Row", [*names, "first_at", "last_at"] if span else names)


class _Difference(NamedTuple):
    column: str
    old: str
    new: str


class Staged:
    """In its SQL, `new` is a row of the file, and `old` the stored or earlier row that it is compared with."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        model = facts.model
        self._key = bulk.fields_of(model, facts.key)
        self._values = bulk.fields_of(model, facts.values)
        self._fields = bulk.fields_of(model, facts.key + facts.values + facts.once)
        self._stored = f'"{model._meta.db_table}"'
        self._staged = f"staged_{next(_numbers)}"
        self._tables: list[Table] = []
        self._changes = Changes(str(model._meta.verbose_name_plural))
        bulk.create_temporary(self._staged, [_PLACE, *self._fields])

    def add(self, table: Table, rows: Iterable[Sequence[Any]]) -> None:
        """Each row holds its row number and then its fields, as `Facts.row_of` makes them."""
        if offset := len(self._tables) * _TABLE:
            rows = ((line + offset, *fields) for line, *fields in rows)
        self._tables.append(table)
        for chunk in bulk.chunks(rows):
            with _one_write():
                bulk.write(self._staged, [_PLACE, *self._fields], chunk)

    @property
    def _differ(self) -> str:
        operator = "IS NOT" if bulk.is_sqlite() else "IS DISTINCT FROM"
        differences = " OR ".join(f'old."{each.column}" {operator} new."{each.column}"' for each in self._values)
        return f"({differences or 'FALSE'})"

    def _differences(self, row: Mapping[str, Any]) -> Iterator[_Difference]:
        for each in self._values:
            old, new = row[f"old.{each.column}"], row[f"new.{each.column}"]
            if old != new:
                yield _Difference(each.column, describe(each, old), describe(each, new))

    def finish(self) -> None:
        """Drop repeated rows, and report those that contradict each other."""
        staged = self._staged
        key = bulk.column_list(self._key)
        _run(f"CREATE INDEX {staged}_key ON {staged} ({key}, place)")
        if not bulk.is_sqlite():
            _run(f"ANALYZE {staged} ({key})")
        repeated = f"SELECT {key}, MIN(place) AS place FROM {staged} GROUP BY {key} HAVING COUNT(*) > 1"
        if not _run(f"{repeated} LIMIT 1"):
            return
        contradictions = _select(
            _of("old", [_PLACE, *self._values]) | _of("new", [_PLACE, *self._key, *self._values]),
            f"FROM ({repeated}) repeated "
            f"JOIN {staged} old ON {_same(self._key, 'old', 'repeated')} AND old.place = repeated.place "
            f"JOIN {staged} new ON {_same(self._key)} WHERE {self._differ} ORDER BY new.place LIMIT {MOST_FAULTS}",
        )
        for row in contradictions:
            self._report_contradiction(row)
        earlier = f"SELECT 1 FROM {staged} old WHERE {_same(self._key, 'old', staged)} AND old.place < {staged}.place"
        _run(f"DELETE FROM {staged} WHERE EXISTS ({earlier})")

    def _report_contradiction(self, row: Mapping[str, Any]) -> None:
        table, line = self._table_and_line(row["new.place"])
        first_table, first_line = self._table_and_line(row["old.place"])
        where = f"row {first_line}" if first_table is table else f"row {first_line} of {first_table.name}"
        found = next(self._differences(row))
        cause = f"{found.new} contradicts {found.old} in {where}, which has the same key"
        if any(is_an_hour_that_repeats(each, row[f"new.{each.column}"]) for each in self._key):
            cause += "; the hour that repeats in autumn is 25"
        table.fault(line, found.column, cause)

    def _table_and_line(self, place: int) -> tuple[Table, int]:
        number, line = divmod(place, _TABLE)
        return self._tables[number], line

    @property
    def _matched(self) -> str:
        # CROSS JOIN makes SQLite walk the file's rows, not the whole stored table.
        return f"FROM {self._staged} new CROSS JOIN {self._stored} old WHERE {_same(self._key)}"

    @property
    def _corrected(self) -> str:
        return f"{self._matched} AND {self._differ}"

    @property
    def _all_new(self) -> bool:
        """Most files are, and need no look at the stored rows."""
        return not (self._changes.corrected or self._changes.unchanged)

    @property
    def _changed(self) -> str:
        if self._all_new:
            return f"FROM {self._staged} new"
        same = f"SELECT 1 FROM {self._stored} old WHERE {_same(self._key)} AND NOT {self._differ}"
        return f"FROM {self._staged} new WHERE NOT EXISTS ({same})"

    @property
    def _withdrawn(self) -> str:
        scope = bulk.fields_of(self.facts.model, self.facts.scope)
        return (
            f"FROM (SELECT DISTINCT {bulk.column_list(scope)} FROM {self._staged}) scope CROSS JOIN {self._stored} old "
            f"WHERE {_same(scope, 'old', 'scope')} "
            f"AND NOT EXISTS (SELECT 1 FROM {self._staged} new WHERE {_same(self._key)})"
        )

    def compare(self, now: datetime) -> Changes:
        changes = self._changes
        counts = {"known": "COUNT(*)", "corrected": f"COUNT(CASE WHEN {self._differ} THEN 1 END)"}
        (matched,) = _select(counts, self._matched)
        changes.new = _count(f"FROM {self._staged}") - matched["known"]
        changes.corrected = matched["corrected"]
        changes.unchanged = matched["known"] - matched["corrected"]
        changes.withdrawn = _count(self._withdrawn) if self.facts.scope else 0
        changes.details = list(self._examples()) if changes.corrected else []
        # A row that is written again gets a later load.
        replaced = [self._corrected] if changes.corrected else []
        replaced += [self._withdrawn] if changes.withdrawn else []
        changes.replaces = [_run(f"SELECT SUM(old.load_id) {rows}") for rows in replaced]
        return changes

    def _examples(self) -> Iterator[str]:
        columns = _of("old", self._key + self._values) | _of("new", self._values)
        for row in _select(columns, f"{self._corrected} ORDER BY new.place LIMIT {_EXAMPLES}"):
            key = ", ".join(describe(each, value) for each in self._key if (value := row[f"old.{each.column}"]))
            changed = "; ".join(f"{found.column} {found.old} to {found.new}" for found in self._differences(row))
            yield f"{key}: {changed}"

    def _touched(self, names: tuple[str, ...]) -> set[tuple[Any, ...]]:
        watch = bulk.fields_of(self.facts.model, names)
        watched = bulk.column_list(watch, "new.")
        if span := self.facts.span:
            # By day, so that two corrections a year apart do not rework the year between.
            by_day = f"{self._changed} GROUP BY {watched}, date(new.{span})"
            spans = _run(f"SELECT MIN(new.{span}), MAX(new.{span}), {watched} {by_day}")
            rows = [(*values, as_instant(first), as_instant(last)) for first, last, *values in spans]
        else:
            rows = _run(f"SELECT {watched} {self._changed} GROUP BY {watched}")
        if self._changes.withdrawn:
            rows += _run(f"SELECT DISTINCT {bulk.column_list(watch, 'old.')} {self._withdrawn}")
        return _with_zones(rows)

    def _given(self) -> set[tuple[Any, ...]]:
        watched = bulk.column_list(bulk.fields_of(self.facts.model, self.facts.watch))
        return _with_zones(_run(f"SELECT DISTINCT {watched} FROM {self._staged}"))

    def given(self) -> Iterable[tuple[Any, ...]]:
        return map(self.facts.touched_as._make, self._given()) if self.facts.flags_gates else ()

    def _keep_history(self, load: Load) -> None:
        copies = {
            "earlier_load_id": "old.load_id",
            '"key"': _as_json("old", self._key),
            '"before"': _as_json("old", self._values),
        }
        if dated_by := self.facts.dated_by:
            copies["about_at"] = f"old.{dated_by}"
            if "resource" in self.facts.key:
                copies["resource_id"] = "old.resource_id"
        up_to_after = (
            f'INSERT INTO {Correction._meta.db_table} (load_id, "table", {", ".join(copies)}, "after") '
            f"SELECT %s, %s, {', '.join(copies.values())}"
        )
        params = (load.pk, self.facts.model._meta.label_lower)
        if self._changes.corrected:
            _run(f"{up_to_after}, {_as_json('new', self._values)} {self._corrected}", params)
        if self._changes.withdrawn:
            _run(f"{up_to_after}, NULL {self._withdrawn}", params)

    def _write(self, load: Load) -> None:
        if self._changes.withdrawn:
            _run(f"DELETE FROM {self._stored} WHERE id IN (SELECT old.id {self._withdrawn})")
        all_fields = self.facts.model._meta.concrete_fields
        others = [each for each in all_fields if each not in self._fields and not each.primary_key]
        defaults = [
            load.pk if each.name == "load" else each.get_db_prep_save(each.get_default(), connection) for each in others
        ]
        # Without unchanged rows, since a conflict would lock them all the same.
        statement = (
            f"INSERT INTO {self._stored} ({bulk.column_list(self._fields + others)}) "
            f"SELECT {bulk.column_list(self._fields)}{', %s' * len(others)} {self._changed}"
        )
        if not self._all_new:
            updated = [each.column for each in self._values] + ["load_id"]
            updates = ", ".join(f'"{column}" = excluded."{column}"' for column in updated)
            statement += f" ON CONFLICT ({bulk.column_list(self._key)}) DO UPDATE SET {updates}"
        _run(statement, defaults)

    def store(self, load: Load) -> None:
        """Call it after `compare`, in the same transaction."""
        if not self._changes.any:
            return
        facts = self.facts
        watched = facts.touched_as or _row_class(facts.model, facts.watch, facts.span)
        event = signal_arguments(load, set(map(watched._make, self._touched(facts.watch))))
        if facts.tells_scopes:
            scope = _row_class(facts.model, facts.scope, facts.span)
            event["scopes"] = set(map(scope._make, self._touched(facts.scope)))
        if facts.tells_given:
            event["given"] = set(map(watched._make, self._given()))
        inputs_changing.send(self.facts.model, **event)
        self._keep_history(load)
        self._write(load)
        if facts.dated_by:
            ((last_at,),) = _run(f"SELECT MAX({facts.dated_by}) FROM {self._staged}")
            note_extent(facts.model, load, as_instant(last_at))
        inputs_changed.send(self.facts.model, **event)

    def discard(self) -> None:
        with suppress(DatabaseError):  # After a lost connection the table is gone already.
            _run(f"DROP TABLE IF EXISTS {self._staged}")
