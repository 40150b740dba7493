"""What `compliance` tells the apps above it. `market.signals` says how signals are used."""

from datetime import datetime
from typing import NamedTuple

from django.dispatch import Signal


class AwardHour(NamedTuple):
    """Of `Award`."""

    resource_id: str
    starts_at: datetime


class ResourcePeriod(NamedTuple):
    """Of `Interval`, `TelemetryBlock` and `Unavailability`."""

    resource_id: str
    first_at: datetime
    last_at: datetime


class GivenInstruction(NamedTuple):
    """Of `Instruction`."""

    resource_id: str
    configuration: str
    service: str
    issued_at: datetime


class OutageKey(NamedTuple):
    """Of `Outage`."""

    resource_id: str
    configuration: str
    starts_at: datetime


# Sent with `resource_ids` and `now`, when a certification of theirs has a new standing.
standing_changed = Signal()
