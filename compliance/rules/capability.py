"""How far a resource can move in a given time."""

from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import lru_cache

from compliance.rules.outages import NO_LIMITS, Limits
from market.rules.amounts import ONE
from market.rules.calendar import MINUTE
from market.rules.master_file import Region, StartUp
from market.rules.terms import STORAGE

UNLIMITED = 10**15
LEAVING_MINUTES = 15

_Staircase = tuple[tuple[int, int], ...]
_Rate = int | Fraction | None
"""None means no ramp limit."""


def _rate_at(staircase: _Staircase, mw: int) -> int | None:
    found = None
    for start, rate in staircase:
        if found is None or start <= mw:
            found = rate
    return found


@dataclass(frozen=True, slots=True)
class Registered:
    """One configuration's registered values. MW and minutes are in hundredths, rates in 0.00001 MW a minute."""

    name: str
    pmin: int
    pmax: int
    staircase: tuple[tuple[int, int], ...] = ()
    """(from MW, rate), lowest first. A single rate is one step; none means no ramp limit."""
    startup: int = 0
    reg_low: int | None = None
    reg_high: int | None = None
    reg_ramp: int | None = None
    rem: bool = False
    """Whether it is under regulation energy management."""
    regions: tuple[Region, ...] = ()
    start_ups: tuple[StartUp, ...] = ()
    second_range: tuple[int, int] | None = None
    """R13: its low and high ends."""
    outage: Limits = NO_LIMITS

    def rate_at(self, mw: int) -> int | None:
        """The ramp rate at some MW. The first rate also holds below the staircase."""
        return _rate_at(self.staircase, mw)

    def after_cooling(self, offline_since: datetime | None, at: datetime) -> "Registered":
        """R11: a copy with the start-up time that holds at `at`, for a unit that has been off line since then."""
        if offline_since is None:
            return self
        cooled = (at - offline_since) // MINUTE
        times = [row.startup_minutes for row in self.start_ups if row.cooling_minutes <= cooled]
        startup = times[-1] if times else None
        return self if startup is None else replace(self, startup=startup)

    def under(self, outage: Limits, kind: str) -> "Registered":
        """R12: a copy with an outage's limits. Its rates, even absent ones, are at most the outage's."""
        most = outage.max_ramp_mw_per_min
        if most is None:
            return replace(self, outage=outage)
        staircase = tuple((start, min(rate, most)) for start, rate in self.staircase) or ((0, most),)
        registered_rate = self.regulation_ramp(kind)
        reg_ramp = most if registered_rate is None else min(registered_rate, most)
        return replace(self, outage=outage, staircase=staircase, reg_ramp=reg_ramp)

    def region_holding(self, telemetry_mw: int, dispatch_mw: int) -> Region | None:
        """R10: the forbidden region that the unit is inside, if it needs over 15 minutes to leave it."""
        for region in self.regions:
            if region.low_mw < telemetry_mw < region.high_mw:
                way_out = region.low_mw if dispatch_mw < telemetry_mw else region.high_mw
                width = region.high_mw - region.low_mw
                if abs(way_out - telemetry_mw) * region.crossing_minutes > LEAVING_MINUTES * 100 * width:
                    return region
        return None

    def regulation_ramp(self, kind: str) -> int | None:
        """R4: storage with no regulation ramp has its fastest operational rate. None means no limit.

        >>> battery = Registered("", pmin=-2000, pmax=2000, staircase=((-2000, 50_000), (0, 80_000)))
        >>> battery.regulation_ramp("STORAGE"), battery.regulation_ramp("GENERATOR")
        (80000, None)
        """
        if self.reg_ramp is None and kind == STORAGE:
            return max((rate for _, rate in self.staircase), default=None)
        return self.reg_ramp

    def with_regulation_ramp(self, kind: str) -> "Registered":
        """A copy with R4's regulation ramp filled in, for the rules that do not ask what kind of resource it is."""
        return replace(self, reg_ramp=self.regulation_ramp(kind))

    @property
    def widest_move(self) -> int:
        """From off line, or from charging in full, to PMax."""
        return self.pmax - min(0, self.pmin)


@lru_cache(maxsize=4096)
def _with_regions(staircase: _Staircase, regions: tuple[Region, ...]) -> tuple[tuple[int, _Rate], ...]:
    """R10: the staircase with each region's own rate between its ends."""

    def rate_from(mw: int) -> _Rate:
        for region in regions:
            if region.low_mw <= mw < region.high_mw:
                return Fraction((region.high_mw - region.low_mw) * ONE, region.crossing_minutes)
        return _rate_at(staircase, mw)

    starts = {start for start, _ in staircase}
    starts.update(mw for region in regions for mw in (region.low_mw, region.high_mw))
    return tuple((start, rate_from(start)) for start in sorted({-UNLIMITED, *starts}))


def walk(staircase: _Staircase, start: int, minutes: int, regions: tuple[Region, ...] = ()) -> int:
    """The MW gained up the staircase in `minutes` hundredths of a minute, rounded down.

    The first and last rates extend past the ends. From 33 MW: 7 minutes at 1 MW/min, then 3 at 5 MW/min.

    >>> walk(((2000, 100_000), (4000, 500_000)), 3300, 1000)
    2200

    From 148 MW: 2 minutes at 6 MW/min, then 8 in a region of 40 MW that takes 20 minutes to cross.

    >>> walk(((0, 600_000),), 14800, 1000, (Region(16000, 20000, 2000),))
    2800
    """
    steps = _with_regions(staircase, regions) if regions else staircase
    if not steps:
        return UNLIMITED
    rate: _Rate
    (_, rate), *later_steps = steps
    at = start
    left: int | Fraction = minutes
    for step_start, step_rate in later_steps:
        if step_start > at:
            if rate is not None:
                if rate * left < (step_start - at) * ONE:
                    break
                left -= Fraction((step_start - at) * ONE, rate)
            at = step_start
        rate = step_rate
    return UNLIMITED if rate is None else at - start + rate * left // ONE


def reach(unit: Registered, at: int, online: bool, minutes: int) -> int:
    """`reach(t)`: the MW that the resource can add. PMax does not cap it.

    >>> peaker = Registered("", pmin=1000, pmax=5000, staircase=((0, 500_000),), startup=600)
    >>> reach(peaker, 0, online=False, minutes=10), reach(peaker, 0, online=False, minutes=5)
    (3000, 0)
    """
    if online:
        return walk(unit.staircase, at, minutes * 100, unit.regions)
    if unit.startup > minutes * 100:
        return 0
    minimum = max(0, unit.pmin)
    return minimum + walk(unit.staircase, minimum, minutes * 100 - unit.startup, unit.regions)
