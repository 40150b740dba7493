"""A stored value as a person would write it."""

from datetime import UTC, datetime
from typing import Any

from django.db import models

from market.db.fields import ScaledField
from market.rules.amounts import brief
from market.rules.calendar import show_time, trading_hour


def describe(field: Any, value: Any) -> str:
    """Takes the value as the ORM, the driver or a JSON copy gives it."""
    if value is None or value == "":
        return "blank"
    if isinstance(field, ScaledField):
        return brief(value, field.places)
    if isinstance(field, models.BooleanField):
        return "Y" if value else "N"
    if isinstance(field, models.DateTimeField):
        at = datetime.fromisoformat(value) if isinstance(value, str) else value
        at = at if at.tzinfo else at.replace(tzinfo=UTC)
        return "{} HE{:02}".format(*trading_hour(at)) if field.verbose_name == "hour" else show_time(at)
    return str(value)
