"""C6: which capacity to test next, for how many MW and how long."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from random import Random
from typing import NamedTuple

from compliance.rules.capability import Registered, reach
from compliance.rules.terms import REGULATION, ServiceKey
from compliance.rules.verdicts import HOLD_MINUTES, RESPONSE_MINUTES, ruc_minutes
from market.rules.amounts import ONE
from market.rules.calendar import DAY, MINUTE, trade_date_of
from market.rules.terms import NON_SPIN, RUC

LONGEST_UNTESTED_DAYS = 365
URGENT_WEIGHT = 4
_DUE_WEIGHT = 2


class Candidate(NamedTuple):
    resource_id: str
    configuration: str
    service: str
    last_tested_at: datetime | None
    urgent: bool
    """Under a warning, or waiting for a retest."""
    due: bool = False
    """C16."""

    @property
    def key(self) -> ServiceKey:
        return ServiceKey(self.resource_id, self.configuration, self.service)


def due_date(last_tested_at: datetime | None, interval_days: int, today: date) -> date:
    """C16: when the next test is due."""
    return trade_date_of(last_tested_at) + interval_days * DAY if last_tested_at else today


def weight(candidate: Candidate, now: datetime) -> int:
    """Assumed: one more than the days since its last test, up to a year.

    One that is due counts as two such years, and an urgent one as four.
    """
    if candidate.urgent:
        return URGENT_WEIGHT * (LONGEST_UNTESTED_DAYS + 1)
    if candidate.due:
        return _DUE_WEIGHT * (LONGEST_UNTESTED_DAYS + 1)
    days = (now - candidate.last_tested_at).days if candidate.last_tested_at else LONGEST_UNTESTED_DAYS
    return 1 + max(0, min(days, LONGEST_UNTESTED_DAYS))


def draw(candidates: Sequence[Candidate], count: int, now: datetime, random: Random) -> list[Candidate]:
    """A weighted draw without replacement. The same seed gives the same draw, whatever the candidates' order."""
    in_order = sorted(candidates, key=lambda candidate: candidate.key)
    return sorted(in_order, key=lambda candidate: random.expovariate(weight(candidate, now)))[:count]


def full_range(unit: Registered, service: str) -> int:
    """The MW that a test of the whole certified range would ask for."""
    if service in REGULATION:
        low = unit.pmin if unit.reg_low is None else unit.reg_low
        high = unit.pmax if unit.reg_high is None else unit.reg_high
        second_low, second_high = unit.second_range or (0, 0)
        width = max(high - low, second_high - second_low)  # R13
        return width if unit.reg_ramp is None else min(width, unit.reg_ramp * RESPONSE_MINUTES * 100 // ONE)
    if service == RUC:
        return unit.pmax - max(0, unit.pmin)
    from_pmin = min(unit.pmax - unit.pmin, reach(unit, unit.pmin, online=True, minutes=RESPONSE_MINUTES))
    from_off_line = min(unit.pmax, reach(unit, 0, online=False, minutes=RESPONSE_MINUTES))
    return max(from_pmin, from_off_line) if service == NON_SPIN else from_pmin


def duration(unit: Registered, service: str, mw: int) -> timedelta:
    """Long enough for the deadline, from off line if need be, and the whole hold period."""
    minutes = RESPONSE_MINUTES
    if service == RUC:
        off_line = min(0, unit.pmin - 1)
        minutes = max(minutes, ruc_minutes(unit, off_line, mw))
    return (minutes + (0 if service in REGULATION else HOLD_MINUTES)) * MINUTE
