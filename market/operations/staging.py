"""Brings a file's rows into their table as a set.

Rows go first to a temporary table, outside any transaction. Memory stays flat, and the write that others wait
for is a few statements long.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, Protocol

from django.db import DatabaseError, connection, models

from market.db import bulk
from market.files.faults import MOST_FAULTS
from market.files.records import Record
from market.files.tables import Table
from market.models import Correction, Load
from market.operations.describe import describe
from market.signals import inputs_changed, inputs_changing

_numbers = count()
_PLACE: Any = models.BigIntegerField()
_PLACE.set_attributes_from_name("place")
# A place is a row number plus this for each earlier table of the file.
_TABLE = 10**9
_EXAMPLES = 20
COUNTS = ("new", "corrected", "withdrawn", "unchanged", "displaced", "rejected")


@dataclass(frozen=True)
class Facts:
    """How rows from files are kept in one table. A row holds the fields of `key`, `values` and `once`, in order."""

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
    """A time whose first and last values follow each `watch` tuple, where naming every one would be too many."""

    def staged(self) -> "Staged":
        return Staged(self)

    @cached_property
    def row_of(self) -> Callable[[Record], tuple[Any, ...]]:
        """Turns a record into the row that `Staged.add` takes."""
        fields = bulk.fields_of(self.model, self.key + self.values + self.once)
        return attrgetter("line", *(each.attname for each in fields))


@dataclass
class Changes:
    what: str
    new: int = 0
    corrected: int = 0
    withdrawn: int = 0
    unchanged: int = 0
    rejected: int = 0
    details: list[str] = field(default_factory=list)
    displaced: int = 0
    """S2: rows that a later row of the same file replaced."""
    needs_storing: bool = False
    """Even if nothing changes, the load has something to remember."""

    @property
    def any(self) -> bool:
        return bool(self.new or self.corrected or self.withdrawn or self.rejected or self.displaced)

    def __str__(self) -> str:
        counts = [f"{getattr(self, name):,} {name}" for name in COUNTS if getattr(self, name)]
        return f"{self.what}: {', '.join(counts) or 'no rows'}"


class Pending(Protocol):
    """Rows that have been read and checked, but not stored."""

    def compare(self, now: datetime) -> Changes: ...
    def store(self, load: Load) -> Changes | None:
        """Returns what changed, if only storing can tell."""

    def discard(self) -> None: ...


class Staging(Pending, Protocol):
    """Takes a file's rows, table by table."""

    def add(self, table: Table, rows: Iterable[Any]) -> None: ...
    def finish(self) -> None: ...


class Stageable(Protocol):
    """`Facts`, or another way to keep rows."""

    def staged(self) -> Staging: ...


def signal_arguments(load: Load, touched: set[tuple[Any, ...]]) -> dict[str, Any]:
    """What `inputs_changing` and `inputs_changed` carry for a load."""
    return {"touched": touched, "now": load.loaded_at, "actor": load.actor, "cause": load.cause, "load": load}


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
        _run("RELEASE staging")


