"""R12: the rescission that a resource would pay in an outage, if it ran at its day-ahead schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from compliance.rules.obligations import Duties
from compliance.rules.outages import Outage
from compliance.rules.rescission import Day, obliged_intervals, rescind
from compliance.rules.shortfalls import Interval
from market.rules.calendar import HOUR, INTERVAL, floor_to
from market.rules.terms import GENERATOR, NON_SPIN, RUC, SPIN


@dataclass
class AwardAtRisk:
    """One service in one hour. Its MW are those of the interval in which they are greatest."""

    starts_at: datetime
    service: str
    schedule_mw: int
    obligation_mw: int = 0
    at_risk_mw: int = 0
    intervals: int = 0
    """How many of the hour's the outage touches."""
    amount: int = 0
    """In 0.00001 dollars, as in a line."""


def _at_schedule(kind: str, schedule_mw: int, owed: Duties) -> Interval:
    """An interval in which nothing else goes wrong. A generator that has no cause to run is off line."""
    is_idle = kind == GENERATOR and not schedule_mw and owed.mw.keys() <= {NON_SPIN, RUC}
    return Interval(
        configuration="",
        dispatch_mw=schedule_mw,
        telemetry_mw=schedule_mw,
        meter_mw=schedule_mw,
        online=not is_idle,
        tagged_spin_mw=owed.mw.get(SPIN, 0),
        tagged_non_spin_mw=owed.mw.get(NON_SPIN, 0),
    )


def awards_at_risk(day: Day, outages: Sequence[Outage]) -> list[AwardAtRisk]:
    """The awards that these outages touch. `day` already has them, with any others and the SC's reports."""
    found: dict[tuple[datetime, str], AwardAtRisk] = {}
    intervals = {}
    for hour, start, owed in obliged_intervals(day):
        if any(outage.touches(start, start + INTERVAL, owed.configuration) for outage in outages):
            schedule_mw = day.schedules.get(hour, 0)
            intervals[start] = _at_schedule(day.kind, schedule_mw, owed)
            for service, mw in owed.mw.items():
                award = found.setdefault((hour, service), AwardAtRisk(hour, service, schedule_mw))
                award.obligation_mw = max(award.obligation_mw, mw)
                award.intervals += 1
    if not intervals:
        return []
    lines, _ = rescind(replace(day, intervals=intervals), max(intervals) + HOUR)
    for line in lines:
        if line.interval_start in intervals:
            award = found[floor_to(line.interval_start, HOUR), line.service]
            award.at_risk_mw = max(award.at_risk_mw, line.undispatchable_mw or 0)
            award.amount += line.amount or 0
    return [found[key] for key in sorted(found)]
