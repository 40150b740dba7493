"""What an app adds to the desk. It declares them in its `admin/desk.py`, and `market.registry` finds them."""

from collections.abc import Callable
from datetime import date, datetime
from enum import IntEnum
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import HttpResponseBase

from market.files.exports import Report
from market.operations.access import OPERATOR

# Not a role on the desk: whoever looks after the servers.
ADMINISTRATOR = "System administrator"
MOST_REPORT_DAYS = 366


class Part(NamedTuple):
    """X1: something that can be switched off."""

    switch: str
    rows: QuerySet
    """While it is off, its tab shows only if there are any of these."""


class Tab(NamedTuple):
    label: str
    url_name: str
    """In the admin's namespace, such as `trades_gate_changelist`."""
    position: int
    """Tabs run from the lowest position to the highest. An app's tabs form a group, which its `TAB_GROUP` names."""
    any_permission: tuple[str, ...] = ()
    """If given, only those who have one of these see the tab."""
    covers: tuple[str, ...] = ()
    """The url names of other lists, on whose pages it is the current tab."""
    part: Part | None = None


class Page(NamedTuple):
    """A page that belongs to no table. The desk asks for a login; the view checks the role."""

    route: str
    view: Callable[..., HttpResponseBase]
    url_name: str


class Urgency(IntEnum):
    URGENT = 1
    """The market is stuck, or cannot go on without staff."""
    SOON = 2
    """It gets worse at a deadline."""
    ROUTINE = 3


class Alert(NamedTuple):
    """A kind of trouble. The home page shows it while its count is above 0."""

    label: str
    number: int
    url: str
    urgency: Urgency = Urgency.ROUTINE
    role: str = OPERATOR
    """Who acts on it."""
    action: str = ""
    """What clears it. `url` leads to where that is done, or to the rows from which it is."""


class Deadline(NamedTuple):
    """The next close of one kind. An app's `deadlines()` gives them to the home page."""

    at: datetime
    label: str
    url: str


class DeskReport(NamedTuple):
    name: str
    label: str
    build: Callable[[date, date, str | None], Report]
    """Takes the first and the last trade date, and an SC or None for all."""
