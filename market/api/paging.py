"""Cursor paging. A cursor holds the sort key of the last row, so every page costs the same."""

import base64
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from django.db.models import Q, QuerySet
from rest_framework.exceptions import ValidationError

from market.rules.calendar import YEARS

Key = tuple[Any, ...]
Kind = Callable[[Any], Any]


@dataclass
class Source:
    key: Callable[[Any], Key]
    kinds: Sequence[Kind]
    """For each part of the key, what reads it back from a cursor."""
    rows: Callable[[Key | None, int], Iterable[Any]]
    """At least this many of the rows after a key, in order, if there are that many."""

    def page(self, after: Key | None, size: int) -> list[Any]:
        return list(islice(self.rows(after, size), size))

    def cursor(self, row: Any) -> str:
        return base64.urlsafe_b64encode(json.dumps([str(part) for part in self.key(row)]).encode()).decode()

    def read_cursor(self, cursor: str) -> Key:
        try:
            parts = json.loads(base64.urlsafe_b64decode(cursor))
            if all(part.isprintable() for part in parts):
                key = tuple(kind(part) for kind, part in zip(self.kinds, parts, strict=True))
                if all(map(_in_range, key)):
                    return key
        except (ValueError, TypeError, AttributeError, RecursionError, DjangoValidationError):
            pass
        raise ValidationError({"cursor": "This is not a cursor from this list's `next`."})


def _in_range(part: Any) -> bool:
    if isinstance(part, datetime):  # Ours are in UTC, and PostgreSQL refuses some offsets.
        return part.year in YEARS and part.utcoffset() == timedelta(0)
    if isinstance(part, date):
        return part.year in YEARS
    return 0 <= part < 2**63 if isinstance(part, int) else isinstance(part, str)


def _after(ordering: Sequence[str], key: Key) -> Q:
    name, value = ordering[0], key[0]
    if len(ordering) == 1:
        return Q(**{f"{name}__gt": value})
    # The first term is what lets an index start at the cursor.
    return Q(**{f"{name}__gte": value}) & (Q(**{f"{name}__gt": value}) | _after(ordering[1:], key[1:]))


def from_querysets(parts: Sequence[QuerySet[Any]], *ordering: str) -> Source:
    """`ordering` ends in a unique key. Several querysets are merged, which needs a key that is no text."""

    def key(row: Any) -> Key:
        return tuple(getattr(row, name) for name in ordering)

    def rows(after: Key | None, size: int) -> list[Any]:
        later = _after(ordering, after) if after else Q()
        found = [row for part in parts for row in part.filter(later).order_by(*ordering)[:size]]
        return sorted(found, key=key) if len(parts) > 1 else found

    return Source(key, [parts[0].model._meta.get_field(name).to_python for name in ordering], rows)
