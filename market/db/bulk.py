"""Writes many rows at the driver's speed: executemany on SQLite, COPY on PostgreSQL.

Rows are tuples. The `_named` functions take named tuples, and bind them to fields by name.
Callers hold the transaction.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import chain, islice, repeat
from typing import Any, NamedTuple, TypeVar

import orjson
from django.db import connection, models

from market.db import packed, private

T = TypeVar("T")
Values = Sequence[Any]
Model = type[models.Model]

CHUNK = 20_000
# Below this, a temporary table costs more than updating row by row.
_FEW = 40


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def is_sqlite() -> bool:
    return connection.vendor == "sqlite"


def fields_of(model: Model, names: Iterable[str]) -> list[Any]:
    return [model._meta.get_field(name) for name in names]


def column_list(fields: Iterable[Any], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{field.column}"' for field in fields)


@lru_cache(maxsize=8192)
def _utc_text(value: datetime) -> str:
    return str(value.replace(tzinfo=None))


def _sqlite_time(value: date | None) -> str | None:
    if isinstance(value, datetime):
        return _utc_text(value.astimezone(UTC))  # As cache keys, the autumn's two local 01:30s would be equal.
    return None if value is None else str(value)


def _to_json(value: Any) -> str | None:
    if value is None:
        return None
    return orjson.dumps(value, default=tuple).decode()  # The default is for named tuples.


@lru_cache(maxsize=1024)
def _adapter(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, packed.PackedListField):
        return lambda items: _to_json(packed.pack(items))
    if isinstance(field, models.JSONField):
        return _to_json
    return _sqlite_time if isinstance(field, models.DateField) and is_sqlite() else None


def _adapted_column(adapt: Callable[[Any], Any] | None, column: Sequence[Any]) -> Iterable[Any]:
    if adapt is None:
        return column
    first = column[0]
    if first is column[-1] and all(value is first for value in column):  # A batch's rows share their time.
        return repeat(adapt(first), len(column))
    return map(adapt, column)


def _adapted_rows(fields: Sequence[Any], rows: Sequence[Values]) -> Iterable[Values]:
    """Each row is adapted only when it is asked for, so PostgreSQL can store one while the next is made."""
    adapters = [_adapter(field) for field in fields]
    if not (rows and any(adapters)):
        return rows
    columns = zip(adapters, zip(*rows, strict=True), strict=True)
    return zip(*(_adapted_column(adapt, column) for adapt, column in columns), strict=True)


def adapted(fields: Sequence[Any], rows: Sequence[Values]) -> Sequence[Values]:
    """The rows as the driver takes them."""
    return list(_adapted_rows(fields, rows))


class _Parameters(NamedTuple):
    """For `executemany`."""

    marks: list[str]
    """What stands for each field in the statement."""
    rows: Sequence[Values]


def _parameters(fields: Sequence[Any], rows: Sequence[Values]) -> _Parameters:
    """A column that is empty throughout is written as NULL, since sqlite3 binds None five times slower than 0."""
    marks, bound = [], []
    for field, column in zip(fields, zip(*rows, strict=True), strict=True):
        is_empty = column[0] is None and column.count(None) == len(column)
        marks.append("NULL" if is_empty else "%s")
        if not is_empty:
            bound.append(_adapted_column(_adapter(field), column))
    return _Parameters(marks, list(zip(*bound, strict=True)) if bound else [()] * len(rows))


def write(table: str, fields: Sequence[Any], rows: Sequence[Values]) -> None:
    """Append rows to a table, which may be a temporary one."""
    if not rows:
        return
    columns = column_list(fields)
    with connection.cursor() as cursor:
        if is_sqlite():
            marks, parameters = _parameters(fields, rows)
            cursor.executemany(f'INSERT INTO "{table}" ({columns}) VALUES ({", ".join(marks)})', parameters)
        elif len(rows) <= 2:  # One round trip; COPY takes two.
            marks, parameters = _parameters(fields, rows)
            values = ", ".join([f"({', '.join(marks)})"] * len(rows))
            cursor.execute(f'INSERT INTO "{table}" ({columns}) VALUES {values}', list(chain.from_iterable(parameters)))
        else:
            private.before_write(table)
            with connection.wrap_database_errors, cursor.copy(f'COPY "{table}" ({columns}) FROM STDIN') as copy:
                for row in _adapted_rows(fields, rows):
                    copy.write_row(row)


def insert(model: Model, names: Sequence[str], rows: Iterable[Values]) -> None:
    for chunk in chunks(rows):
        write(model._meta.db_table, fields_of(model, names), chunk)


def insert_named(model: Model, rows: Sequence[Any]) -> None:
    if rows:
        insert(model, rows[0]._fields, rows)


def create_temporary(table: str, fields: Sequence[Any]) -> None:
    columns = ", ".join(
        f'"{field.column}" {field.db_type(connection) if field.is_relation else field.rel_db_type(connection)}'
        for field in fields
    )
    with connection.cursor() as cursor:
        cursor.execute(f'CREATE TEMPORARY TABLE "{table}" ({columns})')


def _update_one_by_one(cursor: Any, model: Model, fields: Sequence[Any], rows: Sequence[Values]) -> None:
    key = model._meta.pk
    (*marks, key_mark), parameters = _parameters([*fields, key], rows)
    changes = ", ".join(f'"{field.column}" = {mark}' for field, mark in zip(fields, marks, strict=True))
    statement = f'UPDATE "{model._meta.db_table}" SET {changes} WHERE "{key.column}" = {key_mark}'
    if len(rows) == 1:  # One round trip.
        cursor.execute(statement, *parameters)
    else:
        cursor.executemany(statement, parameters)


def update(model: Model, names: Sequence[str], rows: Iterable[Values]) -> None:
    """Set the named fields. Each row holds their values and then its primary key."""
    table, key = model._meta.db_table, model._meta.pk
    fields = fields_of(model, names)
    for chunk in chunks(rows):
        with connection.cursor() as cursor:
            if is_sqlite() or len(chunk) < _FEW:
                _update_one_by_one(cursor, model, fields, chunk)
                continue
            create_temporary("changed_rows", [*fields, key])
            write("changed_rows", [*fields, key], chunk)
            changes = ", ".join(f'"{field.column}" = c."{field.column}"' for field in fields)
            # The bounds keep the planner, which knows nothing of the new table, from scanning the old one.
            cursor.execute(
                f'UPDATE "{table}" t SET {changes} FROM changed_rows c '
                f'WHERE t."{key.column}" = c."{key.column}" AND t."{key.column}" BETWEEN %s AND %s',
                [min(row[-1] for row in chunk), max(row[-1] for row in chunk)],
            )
            cursor.execute("DROP TABLE IF EXISTS changed_rows")  # The form that a preview allows.


def update_named(model: Model, rows: Sequence[Any]) -> None:
    """`update` for named rows, whose last field is `id`."""
    if rows:
        *names, key = rows[0]._fields
        assert key == "id"
        update(model, names, rows)


@lru_cache(maxsize=16)
def _accumulating(model: Model, added: tuple[str, ...], either: tuple[str, ...], earliest: tuple[str, ...]) -> str:
    fields = model._meta.concrete_fields
    changes = [
        *(f'"{name}" = t."{name}" + excluded."{name}"' for name in added),
        *(f'"{name}" = t."{name}" OR excluded."{name}"' for name in either),
        *(
            f'"{name}" = CASE WHEN excluded."{name}" < t."{name}" OR t."{name}" IS NULL '
            f'THEN excluded."{name}" ELSE t."{name}" END'
            for name in earliest
        ),
    ]
    return (
        f'INSERT INTO "{model._meta.db_table}" AS t ({column_list(fields)}) VALUES ({", ".join(["%s"] * len(fields))}) '
        f"ON CONFLICT (id) DO UPDATE SET {', '.join(changes)}"
    )


def accumulate(
    rows: Sequence[models.Model], added: tuple[str, ...], either: tuple[str, ...], earliest: tuple[str, ...]
) -> None:
    """Merge rows into the stored ones with their ids, or insert them, whatever others merge at the same time.

    Numbers are `added`, flags hold if `either` does, and times take the `earliest`. Other stored fields stay.
    """
    if not rows:
        return
    model = type(rows[0])
    fields = model._meta.concrete_fields
    values = [[getattr(row, field.attname) for field in fields] for row in sorted(rows, key=lambda row: row.pk)]
    statement, parameters = _accumulating(model, added, either, earliest), adapted(fields, values)
    with connection.cursor() as cursor:
        if len(parameters) == 1:  # One round trip.
            cursor.execute(statement, parameters[0])
        else:
            cursor.executemany(statement, parameters)
