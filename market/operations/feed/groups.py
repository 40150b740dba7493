"""Reading the notifications of one group, such as the 24 closes of a day-ahead market, as one event."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from market.models import Notification
from market.operations.feed.notifications import as_message, number_feed_if_room
from market.rules.terms import plural

# A gate whose work keeps failing must not hold up the rest of an SC's feed.
LONGEST_HOLD = timedelta(minutes=2)

Event = Sequence[Notification]
"""In the feed's order. Its place in the feed is that of its last."""


def _members(sc_id: str, groups: set[str]) -> dict[tuple[str, str | None], list[Notification]]:
    number_feed_if_room(sc_id)  # A group may have been finished since the feed was last numbered.
    members = defaultdict(list)
    for row in Notification.objects.filter(sc=sc_id, group__in=groups, number__isnull=False).order_by("number"):
        members[row.kind, row.group].append(row)
    return members


def events(
    feed: QuerySet[Notification], after: int, size: int, is_growing: Callable[[str, str], bool], now: datetime
) -> Iterator[Event]:
    """The events of one SC's feed, after a number, reading `size` notifications at a time.

    They stop at a group that `is_growing`, given its kind and name. So no reader passes part of a group, and each
    notification is in exactly one event.
    """
    while rows := list(feed.filter(number__gt=after).order_by("number")[:size]):
        groups = {(row.kind, row.group) for row in rows if row.group}
        growing = {each for each in groups if is_growing(*each)}
        members = _members(rows[0].sc_id, {group for _, group in groups}) if groups else {}
        for row in rows:
            event = members[row.kind, row.group] if row.group else [row]
            if (row.kind, row.group) in growing and now < event[0].created_at + LONGEST_HOLD:
                return
            if row == event[-1]:
                yield event
        after = rows[-1].number or 0


def event_message(event: Event) -> dict[str, Any]:
    """The last notification's message, with the ids and the items of them all."""
    last = event[-1]
    items = [item for each in event for item in each.items]
    message = as_message(last) | {"ids": [each.number for each in event], "items": items}
    if len(event) > 1:
        counts = f"{plural(len(event), 'notification')} as one, with {plural(len(items), 'item')}"
        message["message"] = f"The {last.kind} of {last.group}: {counts}."
    return message
