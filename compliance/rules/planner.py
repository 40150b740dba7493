"""C6: which capacity to test next."""

from collections.abc import Sequence
from datetime import datetime
from random import Random
from typing import NamedTuple

from compliance.rules.terms import ServiceKey

LONGEST_UNTESTED_DAYS = 365
URGENT_WEIGHT = 4


class Candidate(NamedTuple):
    resource_id: str
    configuration: str
    service: str
    last_tested_at: datetime | None
    urgent: bool
    """Under a warning, or waiting for a retest."""

    @property
    def key(self) -> ServiceKey:
        return ServiceKey(self.resource_id, self.configuration, self.service)


def weight(candidate: Candidate, now: datetime) -> int:
    """Assumed: one more than the days since its last test, up to a year. An urgent one counts as four such years."""
    if candidate.urgent:
        return URGENT_WEIGHT * (LONGEST_UNTESTED_DAYS + 1)
    days = (now - candidate.last_tested_at).days if candidate.last_tested_at else LONGEST_UNTESTED_DAYS
    return 1 + max(0, min(days, LONGEST_UNTESTED_DAYS))


def draw(candidates: Sequence[Candidate], count: int, now: datetime, random: Random) -> list[Candidate]:
    """A weighted draw without replacement. The same seed gives the same draw, whatever the candidates' order."""
    in_order = sorted(candidates, key=lambda candidate: candidate.key)
    return sorted(in_order, key=lambda candidate: random.expovariate(weight(candidate, now)))[:count]