def _run(statement: str, params: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return list(cursor.fetchall()) if cursor.description else []


def _same(fields: Sequence[Any], left: str = "m", right: str = "t") -> str:
    return " AND ".join(f'{left}."{f.column}" = {right}."{f.column}"' for f in fields)


def _aware(value: Any) -> Any:
    return value.replace(tzinfo=UTC) if isinstance(value, datetime) and not value.tzinfo else value


class Staged:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        model = facts.model
        self._key, self._values = bulk.fields_of(model, facts.key), bulk.fields_of(model, facts.values)
        self._fields = bulk.fields_of(model, facts.key + facts.values + facts.once)
        self._stored, self._staged = f'"{model._meta.db_table}"', f"staged_{next(_numbers)}"
        self._tables: list[Table] = []
        self._changes = Changes(str(model._meta.verbose_name_plural))
        bulk.create_temporary(self._staged, [_PLACE, *self._fields])

    def add(self, table: Table, rows: Iterable[Sequence[Any]]) -> None:
        """Each row holds its row number and then its fields."""
        if offset := len(self._tables) * _TABLE:
            rows = ((row[0] + offset, *row[1:]) for row in rows)
        self._tables.append(table)
        for chunk in bulk.chunks(rows):
            with _one_write():
                bulk.write(self._staged, [_PLACE, *self._fields], chunk)

    def _differ(self) -> str:
        operator = "IS NOT" if bulk.is_sqlite() else "IS DISTINCT FROM"
        differences = " OR ".join(f'm."{f.column}" {operator} t."{f.column}"' for f in self._values)
        return f"({differences or 'FALSE'})"

    def finish(self) -> None:
        """Drop repeated rows, and report those that contradict each other."""
        key, staged = bulk.column_list(self._key), self._staged
        firsts = f"SELECT {key}, MIN(place) AS place FROM {staged} GROUP BY {key}"
        _run(f"CREATE INDEX {staged}_key ON {staged} ({key}, place)")
        if not bulk.is_sqlite():
            _run(f"ANALYZE {staged} ({key})")
        if not _run(f"{firsts} HAVING COUNT(*) > 1 LIMIT 1"):
            return
        values = [f'{side}."{f.column}"' for side in "tm" for f in self._values]
        pairs = _run(
            f"SELECT {', '.join(['t.place', 'm.place', *values])} "
            f"FROM ({firsts} HAVING COUNT(*) > 1) f "
            f"JOIN {staged} m ON {_same(self._key, 'm', 'f')} AND m.place = f.place "
            f"JOIN {staged} t ON {_same(self._key)} WHERE {self._differ()} ORDER BY 1 LIMIT {MOST_FAULTS}"
        )
        for place, first, *values in pairs:
            self._contradiction(place, first, zip(self._values, values, values[len(self._values) :], strict=False))
        _run(
            f"DELETE FROM {staged} WHERE EXISTS "
            f"(SELECT 1 FROM {staged} m WHERE {_same(self._key, 'm', staged)} AND m.place < {staged}.place)"
        )

    def _contradiction(self, place: int, first: int, values: Iterable[tuple[Any, Any, Any]]) -> None:
        table, other = self._tables[place // _TABLE], self._tables[first // _TABLE]
        column, mine, theirs = next(found for found in values if found[1] != found[2])
        where = f"row {first % _TABLE}" + ("" if other is table else f" of {other.name}")
        cause = f"{describe(column, mine)} contradicts {describe(column, theirs)} in {where}, which has the same key"
        table.fault(place % _TABLE, column.column, cause)

    @property
    def _matched(self) -> str:
        # CROSS JOIN makes SQLite walk the file's rows, not the whole stored table.
        return f"FROM {self._staged} t CROSS JOIN {self._stored} m WHERE {_same(self._key)}"

    @property
    def _all_new(self) -> bool:
        """Most files are, and need no look at the stored rows."""
        return not (self._changes.corrected or self._changes.unchanged)

    @property
    def _changed(self) -> str:
        if self._all_new:
            return f"FROM {self._staged} t"
        same = f"SELECT 1 FROM {self._stored} m WHERE {_same(self._key)} AND NOT {self._differ()}"
        return f"FROM {self._staged} t WHERE NOT EXISTS ({same})"

    @property
    def _withdrawn(self) -> str:
        scope = bulk.fields_of(self.facts.model, self.facts.scope)
        return (
            f"FROM (SELECT DISTINCT {bulk.column_list(scope)} FROM {self._staged}) s CROSS JOIN {self._stored} m "
            f"WHERE {_same(scope, 'm', 's')} AND NOT EXISTS (SELECT 1 FROM {self._staged} t WHERE {_same(self._key)})"
        )

    def compare(self, now: datetime) -> Changes:
        changes = self._changes
        ((total,),) = _run(f"SELECT COUNT(*) FROM {self._staged}")
        ((known, changes.corrected),) = _run(
            f"SELECT COUNT(*), COUNT(CASE WHEN {self._differ()} THEN 1 END) {self._matched}"
        )
        changes.new, changes.unchanged = total - known, known - changes.corrected
        changes.withdrawn = _run(f"SELECT COUNT(*) {self._withdrawn}")[0][0] if self.facts.scope else 0
        changes.details = self._examples() if changes.corrected else []
        return changes

    def _examples(self) -> list[str]:
        keys, size = len(self._key), len(self._values)
        columns = f"{bulk.column_list(self._key + self._values, 'm.')}, {bulk.column_list(self._values, 't.')}"
        examples = []
        for row in _run(f"SELECT {columns} {self._matched} AND {self._differ()} ORDER BY t.place LIMIT {_EXAMPLES}"):
            key = ", ".join(describe(f, value) for f, value in zip(self._key, row, strict=False) if value)
            values = zip(self._values, row[keys:], row[keys + size :], strict=False)
            changed = (f"{f.column} {describe(f, old)} to {describe(f, new)}" for f, old, new in values if old != new)
            examples.append(f"{key}: {'; '.join(changed)}")
        return examples

    def _touched(self) -> set[tuple[Any, ...]]:
        watch = bulk.fields_of(self.facts.model, self.facts.watch)
        columns, span = bulk.column_list(watch, "t."), self.facts.span
        rows = _run(f"SELECT {columns}{span and f', MIN(t.{span}), MAX(t.{span})'} {self._changed} GROUP BY {columns}")
        if span and bulk.is_sqlite():
            rows = [(*row[:-2], *map(datetime.fromisoformat, row[-2:])) for row in rows]
        if self._changes.withdrawn:
            rows += _run(f"SELECT DISTINCT {bulk.column_list(watch, 'm.')} {self._withdrawn}")
        return {tuple(map(_aware, row)) for row in rows}

    def _keep_history(self, load: Load) -> None:
        def as_json(fields: Sequence[Any], prefix: str) -> str:
            pairs = ", ".join(f"'{f.column}', {prefix}.\"{f.column}\"" for f in fields)
            return f"{'json_object' if bulk.is_sqlite() else 'jsonb_build_object'}({pairs})"

        start = (
            f'INSERT INTO {Correction._meta.db_table} (load_id, "table", earlier_load_id, "key", "before", "after") '
            f"SELECT %s, %s, m.load_id, {as_json(self._key, 'm')}, {as_json(self._values, 'm')}"
        )
        params = (load.pk, self.facts.model._meta.label_lower)
        if self._changes.corrected:
            _run(f"{start}, {as_json(self._values, 't')} {self._matched} AND {self._differ()}", params)
        if self._changes.withdrawn:
            _run(f"{start}, NULL {self._withdrawn}", params)
            _run(f"DELETE FROM {self._stored} WHERE id IN (SELECT m.id {self._withdrawn})")

    def store(self, load: Load) -> None:
        """Call it after `compare`, in the same transaction."""
        if not self._changes.any:
            return
        model = self.facts.model
        event = signal_arguments(load, self._touched())
        inputs_changing.send(model, **event)
        self._keep_history(load)
        rest = [f for f in model._meta.concrete_fields if f not in self._fields and not f.primary_key]
        defaults = [load.pk if f.name == "load" else f.get_db_prep_save(f.get_default(), connection) for f in rest]
        updates = ", ".join(f'"{name}" = excluded."{name}"' for name in [*(f.column for f in self._values), "load_id"])
        source = self._changed  # Without unchanged rows, since a conflict would lock them all the same.
        if not self._all_new:
            source += f" ON CONFLICT ({bulk.column_list(self._key)}) DO UPDATE SET {updates}"
        _run(
            f"INSERT INTO {self._stored} ({bulk.column_list(self._fields + rest)}) "
            f"SELECT {bulk.column_list(self._fields)}{', %s' * len(rest)} {source}",
            defaults,
        )
        inputs_changed.send(model, **event)

    def discard(self) -> None:
        with suppress(DatabaseError):  # After a lost connection the table is gone already.
            _run(f"DROP TABLE IF EXISTS {self._staged}")
