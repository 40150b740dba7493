"""R6-R8: one resource's day, as rescission lines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from compliance.rules.capability import Registered
from compliance.rules.gaps import Gap, GapsOfHour, gaps_in
from compliance.rules.obligations import Award, Duties, Obligation, charge, duties
from compliance.rules.outages import NO_LIMITS, Outage, tightest
from compliance.rules.safe_zones import SafeZone, safe_zone
from compliance.rules.samples import ANY_READING, Bounds
from compliance.rules.shortfalls import Assessment, Interval, Policy, Shortfall, marker_in
from compliance.rules.terms import EXEMPT, MISSING_DATA, RESCINDED
from market.rules.amounts import CENTS, PRICE, divide
from market.rules.calendar import INTERVAL, MINUTE, QUARTER, floor_to, iso
from market.rules.terms import DYNAMIC_IMPORT, IMPORT, NON_SPIN, RUC, SPIN

_TAGS = {SPIN: "tagged_spin_mw", NON_SPIN: "tagged_non_spin_mw"}


class Period(NamedTuple):
    """An unavailability report or an exemption. It counts in each interval that it overlaps."""

    service: str
    """Blank for every service."""
    starts_at: datetime
    ends_at: datetime
    mw: int = 0
    reason: str = ""
    only: frozenset[tuple[datetime, str]] | None = None
    """L8: for an exemption of chosen lines, each one's interval and service."""
    configuration: str = ""
    """C7: for a report that counts only where that configuration applies."""

    def covers(self, interval_start: datetime) -> bool:
        return self.starts_at < interval_start + INTERVAL and interval_start < self.ends_at

    def exempts(self, interval_start: datetime, service: str) -> bool:
        if self.only is not None:
            return (interval_start, service) in self.only
        return self.service in ("", service) and self.covers(interval_start)


class LineKey(NamedTuple):
    """L8: what makes a line the same line, in every version of its day."""

    resource_id: str
    interval_start: datetime
    service: str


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
    ra_capacity_mw: int = 0
    outages: list[Outage] = field(default_factory=list)


@lru_cache(maxsize=512)
def _interval_starts(start: datetime, count: int) -> list[datetime]:
    return [start + n * INTERVAL for n in range(count)]


def _spans(hour: datetime, awards: list[Award]) -> Iterator[tuple[list[datetime], list[Award]]]:
    """The hour's intervals with the awards that cover them: all at once, or quarter by quarter."""
    if not any(award.interval for award in awards):
        yield _interval_starts(hour, 12), awards
        return
    for quarter in (1, 2, 3, 4):
        covering = [award for award in awards if award.interval in (0, quarter)]
        yield _interval_starts(hour + (quarter - 1) * QUARTER, 3), covering


def _obliged_spans(day: Day) -> Iterator[tuple[datetime, list[datetime], Duties]]:
    """Each hour or quarter in which something is owed: its hour, its intervals' starts, and what."""
    known: dict[tuple[Award, ...], Duties] = {}
    for hour, awards in sorted(day.awards.items()):
        for starts, covering in _spans(hour, awards):
            same = tuple(covering)
            if same not in known:
                known[same] = duties(day.kind, covering)
            if known[same].mw:
                yield hour, starts, known[same]


def obliged_intervals(day: Day) -> Iterator[tuple[datetime, datetime, Duties]]:
    """Each interval in which something is owed: its hour, its start, and what."""
    return ((hour, start, owed) for hour, starts, owed in _obliged_spans(day) for start in starts)


def _notified(day: Day, start: datetime, configuration: str, ruc_configuration: str) -> dict[str, int]:
    """C7. Each report states the whole unavailable MW, so of overlapping ones the largest counts."""
    notified: dict[str, int] = {}
    for report in day.notices:
        applying = ruc_configuration if report.service == RUC else configuration
        if report.covers(start) and report.configuration in ("", applying):
            notified[report.service] = max(report.mw, notified.get(report.service, 0))
    return notified


