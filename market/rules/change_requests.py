"""F8, F9: what an SC may ask to change, and when."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from market.rules.business_days import business_day_after
from market.rules.calendar import DAY, trade_date_of
from market.rules.master_file import INHERITED
from market.rules.requests import answer_due
from market.rules.versions import RESOURCES, Entry, Key, Values

STAFF_ONLY = "staff_only"
TOO_SOON = "too_soon"
BAD_VALUE = "bad_value"
TOO_MANY = "too_many"

STAFF_FIELDS = (*INHERITED, "active", "certified", "spin_mw", "non_spin_mw", "rem", "must_offer")
LEAD_DAYS = 5
ANSWER_DAYS = 11
MOST_PENDING = 1000


class Part(NamedTuple):
    """One thing that a request changes."""

    kind: str
    resource_id: str
    configuration: str
    values: dict[str, Any]
    before: dict[str, Any]
    """The same fields, as they stood when the request was received or, once it is approved, when it was applied."""

    @property
    def key(self) -> Key:
        return Key(self.kind, self.resource_id, self.configuration)

    def entry(self, effective_date: date) -> Entry:
        return Entry(self.kind, self.resource_id, self.configuration, effective_date, self.values)


def earliest_date(received_at: datetime) -> date:
    """F8: the fifth business day after receipt.

    >>> from market.rules.calendar import pacific
    >>> str(earliest_date(pacific(date(2026, 11, 20), 23)))  # A Friday night, and then Thanksgiving.
    '2026-11-30'
    """
    return business_day_after(trade_date_of(received_at), LEAD_DAYS)


def overdue_at(received_at: datetime) -> datetime:
    """F9: the end of the eleventh business day after receipt."""
    return answer_due(received_at, ANSWER_DAYS)


def holds_from(effective_date: date, approved_at: datetime) -> date:
    """F9: a date that has begun gives way to the next trade date."""
    return max(effective_date, trade_date_of(approved_at) + DAY)


def staff_only_changes(entry: Entry, present: Values, resource: Values) -> Iterator[str]:
    """F8: the fields that only staff may change, and that the entry would. A file may repeat them as they are."""
    if entry.kind != RESOURCES:
        return
    for name in STAFF_FIELDS:
        if entry.configuration and name in INHERITED:  # Its row may leave them blank.
            if entry.values.get(name) and entry.values[name] != resource[name]:
                yield name
        elif entry.values.get(name, present[name]) != present[name]:
            yield name
