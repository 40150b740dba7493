"""Finds the stored rows that are outside their ranges. An earlier release may have taken them."""

from collections.abc import Mapping
from functools import reduce
from operator import or_

from django.db.models import Index, Q

from market.rules.ranges import Range


def _outside(field: str, allowed: Range) -> Q:
    found = Q((f"{field}__lt", allowed.lowest)) | Q((f"{field}__gt", allowed.highest))
    if markers := allowed.markers:
        # With IN or BETWEEN, SQLite would not see that a query's parameters match the index's condition.
        for first, last in ((markers[0], markers[-1]), (-markers[-1], -markers[0])):
            if first >= allowed.lowest:
                found |= Q((f"{field}__gte", first), (f"{field}__lte", last))
    return found & ~Q((field, 0)) if allowed.or_zero else found


def outside(ranges: Mapping[str, Range]) -> Q:
    """The rows in which any of these fields is outside its range."""
    return reduce(or_, (_outside(field, allowed) for field, allowed in ranges.items()))


def index_of_outliers(table: str, ranges: Mapping[str, Range]) -> Index:
    """It is all but empty, so the desk's home page can ask a table of any size for them."""
    return Index(fields=["id"], condition=outside(ranges), name=f"{table}_out_of_range")
