"""Writing notifications, and giving them their places in each SC's feed."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple
from uuid import NAMESPACE_OID, uuid4, uuid5

from django.db import DatabaseError, transaction
from django.db.models import Max

from market.db import bulk
from market.db.history import has_readers
from market.db.space import full_folder
from market.models import Coordinator, Notification
from market.rules.calendar import iso

MOST_ITEMS = 1000


class Notice(NamedTuple):
    """A notification that is yet to be written."""

    sc_id: str
    kind: str
    message: str
    items: list[dict[str, Any]]
    group: str | None = None
    """What it shares with others of its kind that are one event. The kind's `is_growing` tells if more may come."""


class _Row(NamedTuple):
    sc_id: str
    kind: str
    message: str
    items: list[dict[str, Any]]
    created_at: datetime
    event_id: str
    group: str | None


def _parts(whole: Notice) -> list[Notice]:
    if len(whole.items) <= MOST_ITEMS:
        return [whole]
    parts = list(bulk.chunks(whole.items, MOST_ITEMS))
    return [
        whole._replace(message=f"{whole.message} Part {number} of {len(parts)}.", items=items)
        for number, items in enumerate(parts, 1)
    ]


def notify(notices: Iterable[Notice], now: datetime) -> None:
    """Write notifications to the SCs' feeds.

    Call it in the transaction that makes the change, so that a crash loses neither or both.
    """
    if not has_readers():
        return
    rows = [
        _Row(part.sc_id, part.kind, part.message, part.items, created_at=now, event_id=uuid4().hex, group=part.group)
        for notice in notices
        for part in _parts(notice)
    ]
    bulk.insert_named(Notification, rows)


def number_feed(sc_id: str) -> None:
    """Give the SC's new notifications the next numbers in its feed.

    Row ids cannot order a feed: a transaction that took a lower id may commit after a reader has passed it.
    Numbers are given only to rows that have committed, by one process at a time, and writers never wait.
    """
    feed = Notification.objects.filter(sc_id=sc_id)
    waiting = feed.filter(number=None)
    if not waiting.exists():
        return
    with transaction.atomic():
        Coordinator.objects.select_for_update(no_key=True).get(pk=sc_id)
        last = feed.aggregate(last=Max("number"))["last"] or 0
        ids = sorted(waiting.values_list("id", flat=True))
        bulk.update(Notification, ("number",), enumerate(ids, last + 1))


def number_feed_if_room(sc_id: str) -> None:
    """For a read, which goes on when the disk is full. The newest notifications then show once there is room."""
    try:
        number_feed(sc_id)
    except DatabaseError as error:
        if not full_folder(error):
            raise


def last_number(sc_id: str) -> int:
    number_feed(sc_id)
    return Notification.objects.filter(sc_id=sc_id).aggregate(last=Max("number"))["last"] or 0


def event_id(notification: Notification) -> str:
    """The id by which an SC tells events apart. A notification that is older than these gets one that never changes."""
    fixed = f"{notification.pk} {notification.sc_id} {iso(notification.created_at)}"
    return str(notification.event_id or uuid5(NAMESPACE_OID, fixed))


def as_message(notification: Notification) -> dict[str, Any]:
    """The form that the feed and the webhooks share."""
    return {
        "id": notification.number,
        "event_id": event_id(notification),
        "sc_id": notification.sc_id,
        "kind": notification.kind,
        "message": notification.message,
        "items": notification.items,
        "created_at": iso(notification.created_at),
        "group": notification.group,
    }