def _inputs(
    day: Day, data: Interval, unit: Registered, service: str, owed: Obligation, notified: dict[str, int]
) -> dict[str, Any]:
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
        **{f"notified_{name.lower()}_mw": mw for name, mw in notified.items()},
        "undelivered_tolerance": day.policy.tolerance,
        "undelivered_basis": "AWARD" if day.policy.whole_award else "SHORTFALL",
        # Left out at their defaults, so that a line which they do not concern is not stored anew.
        "rem": unit.rem or None,
        "ra_capacity_mw": (day.ra_capacity_mw or None) if service == RUC else None,
        "ruc_band": "ON" if day.policy.ruc_band and service == RUC else None,
        "in_transition": data.in_transition or None,
        "offline_since": data.offline_since and iso(data.offline_since),
        "forbidden_regions": [list(region) for region in unit.regions] or None,
        "second_range": unit.second_range and list(unit.second_range),
    }
    return {name: value for name, value in inputs.items() if value is not None}


def _changes(kind: str, registered: Registered, able: Registered, start: datetime, data: Interval) -> dict[str, int]:
    """R11, R12: the inputs that tell how a unit differed from its registered values."""
    inputs = {f"outage_{name}": value for name, value in able.outage._asdict().items() if value is not None}
    if able.reg_ramp is not None and able.reg_ramp != registered.regulation_ramp(kind):
        inputs["slowed_reg_ramp_mw_per_min"] = able.reg_ramp
    if data.offline_since and able.startup != registered.startup:
        inputs["offline_minutes"] = (start - data.offline_since) // MINUTE * 100
        inputs["cooled_startup_minutes"] = able.startup
    return inputs


def _line(day: Day, start: datetime, service: str, owed: Obligation, short: Shortfall, inputs: dict[str, Any]) -> Line:
    # R5: a resource adequacy resource's undispatchable RUC is reported, not charged.
    ra_report = service == RUC and short.undispatchable > 0 and (owed.ra_mw > 0 or day.ra_capacity_mw > 0)
    chargeable = short.unavailable + short.undelivered + (0 if ra_report else short.undispatchable)
    status = RESCINDED
    for exemption in day.exemptions:
        if exemption.exempts(start, service):
            status, chargeable = EXEMPT, 0
            inputs["exemption"] = exemption.reason
    charged, self_provision, amount = charge(owed, chargeable)
    return Line(
        interval_start=start,
        service=service,
        status=status,
        obligation_mw=owed.mw,
        undispatchable_mw=short.undispatchable,
        unavailable_mw=short.unavailable,
        undelivered_mw=short.undelivered,
        charged_mw=charged,
        self_provision_mw=self_provision,
        price=owed.price,
        amount=amount,
        ra_report=ra_report,
        workings={"inputs": inputs, "steps": short.steps},
    )


def _gaps(start: datetime, owed_mw: Mapping[str, int], **why: str | int) -> list[Line]:
    """R7."""
    return [Line(start, service, MISSING_DATA, mw, workings=why) for service, mw in owed_mw.items()]


class _Ability:
    """R10-R14: what a resource could really do in the intervals of one day. Ask about them in order of time."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._under_outages: dict[str, tuple[datetime | None, Registered]] = {}
        self._zoned: tuple[Duties, Registered] | None = None
        self._zone: SafeZone | None = None
        self._transitions: set[datetime] = set()
        if any(name for name in day.configurations):
            self._transitions = {floor_to(at, QUARTER) for at, data in day.intervals.items() if data.in_transition}

    def of(self, unit: Registered, start: datetime, data: Interval) -> Registered:
        """R11, R12: the unit, with the limits of its outages and the start-up time that it has cooled to."""
        if self._day.outages:
            last_start, limited = self._under_outages.get(unit.name, (start - INTERVAL, unit))
            if last_start and last_start < start:
                _, limited = self._under_outages[unit.name] = self._until_next_change(unit, start)
            unit = limited
        return unit.after_cooling(data.offline_since, start) if data.offline_since else unit

    def _until_next_change(self, unit: Registered, start: datetime) -> tuple[datetime | None, Registered]:
        """The start of the last interval that has this one's outages, if they change again, and the unit under them."""
        outages = self._day.outages
        changes = [at for each in outages for at in (each.starts_at, each.ends_at) if at > start]
        limits = tightest(outages, start, start + INTERVAL, unit.name)
        limited = unit if limits == NO_LIMITS else unit.under(limits, self._day.kind)
        return min(changes) - INTERVAL if changes else None, limited

    def is_safe(self, unit: Registered, owed: Duties, data: Interval) -> bool:
        """Whether it plainly keeps all that it owes. One zone serves until the awards or the unit change."""
        if self._zoned is None or self._zoned[0] is not owed or self._zoned[1] is not unit:
            self._zoned = (owed, unit)
            self._zone = safe_zone(self._day.kind, unit, owed.mw)
        return self._zone is not None and self._zone.holds(data)

    def tied_up(self, unit: Registered, start: datetime, data: Interval) -> dict[str, Any] | None:
        """R10, R14: if the unit can give no ancillary service, the input that says why."""
        if self._transitions and floor_to(start, QUARTER) in self._transitions:
            return {"quarter_in_transition": True}
        if unit.regions and (region := unit.region_holding(data.telemetry_mw, data.dispatch_mw)):
            return {"held_in_region": list(region)}
        return None


