"""Which of a table's rows a preview copies. Each model names one of these in `preview_rows`.

A preview copies a table when it first writes to it. So that it does not slow down as history grows, a table that grows
gives only the rows of the trade dates concerned.
"""

from collections.abc import Callable
from datetime import date, timedelta

from django.db import models

from market.db.private import Rows
from market.rules.calendar import DAY, pacific

Narrowing = Callable[[date, date], Rows | bool]
"""Takes the first and the last trade date."""


def all_rows(first: date, last: date) -> bool:
    """For a table that stays small, or whose rows bear on any date."""
    return True


def no_rows(first: date, last: date) -> bool:
    """For a table that a preview only adds to, and never reads."""
    return False


def by_trade_date(first: date, last: date) -> Rows:
    return Rows("trade_date", first, last)


def by_time(field: str) -> Narrowing:
    return lambda first, last: Rows(field, pacific(first), pacific(last + DAY) - timedelta.resolution)


def rows_of(model: type[models.Model], first: date, last: date) -> Rows | bool:
    """A table of another project's app need not say. It goes by its `trade_date`, or is copied whole."""
    is_dated = any(field.name == "trade_date" for field in model._meta.concrete_fields)
    narrowing: Narrowing = getattr(model, "preview_rows", by_trade_date if is_dated else all_rows)
    return narrowing(first, last)
