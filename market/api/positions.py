"""Paging of history, whose row ids must stay out of cursors: they would tell an SC how busy others are."""

from collections import Counter
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import QuerySet

from market.api.paging import Key, Kind, Source

_MOST_IN_A_GROUP = 2**31


class Placed(NamedTuple):
    row: Any
    group: Any
    position: int
    """Within its group, from 1."""


key_of = attrgetter("group", "position")


def placed(rows: Iterable[Any], field: str, passed: Key | None = None) -> Iterator[Placed]:
    """Numbers rows within the groups that share a field. `passed` is the group and position before the first row."""
    counts = Counter(dict([passed] if passed else []))
    for row in rows:
        group = getattr(row, field)
        counts[group] += 1
        yield Placed(row, group, counts[group])


def by_position(history: QuerySet[Any], field: str, kind: Kind) -> Source:
    """In the order of a field, and then as written. `kind` reads that field back from a cursor."""
    in_order = history.order_by(field, "id")

    def rows(after: Key | None, size: int) -> Iterator[Placed]:
        if after is None:
            return placed(in_order[:size], field)
        group, position = after
        start = min(position, _MOST_IN_A_GROUP)
        return placed(in_order.filter(**{f"{field}__gte": group})[start : start + size], field, after)

    return Source(key_of, [kind, int], rows)
