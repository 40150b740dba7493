"""F1: one resource's versions of every kind, as a timeline with the differences."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from market.operations.masterfile.version_reports import Difference, differences
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.operations.masterfile.versions import read_stored, timelines
from market.rules.drafts import as_master_file
from market.rules.versions import RESOURCES, Key, Values, in_force, periods

_MOST_REPLACED = 200


class Event(NamedTuple):
    """A version that begins."""

    key: Key
    is_first: bool
    differences: list[Difference]
    cause: str


class Stretch(NamedTuple):
    """Dates on which nothing about the resource changes."""

    effective_date: date
    end_date: date
    sc_id: str
    events: list[Event]


class Replaced(NamedTuple):
    """A version that was corrected or undone."""

    key: Key
    effective_date: date
    replaced_at: datetime
    differences: list[Difference]
    """Against the values that hold on its date now."""
    cause: str


class ResourceTimeline:
    def __init__(self, resource_id: str) -> None:
        self._resource_id = resource_id
        self._stored = read_stored([resource_id])
        self._timelines = timelines(self._stored)
        self.master_file = as_master_file(self._timelines)

    def _keys(self) -> list[Key]:
        kinds = list(versioned_kinds())
        return sorted(self._stored, key=lambda key: (kinds.index(key.kind), key.configuration))

    def values_on(self, trade_date: date) -> Iterator[tuple[Key, Values]]:
        for key in self._keys():
            if values := in_force(self._timelines[key], trade_date):
                yield key, values

    def stretches(self) -> list[Stretch]:
        """From the resource's first version on. Data dated earlier than that begins with it."""
        resource = self._timelines.get(Key(RESOURCES, self._resource_id))
        if not resource:
            return []
        first_date = min(resource)
        events: dict[date, list[Event]] = {}
        for key in self._keys():
            before = None
            for start, version in sorted(self._stored[key].items()):
                event = Event(key, before is None, differences(key.kind, before, version.values), version.cause)
                events.setdefault(max(start, first_date), []).append(event)
                before = version.values
        return [
            Stretch(start, end, (in_force(resource, start) or {})["sc_id"], events[start])
            for start, end in periods(events)
        ]

    def replaced(self) -> list[Replaced]:
        """The versions that were corrected or undone, the latest first."""
        found = []
        for versioned in versioned_kinds().values():
            rows: QuerySet[Any, Any] = versioned.model.objects.filter(
                resource=self._resource_id, replaced_at__isnull=False
            )
            for row in rows.order_by("-id").values()[:_MOST_REPLACED]:
                key = Key(versioned.kind, self._resource_id, row["configuration"])
                present = in_force(self._timelines.get(key, {}), row["effective_date"]) or versioned.blank()
                changed = differences(key.kind, row, present)
                found.append(Replaced(key, row["effective_date"], row["replaced_at"], changed, row["cause"]))
        return sorted(found, key=lambda each: each.replaced_at, reverse=True)
