"""Conditions on periods."""

from datetime import date

from django.db.models import Q

from market.rules.calendar import DAY, pacific


def on_dates(field: str, first: date | None, last: date | None) -> Q:
    """The rows whose time in this field falls on these Pacific dates. Either end may be open."""
    where = Q()
    if first:
        where &= Q(**{f"{field}__gte": pacific(first)})
    if last:
        where &= Q(**{f"{field}__lt": pacific(last + DAY)})
    return where