def _interval_lines(
    day: Day, ability: _Ability, hour: datetime, start: datetime, owed: Duties, data: Interval
) -> list[Line]:
    name = data.configuration or owed.configuration
    ruc_name = owed.ruc_configuration or name
    try:
        unit = day.configurations[name]
        ruc_unit = day.configurations[ruc_name]
    except KeyError as unknown:  # F1: it has no version on this date.
        return _gaps(start, owed.mw, unknown_configuration=unknown.args[0])
    able = ability.of(unit, start, data)
    ruc_able = able if ruc_name == name else ability.of(ruc_unit, start, data)
    tied_up = ability.tied_up(unit, start, data)
    notified = _notified(day, start, name, ruc_name) if day.notices else {}
    if not (tied_up or notified) and ability.is_safe(able, owed, data):
        return []
    assessment = Assessment(day.kind, data, owed.mw, notified, day.policy)
    shortfalls = assessment.run(able, ruc_able, owed.held, day.schedules.get(hour, 0), tied_up is not None)
    lines = []
    if day.kind in (IMPORT, DYNAMIC_IMPORT):
        for service, tag in _TAGS.items():
            if service in owed.mw and getattr(data, tag) is None:
                shortfalls.pop(service, None)
                lines += _gaps(start, {service: owed.mw[service]}, missing=tag)
    for service, short in shortfalls.items():
        obligation = owed.by_service[service]
        registered, really = (ruc_unit, ruc_able) if service == RUC else (unit, able)
        inputs = _inputs(day, data, registered, service, obligation, notified)
        if really is not registered:
            inputs |= _changes(day.kind, registered, really, start, data)
        if tied_up and service != RUC:
            inputs |= tied_up
        lines.append(_line(day, start, service, obligation, short, inputs))
    return lines


def assess(day: Day) -> tuple[list[Line], list[GapsOfHour]]:
    """The lines of the intervals that have a row, and the gaps of those that have none, in order of time."""
    lines: list[Line] = []
    absent: dict[datetime, dict[datetime, dict[str, int]]] = defaultdict(dict)
    ability = _Ability(day)
    own = day.configurations.get("")
    bounds = Bounds.around(own.pmin, own.pmax) if own else ANY_READING
    last_starts = {}
    for hour, starts, owed in _obliged_spans(day):
        last_starts[hour] = starts[-1]
        for start in starts:
            data = day.intervals.get(start)
            if data is None:
                absent[hour][start] = owed.mw
            elif marker := marker_in(data, bounds):
                lines += _gaps(start, owed.mw, marker=marker, marker_mw=getattr(data, marker))
            else:
                lines += _interval_lines(day, ability, hour, start, owed, data)
    return lines, [GapsOfHour(last_starts[hour] + INTERVAL, gaps_in(hour, absent[hour])) for hour in absent]


def to_cents(amount: int) -> int:
    """R6: round a total to the cent. Lines are never rounded so."""
    return divide(amount, 10 ** (PRICE - CENTS))


def lines_of(gaps: Iterable[Gap]) -> list[Line]:
    return [Line(start, service, MISSING_DATA, mw) for gap in gaps for (start, service), mw in gap.lines.items()]


def rescind(day: Day, now: datetime) -> tuple[list[Line], datetime | None]:
    """The day's lines, and when to look again. R7: an hour's gaps show once all that is owed in it is over."""
    lines, hours = assess(day)
    lines += lines_of(gap for hour in hours if hour.shows_at <= now for gap in hour.gaps)
    look_again = next((hour.shows_at for hour in hours if hour.shows_at > now), None)
    return sorted(lines, key=attrgetter("interval_start")), look_again
