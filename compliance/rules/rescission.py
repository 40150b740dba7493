"""R6-R8: one resource's day, as rescission lines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from compliance.rules.capability import Registered
from compliance.rules.obligations import Award, Duties, Obligation, charge, duties
from compliance.rules.shortfalls import Assessment, Interval, Policy, Shortfall
from compliance.rules.terms import EXEMPT, MISSING_DATA, RESCINDED
from market.rules.calendar import INTERVAL
from market.rules.terms import DYNAMIC_IMPORT, IMPORT, NON_SPIN, RUC, SPIN

_TAGS = {SPIN: "tagged_spin_mw", NON_SPIN: "tagged_non_spin_mw"}


class Period(NamedTuple):
    """An unavailability notice or an exemption. It counts in each interval that it overlaps."""

    service: str
    """Blank for every service."""
    starts_at: datetime
    ends_at: datetime
    mw: int = 0
    reason: str = ""

    def covers(self, interval_start: datetime) -> bool:
        return self.starts_at < interval_start + INTERVAL and interval_start < self.ends_at


class Line(NamedTuple):
    interval_start: datetime
    service: str
    status: str
    obligation_mw: int
    undispatchable_mw: int | None = None
    unavailable_mw: int | None = None
    undelivered_mw: int | None = None
    charged_mw: int | None = None
    self_provision_mw: int | None = None
    price: int | None = None
    amount: int | None = None
    ra_report: bool = False
    workings: Mapping[str, Any] = {}
    """The inputs and intermediate values, kept so that the line can be explained after they are corrected."""


@dataclass
class Day:
    kind: str
    configurations: Mapping[str, Registered]
    policy: Policy
    awards: dict[datetime, list[Award]] = field(default_factory=dict)
    """By the start of their hour, like `schedules`."""
    schedules: dict[datetime, int] = field(default_factory=dict)
    intervals: dict[datetime, Interval] = field(default_factory=dict)
    notices: list[Period] = field(default_factory=list)
    exemptions: list[Period] = field(default_factory=list)


@lru_cache(maxsize=256)
def _interval_starts(hour: datetime) -> list[datetime]:
    return [hour + n * INTERVAL for n in range(12)]


def obliged_intervals(day: Day) -> Iterator[tuple[datetime, datetime, Duties]]:
    """Each interval in which something is owed: its hour, its start, and what."""
    for hour, awards in sorted(day.awards.items()):
        starts = _interval_starts(hour)
        if any(award.interval for award in awards):
            spans = [(starts[3 * q - 3 : 3 * q], [a for a in awards if a.interval in (0, q)]) for q in (1, 2, 3, 4)]
        else:
            spans = [(starts, awards)]
        for span, covering in spans:
            if (owed := duties(day.kind, covering)).mw:
                for start in span:
                    yield hour, start, owed


def _notified(day: Day, start: datetime) -> dict[str, int]:
    """C7. Each notice states the whole unavailable MW, so of overlapping ones the largest counts."""
    notified: dict[str, int] = {}
    for notice in day.notices:
        if notice.covers(start):
            notified[notice.service] = max(notice.mw, notified.get(notice.service, 0))
    return notified


def _workings(day: Day, data: Interval, unit: Registered, owed: Obligation, notified: dict[str, int]) -> dict[str, Any]:
    inputs = data._asdict() | {
        "kind": day.kind,
        "configuration": unit.name,
        "pmin_mw": unit.pmin,
        "pmax_mw": unit.pmax,
        "staircase": [list(step) for step in unit.staircase],
        "startup_minutes": unit.startup,
        "registered_reg_low_mw": unit.reg_low,
        "registered_reg_high_mw": unit.reg_high,
        "reg_ramp_mw_per_min": unit.reg_ramp,
        "awards": [[award.market, award.mw, award.price] for award in owed.awards],
        "paid_mw": owed.paid_mw,
        "self_provided_mw": owed.self_provided_mw,
        "ra_mw": owed.ra_mw,
        **{f"notified_{service.lower()}_mw": mw for service, mw in notified.items()},
        "undelivered_tolerance": day.policy.tolerance,
        "undelivered_basis": "AWARD" if day.policy.whole_award else "SHORTFALL",
    }
    return {name: value for name, value in inputs.items() if value is not None}


def _line(day: Day, start: datetime, service: str, owed: Obligation, short: Shortfall, inputs: dict[str, Any]) -> Line:
    # R5: a resource adequacy unit's undispatchable RUC is reported, not charged.
    ra_report = service == RUC and owed.ra_mw > 0 and short.undispatchable > 0
    chargeable = short.unavailable + short.undelivered + (0 if ra_report else short.undispatchable)
    status, workings = RESCINDED, {"inputs": inputs, "steps": short.steps}
    for exemption in day.exemptions:
        if exemption.service in ("", service) and exemption.covers(start):
            status, chargeable = EXEMPT, 0
            inputs["exemption"] = exemption.reason
    charged, self_provision, amount = charge(owed, chargeable)
    return Line(
        start, service, status, owed.mw, *short[:3], charged, self_provision, owed.price, amount, ra_report, workings
    )


def rescind(day: Day, now: datetime) -> tuple[list[Line], datetime | None]:
    """The day's lines, and when to look again if some intervals are neither over nor loaded."""
    lines: list[Line] = []
    look_again = None
    tagged = day.kind in (IMPORT, DYNAMIC_IMPORT)
    for hour, start, owed in obliged_intervals(day):
        data = day.intervals.get(start)
        if data is None:
            if start + INTERVAL > now:
                look_again = start + INTERVAL
            else:  # R7
                lines += [Line(start, service, MISSING_DATA, mw) for service, mw in owed.mw.items()]
            continue
        unit = day.configurations[data.configuration or owed.configuration]
        ruc_unit = day.configurations[owed.ruc_configuration] if owed.ruc_configuration else unit
        notified = _notified(day, start) if day.notices else {}
        assessment = Assessment(day.kind, data, owed.mw, notified, day.policy)
        shortfalls = assessment.run(unit, ruc_unit, owed.held, day.schedules.get(hour, 0))
        for service, tag in _TAGS.items() if tagged else ():
            if service in owed.mw and getattr(data, tag) is None:  # R7
                shortfalls.pop(service, None)
                lines.append(Line(start, service, MISSING_DATA, owed.mw[service], workings={"missing": tag}))
        for service, short in shortfalls.items():
            obligation = owed.by_service[service]
            inputs = _workings(day, data, ruc_unit if service == RUC else unit, obligation, notified)
            lines.append(_line(day, start, service, obligation, short, inputs))
    return lines, look_again
