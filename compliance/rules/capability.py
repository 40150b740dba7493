"""How far a resource can move in a given time."""

from dataclasses import dataclass, replace
from fractions import Fraction

from market.rules.amounts import ONE
from market.rules.terms import STORAGE

UNLIMITED = 10**15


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

    def rate_at(self, mw: int) -> int | None:
        """The ramp rate at some MW. The first rate also holds below the staircase."""
        found = None
        for start, rate in self.staircase:
            if found is None or start <= mw:
                found = rate
        return found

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


def walk(staircase: tuple[tuple[int, int], ...], start: int, minutes: int) -> int:
    """The MW gained up the staircase in `minutes` hundredths of a minute, rounded down.

    The first and last rates extend past the ends. From 33 MW: 7 minutes at 1 MW/min, then 3 at 5 MW/min.

    >>> walk(((2000, 100_000), (4000, 500_000)), 3300, 1000)
    2200
    """
    if not staircase:
        return UNLIMITED
    (_, rate), *later_steps = staircase
    at = start
    left: int | Fraction = minutes
    for step_start, step_rate in later_steps:
        if step_start > at:
            if rate * left <= (step_start - at) * ONE:
                break
            left -= Fraction((step_start - at) * ONE, rate)
            at = step_start
        rate = step_rate
    return at - start + rate * left // ONE


def reach(unit: Registered, at: int, online: bool, minutes: int) -> int:
    """`reach(t)`: the MW that the resource can add. PMax does not cap it.

    >>> peaker = Registered("", pmin=1000, pmax=5000, staircase=((0, 500_000),), startup=600)
    >>> reach(peaker, 0, online=False, minutes=10), reach(peaker, 0, online=False, minutes=5)
    (3000, 0)
    """
    if online:
        return walk(unit.staircase, at, minutes * 100)
    if unit.startup > minutes * 100:
        return 0
    minimum = max(0, unit.pmin)
    return minimum + walk(unit.staircase, minimum, minutes * 100 - unit.startup)
