"""Loaded instructions that name a test which staff planned here."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from compliance.models import Verification
from compliance.rules.terms import ANNOUNCED
from market.models import Load
from market.operations.staging import Changes
from market.signals import inputs_changed, inputs_changing

KEY = ("resource", "configuration", "service", "issued_at")
VALUES = ("kind", "mw", "ends_at")


class GivenAsPlanned:
    """A row that repeats a plan exactly corrects nothing, but it does say that the test was given."""

    def __init__(self) -> None:
        plans = Verification.objects.filter(load=None).exclude(state__in=ANNOUNCED)
        self._plans = {row[1:]: row[0] for row in plans.values_list("id", *KEY, *VALUES)}
        self.given: dict[int, tuple[Any, ...]] = {}

    def watch(self, rows: Iterable[Any]) -> Iterator[Any]:
        """Each row holds its number, KEY, VALUES and a new id."""
        for row in rows:
            if pk := self._plans.get(row[1:-1]):
                self.given[pk] = row[1 : 1 + len(KEY)]
            yield row

    def compare(self, now: datetime) -> Changes:
        return Changes("planned tests given", corrected=len(self.given))

    def store(self, load: Load) -> None:
        event = {"touched": set(self.given.values()), "now": load.loaded_at, "actor": load.actor}
        inputs_changing.send(Verification, **event)
        Verification.objects.filter(id__any=self.given.keys()).update(load=load)
        inputs_changed.send(Verification, **event)

    def discard(self) -> None:
        pass
