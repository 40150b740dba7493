"""Work that holds up nobody: one consistent read, and writes that only this connection sees.

On both databases a temporary table hides the real one of the same name, for one connection alone. So real operations
can run unchanged on private copies of the tables that they write, while they read all other tables in place.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, models, transaction

# A statement on a private copy is one of these two, or is refused.
_ONLY_READS = re.compile(r"[\s(]*(?:SELECT|WITH|SAVEPOINT|RELEASE|ROLLBACK TO|SET LOCAL|CREATE TEMPORARY TABLE)\b")
_WRITES_TO = re.compile(
    r"\s*(?:INSERT(?: OR \w+)? INTO|UPDATE(?! OR )|DELETE FROM|CREATE INDEX \w+ ON|DROP TABLE IF EXISTS|ANALYZE)"
    r'\s+"?(?P<table>\w+)"?(?![\w".])'
)
_QUOTED = re.compile("'[^']*'" + '|"[^"]*"')
_HIDDEN_WRITE = re.compile(r"\b(?:INTO|DELETE|(?<!DO )UPDATE)\b|;\s*\S", re.IGNORECASE)
_ROW_LOCK = re.compile(
    r' FOR (?:NO KEY UPDATE|UPDATE|KEY SHARE|SHARE)\b(?: OF "?\w+"?(?:, "?\w+"?)*)?(?: NOWAIT| SKIP LOCKED)?'
)
_ADVISORY_LOCK = re.compile(r"\bpg_(?:try_)?advisory_\w+(?=\()")
_FOREIGN_KEY = re.compile(r' REFERENCES "\w+" \("\w+"\)(?: DEFERRABLE INITIALLY DEFERRED)?')


class UnknownWriteError(Exception):
    """A statement might have written to a real table, and was not run."""


class Rows(NamedTuple):
    """The rows of a table whose field lies between two values, both included."""

    field: str
    lowest: Any
    highest: Any


@dataclass
class PrivateCopy:
    rows_of: Callable[[type[models.Model]], Rows | bool]
    """What a table's copy starts with: some rows, all (True) or none (False). It is asked at the first write."""


_current: ContextVar[PrivateCopy | None] = ContextVar("private_copy", default=None)


def is_private() -> bool:
    """Code that locks, waits or tells anyone outside the database must not while this holds."""
    return _current.get() is not None


