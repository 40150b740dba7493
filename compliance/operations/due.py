"""Marking results as due, for the dates that a change concerns and with its cause."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, NamedTuple, TypeVar

from django.db.models import QuerySet, TextField, Value
from django.db.models.functions import Concat

from compliance.models import ResourceDay, Verification
from compliance.models.causes import PRIVATE
from market.operations import clock
from market.operations.due_work.work import AT_ONCE
from market.rules.calendar import DAY, YEARS, pacific, trade_date_of
from market.rules.versions import FORBIDDEN_REGIONS, RAMP_RATES, RESOURCES, STARTUPS, Touched

Rows = TypeVar("Rows", bound=QuerySet[Any])

_EARLIEST = date(min(YEARS) - 1, 1, 1)
_LATEST = date(max(YEARS) + 1, 12, 31)
# Registered values that no rescission, verdict or accuracy depends on.
_NOT_READ = frozenset({"pnode", "hub", "spin_mw", "non_spin_mw", "certified", "certified_before", "must_offer"})
KINDS_READ = (RESOURCES, RAMP_RATES, FORBIDDEN_REGIONS, STARTUPS)


class DateSpan(NamedTuple):
    """Some of a resource's trade dates, with both ends included."""

    resource_id: str
    first: date
    last: date

    @classmethod
    def between(cls, resource_id: str, first: datetime, last: datetime) -> "DateSpan":
        return cls(resource_id, trade_date_of(first), trade_date_of(last))


def spans_to_rework(touched: Iterable[Touched]) -> list[DateSpan]:
    """F5: the dates on which a change to the Master File bears on results here."""
    return [
        DateSpan(change.resource_id, change.first_date, change.end_date - DAY)
        for change in touched
        if change.kind in KINDS_READ and change.fields - _NOT_READ
    ]


def within(rows: Rows, field: str, spans: Iterable[DateSpan], resource: str = "resource_id") -> Rows:
    """The rows whose `field`, which is `trade_date` or a time, falls in a span of their resource."""
    by_resource: dict[str, list[DateSpan]] = {}
    first, last = _LATEST, _EARLIEST
    for span in set(spans):
        by_resource.setdefault(span.resource_id, []).append(span)
        first, last = min(first, span.first), max(last, span.last)
    if not by_resource:
        return rows.none()
    start, end = max(first, _EARLIEST), min(last, _LATEST) + DAY
    is_date = field == "trade_date"
    nearby = {
        f"{resource}__any": by_resource.keys(),
        f"{field}__gte": start if is_date else pacific(start),
        f"{field}__lt": end if is_date else pacific(end),
    }
    ids = []
    for row_id, resource_id, when in rows.filter(**nearby).values_list("id", resource, field):
        trade_date = when if is_date else trade_date_of(when)
        if any(span.first <= trade_date <= span.last for span in by_resource[resource_id]):
            ids.append(row_id)
    return rows.filter(id__any=ids) if ids else rows.none()


def is_up_to_date(result: ResourceDay | Verification) -> bool:
    """X2: only an input makes a result due at once. Any other due time is one that it waits for."""
    return result.due_at != AT_ONCE


def mark_due(rows: QuerySet[Any], cause: str, is_private: bool = False) -> int:
    """Have days or verdicts worked out again, and return how many. Their next version names the cause (R8).

    Rows are locked in id order, as their job locks them, so a run in progress cannot clear this mark.
    A private cause is dropped if its row goes to another SC first (F4).
    """
    ids = list(rows.order_by("id").select_for_update(no_key=True, of=("self",)).values_list("id", flat=True))
    if ids:
        one_line = " ".join((cause or "An input changed.").split()) + "\n"
        if is_private:
            one_line = PRIVATE + one_line
        causes = Concat("due_causes", Value(one_line), output_field=TextField())
        rows.model.objects.filter(id__any=ids).update(due_at=AT_ONCE, due_causes=causes, changed_at=clock.now_again())
    return len(ids)


def mark_due_with_flags(days: QuerySet[ResourceDay], cause: str) -> int:
    """The same, for a change that can also bear on the flags of the days' awards (C14)."""
    count = mark_due(days, cause)
    days.update(flags_due=True)
    return count
