"""The route for notifications. Each app's `api.catalog` declares its kinds, with the shape of their items."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from market.api import catalogs, fields
from market.api.audiences import Serves
from market.api.base import ListView, PeriodFilters
from market.api.paging import Key, Source, from_querysets
from market.db.periods import on_dates
from market.files.exports import Record
from market.models import Notification
from market.operations import clock
from market.operations.feed.groups import Event, event_message, events
from market.operations.feed.notifications import as_message, number_feed_if_room

_KINDS = catalogs.notification_kinds()


def _item_shapes() -> list[type[serializers.Serializer]]:
    """Those that require most come first, since a generated client takes the first that fits."""
    shapes = dict.fromkeys(kind.item for kind in _KINDS.values() if kind.item)
    return sorted(shapes, key=lambda shape: -sum(field.required for field in shape().fields.values()))


def _table_of_kinds() -> str:
    rows = ["| Kind | Items | When |", "|---|---|---|"]
    for name, kind in _KINDS.items():
        rows.append(f"| `{name}` | {kind.item.__name__ if kind.item else 'none'} | {kind.when} |")
    return "\n".join(rows)


class AnyItem(serializers.DictField):
    """In the schema, it is any of these shapes."""

    shapes = _item_shapes()


class FeedFilters(PeriodFilters):
    after = serializers.IntegerField(min_value=0, max_value=2**63 - 1, default=0, help_text="The last id you have.")
    kind = fields.word(_KINDS, required=False)
    grouped = fields.switch(required=False, help_text="Give the notifications of one `kind` and `group` as one event.")


class NotificationRecord(serializers.Serializer):
    id = serializers.IntegerField(help_text="For an SC: 1, 2, 3 and so on, with no gaps.")
    event_id = serializers.UUIDField(help_text="Never used again, even after a restore.")
    sc_id = fields.text()
    kind = fields.word(_KINDS, help_text=_table_of_kinds())
    message = fields.text()
    items = serializers.ListField(child=AnyItem(), help_text="What it concerns, in the shape that its `kind` names.")
    created_at = serializers.DateTimeField()
    group = fields.text(allow_null=True, help_text="Such as `DAM 2027-01-15`, for the hours of one day-ahead close.")
    ids = serializers.ListField(
        child=serializers.IntegerField(), required=False, help_text="If `grouped`: all that it holds. `id` is the last."
    )


def _is_growing(kind: str, group: str) -> bool:
    is_growing = _KINDS[kind].is_growing
    return is_growing is not None and is_growing(group)


def _as_events(feed: QuerySet[Notification]) -> Source:
    def after(key: Key | None, size: int) -> Iterator[Event]:
        (number,) = key or (0,)
        return events(feed, number, size, _is_growing, clock.now())

    return Source(lambda event: (event[-1].number,), [int], after)


@extend_schema(summary="Read my feed")
class Notifications(ListView):
    """My feed, in order. It can be read again from any id. Staff see every SC's, with no promise of order.

    The dates are those of `created_at`.
    """

    serves = Serves.OWN_ROWS
    filters = FeedFilters
    shape = NotificationRecord

    def source(
        self,
        after: int = 0,
        from_date: date | None = None,
        to_date: date | None = None,
        kind: str | None = None,
        grouped: bool = False,
        **_: Any,
    ) -> Source:
        rows = Notification.objects.filter(on_dates("created_at", from_date, to_date))
        if kind:
            rows = rows.filter(kind=kind)
        if self.caller.sc_id is None and not grouped:
            return from_querysets([rows.filter(id__gt=after)], "id")
        number_feed_if_room(self.sc_id)
        mine = rows.filter(sc=self.sc_id, number__gt=after)
        return _as_events(mine) if grouped else from_querysets([mine], "number")

    def record(self, row: Notification | Event) -> Record:
        if not isinstance(row, Notification):
            return event_message(row)
        return as_message(row) | ({} if self.caller.sc_id else {"id": row.id})
