"""How far a resource can move in a given time."""

from dataclasses import dataclass
from fractions import Fraction

from market.rules.amounts import ONE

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

    def rate_at(self, mw: int) -> int | None:
        below = [rate for start, rate in self.staircase if start <= mw]
        return below[-1] if below else self.staircase[0][1] if self.staircase else None


def walk(staircase: tuple[tuple[int, int], ...], start: int, minutes: int) -> int:
    """The MW gained up the staircase in `minutes` hundredths of a minute, rounded down.

    The first and last rates extend past the ends. From 33 MW: 7 minutes at 1 MW/min, then 3 at 5 MW/min.

    >>> walk(((2000, 100_000), (4000, 500_000)), 3300, 1000)
    2200
    """
    if not staircase:
        return UNLIMITED
    at, rate = start, staircase[0][1]
    left: int | Fraction = minutes
    for step_start, step_rate in staircase[1:]:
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