@contextmanager
def snapshot() -> Iterator[None]:
    """Every read inside sees the data as it was at one moment. Writers do not wait for it, and it keeps no write."""
    if not transaction.get_autocommit():
        yield
        return
    # Not `atomic` alone: on SQLite that would take the one write lock.
    transaction.set_autocommit(False)
    try:
        _run("BEGIN DEFERRED" if connection.vendor == "sqlite" else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        with transaction.atomic():
            yield
    finally:
        transaction.rollback()
        transaction.set_autocommit(True)


@contextmanager
def private_copy(rows_of: Callable[[type[models.Model]], Rows | bool]) -> Iterator[PrivateCopy]:
    """Writes inside go to copies of their tables, take no lock, and are gone afterwards."""
    copy = PrivateCopy(rows_of)
    with snapshot(), transaction.atomic():
        token = _current.set(copy)
        try:
            with connection.execute_wrapper(_keep_private):
                yield copy
        finally:
            _current.reset(token)
        transaction.set_rollback(True)


def before_write(table: str) -> None:
    """Inside `private_copy`, make sure that the table has its copy. Only COPY needs to call it."""
    copy = _current.get()
    if copy is None or _has_copy(table):
        return
    model = _models_by_table().get(table)
    if model is None:
        raise UnknownWriteError(f"{table} is no model's table and is not temporary, so a preview cannot write to it.")
    rows = copy.rows_of(model)
    make_copy = _copy_on_sqlite if connection.vendor == "sqlite" else _copy_on_postgresql
    token = _current.set(None)  # The statements that make a copy are not checked.
    try:
        make_copy(model, rows)
    finally:
        _current.reset(token)


def also_copy(model: type[models.Model], rows: Rows) -> None:
    """Inside `private_copy`, let reads see these rows, which the table's copy may have left out."""
    table = model._meta.db_table
    if is_private() and _has_copy(table):
        _fill(model, _real_table(table), rows)


def _keep_private(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
    if is_private():
        # num_nonnulls takes any arguments and does nothing. Like a lock that was granted, its result is true.
        sql = _ADVISORY_LOCK.sub("0 <= num_nonnulls", _ROW_LOCK.sub("", sql))
        if table := _written_table(sql):
            before_write(table)
    return execute(sql, params, many, context)


def _written_table(sql: str) -> str | None:
    write = _WRITES_TO.match(sql)
    start = write or _ONLY_READS.match(sql)
    if not start or _HIDDEN_WRITE.search(_QUOTED.sub("", sql[start.end() :])):
        raise UnknownWriteError(f"A preview cannot tell what this statement writes: {sql[:200]}")
    return write["table"] if write else None


@cache
def _models_by_table() -> dict[str, type[models.Model]]:
    tables = (model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy)
    return {model._meta.db_table: model for model in tables}


def _run(sql: str, params: list[Any] | None = None) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return list(cursor.fetchall()) if cursor.description else []


def _has_copy(table: str) -> bool:
    """The database is asked each time, because rolling back a savepoint drops the copies made since."""
    if connection.vendor == "sqlite":
        return bool(_run("SELECT 1 FROM sqlite_temp_master WHERE name = %s", [table]))
    return bool(_run("SELECT 1 FROM pg_class WHERE relname = %s AND relnamespace = pg_my_temp_schema()", [table]))


def _real_table(table: str) -> str:
    if connection.vendor == "sqlite":
        return f'main."{table}"'
    on_the_path = "SELECT relnamespace::regnamespace::text FROM pg_class JOIN unnest(current_schemas(false))"
    on_the_path += " WITH ORDINALITY path (name, place) ON relnamespace = quote_ident(path.name)::regnamespace"
    (schema,), *_ = _run(f"{on_the_path} WHERE relname = %s ORDER BY place", [table])
    return f'{schema}."{table}"'


def _fill(model: type[models.Model], real_table: str, rows: Rows | bool) -> None:
    statement = f'INSERT INTO "{model._meta.db_table}" SELECT * FROM {real_table}'
    if isinstance(rows, Rows):
        field: Any = model._meta.get_field(rows.field)
        bounds = [field.get_db_prep_value(value, connection) for value in (rows.lowest, rows.highest)]
        _run(f'{statement} WHERE "{field.column}" BETWEEN %s AND %s ON CONFLICT DO NOTHING', bounds)
    elif rows:
        _run(statement)


def _copy_on_sqlite(model: type[models.Model], rows: Rows | bool) -> None:
    table = model._meta.db_table
    definitions = "SELECT sql FROM main.sqlite_master WHERE tbl_name = %s AND type = %s AND sql IS NOT NULL"
    ((creation,),) = _run(definitions, [table, "table"])
    # A foreign key of a temporary table could refer only to another temporary table.
    _run(_FOREIGN_KEY.sub("", creation).replace("CREATE TABLE", "CREATE TEMPORARY TABLE", 1))
    if "AUTOINCREMENT" in creation:  # A new row must not take the id of one that was left out of the copy.
        _run("INSERT INTO temp.sqlite_sequence SELECT * FROM main.sqlite_sequence WHERE name = %s", [table])
    _fill(model, _real_table(table), rows)
    for (index,) in _run(definitions, [table, "index"]):
        _run(index)


def _copy_on_postgresql(model: type[models.Model], rows: Rows | bool) -> None:
    table = model._meta.db_table
    real_table = _real_table(table)
    _run(f'CREATE TEMPORARY TABLE "{table}" (LIKE {real_table} INCLUDING ALL)')
    if key := model._meta.auto_field:  # A new row must not take the id of one that was left out of the copy.
        last_id = f'(SELECT GREATEST(MAX("{key.column}"), 1) FROM {real_table})'
        _run(f"SELECT setval(pg_get_serial_sequence(%s, %s), {last_id})", [f'pg_temp."{table}"', key.column])
    _fill(model, real_table, rows)
    if rows:
        _run(f'ANALYZE pg_temp."{table}"')
