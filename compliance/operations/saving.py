"""Saving changes to many rows at once."""

from collections.abc import Sequence
from operator import attrgetter

from django.db.models import Model

from compliance.models.polled import Polled
from market.db import bulk
from market.operations import clock


def save_fields(rows: Sequence[Model], names: Sequence[str]) -> None:
    """Like `save(update_fields=names)` on each row, in one statement."""
    if not rows:
        return
    if polled := [row for row in rows if isinstance(row, Polled)]:
        names, changed_at = (*names, "changed_at"), clock.now_again()
        for row in polled:
            row.changed_at = changed_at
    bulk.update(type(rows[0]), names, map(attrgetter(*names, "pk"), rows))
