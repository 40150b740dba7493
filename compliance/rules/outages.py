"""R12: the limits that outages set."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple


class Limits(NamedTuple):
    """None sets no limit. MW are in hundredths, and the ramp is in the units of a registered one."""

    max_mw: int | None = None
    min_mw: int | None = None
    max_ramp_mw_per_min: int | None = None


NO_LIMITS = Limits()


class Outage(NamedTuple):
    configuration: str
    """Blank for the whole resource."""
    starts_at: datetime
    ends_at: datetime
    max_mw: int | None = None
    min_mw: int | None = None
    max_ramp_mw_per_min: int | None = None

    @property
    def limits(self) -> Limits:
        return Limits(self.max_mw, self.min_mw, self.max_ramp_mw_per_min)

    def touches(self, starts_at: datetime, ends_at: datetime, configuration: str = "") -> bool:
        """Whether it counts at some time in a period in which that configuration applies."""
        overlaps = max(self.starts_at, starts_at) < min(self.ends_at, ends_at)
        return overlaps and self.configuration in ("", configuration)


def tightest(outages: Iterable[Outage], starts_at: datetime, ends_at: datetime, configuration: str = "") -> Limits:
    """R12: of the outages that touch a period and configuration, the tightest of each value."""
    touching = [outage for outage in outages if outage.touches(starts_at, ends_at, configuration)]
    if not touching:
        return NO_LIMITS
    ramps = (each.max_ramp_mw_per_min for each in touching if each.max_ramp_mw_per_min is not None)
    return Limits(
        max_mw=min((each.max_mw for each in touching if each.max_mw is not None), default=None),
        min_mw=max((each.min_mw for each in touching if each.min_mw is not None), default=None),
        max_ramp_mw_per_min=min(ramps, default=None),
    )


class Report(NamedTuple):
    """C7: some MW of a service are unavailable. Its period and configuration count as an outage's do."""

    period: Outage
    service: str
    mw: int


def largest_reports(
    reports: Iterable[Report], starts_at: datetime, ends_at: datetime, configuration: str = ""
) -> dict[str, int]:
    """C7: by service, the MW of the largest report that touches a period and configuration."""
    largest: dict[str, int] = {}
    for report in reports:
        if report.period.touches(starts_at, ends_at, configuration):
            largest[report.service] = max(report.mw, largest.get(report.service, 0))
    return dict(sorted(largest.items()))


class Fault(NamedTuple):
    field: str
    cause: str


def fault_of(outage: Outage) -> Fault | None:
    """Why this cannot be an outage. One that ends as it starts takes an earlier one back, and needs no limit."""
    if outage.ends_at < outage.starts_at:
        return Fault("ends_at", "is before starts_at")
    if outage.ends_at == outage.starts_at:
        return None
    if outage.limits == NO_LIMITS:
        return Fault("max_mw", "is blank, as are min_mw and max_ramp_mw_per_min; an outage needs one of them (R12)")
    if outage.max_mw is not None and outage.min_mw is not None and outage.min_mw > outage.max_mw:
        return Fault("min_mw", "is above max_mw")
    return None
