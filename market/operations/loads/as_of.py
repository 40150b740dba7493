"""L10: reading loaded rows, as they stand or as they stood at some time.

At that time a row either had its present values, or those that a later load kept in a `Correction`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Any

from django.db.models import BigIntegerField, BooleanField, F, Func, Q, QuerySet, Value
from django.db.models.functions import Coalesce
from django.db.models.lookups import GreaterThan, LessThanOrEqual

from market.db import bulk
from market.db.fields import ScaledField
from market.db.keysets import after_key
from market.files.exports import Record, figure
from market.models import Correction, Load, LoadExtent
from market.rules.calendar import trading_hour

Key = tuple[Any, ...]
_AFTER_EVERY_CORRECTION = Value(2**62, BigIntegerField())


def loaded_by(as_of: datetime, load: str = "load") -> Q:
    """The rows whose load had been stored by then."""
    return Q(**{load: None}) | Q(LessThanOrEqual(_stored_at(load), as_of))


def _stored_at(load: str) -> Coalesce:
    return Coalesce(f"{load}__stored_at", f"{load}__loaded_at")


def within_extent(model: bulk.Model, dated_by: str, as_of: datetime) -> Q:
    """Leaves out the times that no load had reached, so that a search need not pass over all that came since."""
    extents = LoadExtent.objects.filter(table=model._meta.label_lower, loaded_at__lte=as_of)
    last_at = extents.order_by("-last_at").values_list("last_at", flat=True).first()
    return Q(**{f"{dated_by}__lte": last_at}) if last_at else Q(pk__in=[])


class _KeptValue(Func):
    """A column's value, out of one of a correction's JSON copies."""

    def __init__(self, copy: str, field: Any) -> None:
        super().__init__(F(copy), output_field=field.target_field if field.is_relation else field, name=field.column)

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="json_extract(%(expressions)s, '$.%(name)s')")

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        template = f"(%(expressions)s ->> '%(name)s')::{self.output_field.cast_db_type(connection)}"
        return self.as_sql(compiler, connection, template=template)


@dataclass(frozen=True)
class InputTable:
    """A table whose `Facts` have `dated_by`. Its rows are read as named tuples, and filtered by those names."""

    model: bulk.Model
    key: tuple[str, ...]
    """In the order of the list, which should be that of an index."""
    values: tuple[str, ...]
    dated_by: str = "starts_at"

    def key_of(self, row: Any) -> Key:
        return tuple(getattr(row, name) for name in self.key)

    @cached_property
    def _fields(self) -> list[Any]:
        return bulk.fields_of(self.model, self.key + self.values)

    def record(self, row: Any) -> Record:
        """A row in the columns of its file."""
        record: Record = {}
        for field in self._fields:
            name, value = field.attname, getattr(row, field.attname)
            if name == "starts_at":
                record["trade_date"], record["hour"] = trading_hour(value)
            elif name == "interval":
                record[name] = value or None
            elif isinstance(field, ScaledField):
                record[name] = figure(value, field.places)
            else:  # A flag is null in a correction from before it had its column.
                record[name] = bool(value) if isinstance(field, BooleanField) else value
        return record

    def rows(self, where: Q, as_of: datetime | None, after: Key | None = None, size: int = 1000) -> Iterator[Any]:
        """All the rows after a key, read so many at a time."""
        if as_of:
            where &= within_extent(self.model, self.dated_by, as_of)
        while True:
            found = self._page_as_of(where, as_of, after, size) if as_of else self._page(where, after, size)
            # Where two loads overlapped, a row can have two values. The earlier one comes first.
            for _, values in groupby(found, self.key_of):
                yield next(values)
            if len(found) < size:
                return
            after = self.key_of(found[-1])

    def _page(self, where: Q, after: Key | None, size: int) -> list[Any]:
        return self._merged(self._parts(self.model._default_manager.filter(where), after, size), size)

    def _page_as_of(self, where: Q, as_of: datetime, after: Key | None, size: int) -> list[Any]:
        unchanged = self._parts(self.model._default_manager.filter(where, loaded_by(as_of)), after, size)
        corrected = self._corrections().filter(
            where, loaded_by(as_of, "earlier_load"), GreaterThan(_stored_at("load"), as_of)
        )
        if len(enough := self._merged(unchanged, size)) == size:
            leading = self.key[0]
            corrected = corrected.filter(**{f"{leading}__lte": getattr(enough[-1], leading)})
        # One statement reads both, so a load that commits meanwhile loses no row.
        return self._merged(unchanged + self._parts(corrected, after, size), size)

    def _corrections(self) -> QuerySet[Any]:
        return self._with_kept_values(Correction.objects.filter(table=self.model._meta.label_lower))

    def _with_kept_values(self, corrections: QuerySet[Any]) -> QuerySet[Any]:
        columns: dict[str, Any] = {
            field.attname: _KeptValue("key" if field.attname in self.key else "before", field)
            for field in self._fields
            if field.attname != "resource_id"  # A correction has that column itself.
        }
        return corrections.annotate(**columns | {self.dated_by: F("about_at")})

    def _parts(self, rows: QuerySet[Any], after: Key | None, size: int) -> list[QuerySet[Any]]:
        """Between them they have the first rows after a key. An index finds the start of each at once."""
        ranges = [Q()]
        if after:
            leading, *others = self.key
            value, *other_values = after
            ranges = [Q(**{leading: value}) & after_key(others, other_values), Q(**{f"{leading}__gt": value})]
        if rows.model is Correction:
            outer = self._with_kept_values(Correction.objects.annotate(age=F("id")))
        else:
            outer = rows.model._default_manager.annotate(age=_AFTER_EVERY_CORRECTION)
        return [outer.filter(pk__in=rows.filter(each).order_by(*self.key).values("pk")[:size]) for each in ranges]

    def _merged(self, parts: Sequence[QuerySet[Any]], size: int) -> list[Any]:
        """The database sorts them, since its order of text need not be Python's."""
        first, *others = (part.values_list(*self.key, *self.values, "age", named=True) for part in parts)
        rows = first.union(*others, all=True) if others else first
        return list(rows.order_by(*self.key, "age")[:size])


def note_extent(model: bulk.Model, load: Load, last_at: datetime) -> None:
    LoadExtent.objects.create(table=model._meta.label_lower, loaded_at=load.loaded_at, last_at=last_at)
