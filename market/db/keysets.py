"""Going on from a row, by its key."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q


def after_key(ordering: Sequence[str], key: Sequence[Any]) -> Q:
    """The rows whose key sorts after this one."""
    name, *other_names = ordering
    value, *other_values = key
    greater = Q(**{f"{name}__gt": value})
    if not other_names:
        return greater
    # It adds no condition, but it lets an index start at the cursor.
    not_less = Q(**{f"{name}__gte": value})
    return not_less & (greater | after_key(other_names, other_values))
