"""Reads rows as plain tuples, like `values_list` but without the ORM's cost for each value and each query."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import orjson
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, models

from market.db.fields import list_parameter

Rows = list[tuple[Any, ...]]
# A query of ours starts with one of these. Any other WITH might hide a write.
_WITH_FOUND = "WITH found"
QUERY_STARTS = ("SELECT", _WITH_FOUND)
_PLACEHOLDER = ["?"]
_CHUNK = 1000


@lru_cache(maxsize=8192)
def _from_time(text: str | None) -> datetime | None:
    """Both databases give it in UTC; only PostgreSQL says so."""
    return None if text is None else datetime.fromisoformat(text).replace(tzinfo=UTC)


def _from_json(text: str | None) -> Any:
    return None if text is None else orjson.loads(text)


def _from_microseconds(count: int | None) -> timedelta | None:
    return None if count is None else timedelta(microseconds=count)


def _converter(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, models.DurationField) and not connection.features.has_native_duration_field:
        return _from_microseconds
    if isinstance(field, models.JSONField):
        return _from_json
    return _from_time if isinstance(field, models.DateTimeField) else None


class _Statement:
    def __init__(self, rows: models.QuerySet[Any], names: Sequence[str]) -> None:
        compiler = rows.values_list(*names).query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.params = compiler.as_sql()
        self._converters = [_converter(column.output_field) for column, _, _ in compiler.select]
        if _from_time in self._converters:
            # Django would parse each value in Python. As text, each distinct time is parsed once.
            aliases = {f"c{n}": convert is _from_time for n, convert in enumerate(self._converters)}
            columns = ", ".join(f"CAST({alias} AS text)" if is_time else alias for alias, is_time in aliases.items())
            self.sql = f"{_WITH_FOUND}({', '.join(aliases)}) AS ({self.sql}) SELECT {columns} FROM found"

    def run(self, params: Sequence[Any], suffix: str = "") -> Rows:
        with connection.cursor() as cursor:
            cursor.execute(self.sql + suffix, params)
            return self._converted(cursor.fetchall())

    def in_chunks(self) -> Iterator[Rows]:
        with connection.cursor() as cursor:
            cursor.execute(self.sql, self.params)
            while found := cursor.fetchmany(_CHUNK):
                yield self._converted(found)

    def _converted(self, found: Rows) -> Rows:
        if not found or not any(self._converters):
            return found
        columns = zip(self._converters, zip(*found, strict=True), strict=True)
        return list(zip(*(map(convert, column) if convert else column for convert, column in columns), strict=True))


def read(rows: models.QuerySet[Any], *names: str) -> Rows:
    try:
        statement = _Statement(rows, names)
    except EmptyResultSet:
        return []
    return statement.run(statement.params)


def stream(rows: models.QuerySet[Any], *names: str) -> Iterator[tuple[Any, ...]]:
    """Like `read`, but only a few rows are Python values at a time."""
    try:
        return chain.from_iterable(_Statement(rows, names).in_chunks())
    except EmptyResultSet:
        return iter(())


class Prepared:
    """A query whose only variable is one `__any` list. Building its SQL takes longer than running it, so once."""

    def __init__(self, rows: Callable[[list[str]], models.QuerySet[Any]], *names: str) -> None:
        self._rows, self._names = rows, names

    @cached_property
    def _statement(self) -> _Statement:
        return _Statement(self._rows(_PLACEHOLDER), self._names)

    def __call__(self, values: Collection[Any], limit: int = 0) -> Rows:
        if not values:
            return []
        placeholder = list_parameter(_PLACEHOLDER)
        params = [list_parameter(values) if each == placeholder else each for each in self._statement.params]
        return self._statement.run(params, f" LIMIT {limit:d}" if limit else "")


class FirstValue:
    """One field of the first row of a query that has no variables, or None. Its SQL is built once."""

    def __init__(self, rows: models.QuerySet[Any], name: str) -> None:
        self._rows = rows
        self._name = name

    @cached_property
    def _statement(self) -> _Statement:
        return _Statement(self._rows[:1], [self._name])

    def __call__(self) -> Any:
        found = self._statement.run(self._statement.params)
        return found[0][0] if found else None
