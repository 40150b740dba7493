"""Cursor paging. A cursor holds the sort key of the last row, so every page costs the same."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from django.db.models import Q, QuerySet
from rest_framework.exceptions import ValidationError

from market.db.keysets import after_key
from market.rules.calendar import YEARS

Key = tuple[Any, ...]
Kind = Callable[[Any], Any]


@dataclass
class Source:
    """The rows of a list, in the order of a unique key."""

    key: Callable[[Any], Key]
    kinds: Sequence[Kind]
    """For each part of the key, what reads it back from a cursor."""
    rows: Callable[[Key | None, int], Iterable[Any]]
    """At least this many of the rows after a key, in order, if there are that many."""

    def page(self, after: Key | None, size: int) -> list[Any]:
        return list(islice(self.rows(after, size), size))

    def pages(self, after: Key | None, size: int) -> Iterator[list[Any]]:
        rows = self.page(after, size)
        while rows:
            yield rows
            rows = self.page(self.key(rows[-1]), size) if len(rows) == size else []

    def cursor(self, row: Any) -> str:
        texts = [str(part) for part in self.key(row)]
        return base64.urlsafe_b64encode(json.dumps(texts).encode()).decode()

    def read_cursor(self, cursor: str) -> Key:
        try:
            return self._decode(cursor)
        except (ValueError, TypeError, AttributeError, RecursionError, DjangoValidationError):
            raise ValidationError({"cursor": "This is not a cursor from this list's `next`."}) from None

    def _decode(self, cursor: str) -> Key:
        texts = json.loads(base64.urlsafe_b64decode(cursor))
        if not all(text.isprintable() for text in texts):
            raise ValueError("It holds a character that no key has.")
        key = tuple(read(text) for read, text in zip(self.kinds, texts, strict=True))
        if not all(_in_range(part) for part in key):
            raise ValueError("It holds a value that the database would refuse.")
        return key


def _in_range(part: Any) -> bool:
    if isinstance(part, datetime):  # Ours are in UTC, and PostgreSQL refuses some offsets.
        return part.year in YEARS and part.utcoffset() == timedelta(0)
    if isinstance(part, date):
        return part.year in YEARS
    if isinstance(part, int):
        return 0 <= part < 2**63
    return isinstance(part, str)


def from_querysets(parts: Sequence[QuerySet[Any]], *ordering: str) -> Source:
    """`ordering` ends in a unique key. Several querysets are merged, which needs a key that is no text."""

    def key(row: Any) -> Key:
        return tuple(getattr(row, name) for name in ordering)

    def rows(after: Key | None, size: int) -> list[Any]:
        later = after_key(ordering, after) if after else Q()
        found = [row for part in parts for row in part.filter(later).order_by(*ordering)[:size]]
        return sorted(found, key=key) if len(parts) > 1 else found

    model = parts[0].model
    kinds = [model._meta.get_field(name).to_python for name in ordering]
    return Source(key, kinds, rows)
