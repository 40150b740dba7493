"""Loaded instructions that name a test which staff planned here."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from compliance.models import Verification
from compliance.rules.terms import ANNOUNCED, VOID
from market.models import Load
from market.operations.loads.pending import Changes

KEY = ("resource", "configuration", "service", "issued_at")
VALUES = ("kind", "mw", "ends_at")
TERMS = (*VALUES, "target_mw", "accepted_mw", "offline_since")
"""All that an instruction says besides its key."""


class GivenAsPlanned:
    """Counts, for a load's result, the plans that its rows say were given."""

    def __init__(self) -> None:
        plans = Verification.objects.filter(load=None).exclude(state__in=(*ANNOUNCED, VOID))
        self._plans = {(*plan.key, plan.issued_at): plan.id for plan in plans}
        self.given: dict[int, tuple[Any, ...]] = {}

    def watch(self, rows: Iterable[Any]) -> Iterator[Any]:
        for row in rows:
            key = row.resource_id, row.configuration, row.service, row.issued_at
            if plan_id := self._plans.get(key):
                self.given[plan_id] = key
            yield row

    def compare(self, now: datetime) -> Changes:
        return Changes("planned tests given", corrected=len(self.given))

    def store(self, load: Load) -> None:
        """Storing the instructions has already turned these plans into events."""

    def discard(self) -> None:
        pass
