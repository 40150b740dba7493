"""Kinds of file whose rows wait for their time in a replay. An app declares them in `replay.WAITING`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from market.files.tables import Table
from market.operations.loads.loading import Reading


class Timed(NamedTuple):
    at: datetime
    item: Any


@dataclass(frozen=True)
class Arrivals:
    """What the market sends, such as results. Each item is an event of its own."""

    kind: str
    read: Callable[[str, list[Table], Reading], Iterable[Timed]]
    """Takes the file's name and its tables."""
    arrive: Callable[[Any, str, datetime], object]
    """Takes an item, the actor and the time."""


@dataclass(frozen=True)
class Submissions:
    """What SCs send. Items go as one batch unless something else happens between them."""

    kind: str
    read: Callable[[str, list[Table], Reading], Iterable[Timed]]
    submit: Callable[[Sequence[Any], str], Iterable[str] | None]
    """Takes items in the order of their times, and the actor. It may return notices."""
    deadlines: Callable[[Sequence[Any]], Iterable[datetime]] = lambda items: ()
    """Every time at which work could fall due once these items are in, unless it is due already."""
    needs_all_work_on_time: bool = False
    """Whether they read results, such as standings, of the jobs in some app's `replay.LAGGING`."""
