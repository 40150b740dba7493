"""A stored value as a person would write it."""

from datetime import UTC, datetime
from typing import Any

from django.db import models

from market.db.fields import ScaledField
from market.rules.amounts import brief
from market.rules.calendar import REPEATED_HOUR, hours_of, show_time, trading_hour


def as_instant(value: datetime | str) -> datetime:
    """A stored time as an aware datetime. It takes the time as the ORM, the driver or a JSON copy gives it."""
    at = datetime.fromisoformat(value) if isinstance(value, str) else value
    return at if at.tzinfo else at.replace(tzinfo=UTC)


def _is_an_hour(field: Any) -> bool:
    return isinstance(field, models.DateTimeField) and field.verbose_name == "hour"


def is_an_hour_that_repeats(field: Any, value: Any) -> bool:
    """T1: whether this is hour 2 of the long day."""
    if not _is_an_hour(field):
        return False
    trade_date, hour = trading_hour(as_instant(value))
    return hour == 2 and REPEATED_HOUR in hours_of(trade_date)


def describe(field: Any, value: Any) -> str:
    """A stored value in words. It takes the value as the ORM, the driver or a JSON copy gives it."""
    if value is None or value == "":
        return "blank"
    if isinstance(field, ScaledField):
        return brief(value, field.places)
    if isinstance(field, models.BooleanField):
        return "Y" if value else "N"
    if _is_an_hour(field):
        trade_date, hour = trading_hour(as_instant(value))
        return f"{trade_date} hour {hour}"
    if isinstance(field, models.DateTimeField):
        return show_time(as_instant(value))
    return str(value)
