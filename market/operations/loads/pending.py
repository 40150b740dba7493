"""What a load asks of any way to keep a file's rows, and what it is told of them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol, runtime_checkable

from market.files.tables import Table
from market.models import Load
from market.signals import InputsEvent

COUNTS = ("new", "corrected", "withdrawn", "unchanged", "displaced", "rejected")


@dataclass
class Changes:
    what: str
    new: int = 0
    corrected: int = 0
    withdrawn: int = 0
    unchanged: int = 0
    rejected: int = 0
    details: list[str] = field(default_factory=list)
    displaced: int = 0
    """S2: rows that a later row of the same file replaced."""
    needs_storing: bool = False
    """Even if nothing changes, the load has something to remember."""
    replaces: object = None
    """L9: stands for the stored values that it takes the place of. Its `repr` differs if they do."""
    corrects_loads: set[int | None] = field(default_factory=set)
    """X5: the loads whose values it corrects, for a kind that keeps no `Correction`. None is no load."""
    reverts_loads: set[int | None] = field(default_factory=set)
    """X5: those of them whose corrections it turns back to the very values that they replaced."""

    @property
    def any(self) -> bool:
        return bool(self.new or self.corrected or self.withdrawn or self.rejected or self.displaced)

    def __str__(self) -> str:
        counts = [f"{getattr(self, name):,} {name}" for name in COUNTS if getattr(self, name)]
        return f"{self.what}: {', '.join(counts) or 'no rows'}"


class Pending(Protocol):
    """Rows that have been read and checked, but not stored."""

    def compare(self, now: datetime) -> Changes: ...
    def store(self, load: Load) -> Changes | None:
        """Returns what changed, if only storing can tell."""

    def discard(self) -> None: ...


@runtime_checkable
class BearsOnGates(Protocol):
    """X3: pending rows whose correction can flag a gate for a rerun."""

    def given(self) -> Iterable[tuple[Any, ...]]:
        """What all of them are about, changed or not, as named tuples of `market.signals`."""


class Staging(Pending, Protocol):
    """Takes a file's rows, table by table."""

    def add(self, table: Table, rows: Iterable[Any]) -> None: ...
    def finish(self) -> None: ...


class Stageable(Protocol):
    """`Facts`, or another way to keep rows."""

    def staged(self) -> Staging: ...


def signal_arguments(load: Load, touched: Collection[tuple[Any, ...]]) -> InputsEvent:
    """What `inputs_changing` and `inputs_changed` carry for a load."""
    return {"touched": touched, "now": load.loaded_at, "actor": load.actor, "cause": load.cause, "load": load}
