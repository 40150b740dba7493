"""Saving changes to many rows at once."""

from collections.abc import Sequence
from operator import attrgetter

from django.db.models import Model

from market.db import bulk


def save_fields(rows: Sequence[Model], names: Sequence[str]) -> None:
    """Like `save(update_fields=names)` on each row, in one statement."""
    if rows:
        bulk.update(type(rows[0]), names, map(attrgetter(*names, "pk"), rows))
