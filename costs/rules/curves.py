"""K3: what a heat curve and a start-up curve must keep. F10 says who is held to it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from costs.rules.data import HeatPoint, StartUpSegment
from costs.rules.exact import EXACT, hundredths, number_text
from market.rules.terms import plural

_MOST_POINTS = 11
_MOST_SEGMENTS = 3


def heat_curve_faults(curve: Sequence[HeatPoint], pmin_mw: Decimal, pmax_mw: Decimal) -> Iterator[str]:
    """
    >>> list(heat_curve_faults([HeatPoint(Decimal(50))], Decimal(50), Decimal(200)))
    ['it has 1 point, and K3 asks for 2 to 11', 'it ends at 50 MW, and K3 asks for PMax, 200']
    """
    if not curve:
        return
    if not 2 <= len(curve) <= _MOST_POINTS:
        yield f"it has {plural(len(curve), 'point')}, and K3 asks for 2 to {_MOST_POINTS}"
    # A curve keeps more decimals than PMin and PMax, which were rounded when they were registered.
    if hundredths(curve[0].level_mw) != hundredths(pmin_mw):
        yield f"it starts at {number_text(curve[0].level_mw)} MW, and K3 asks for PMin, {number_text(pmin_mw)}"
    if hundredths(curve[-1].level_mw) != hundredths(pmax_mw):
        yield f"it ends at {number_text(curve[-1].level_mw)} MW, and K3 asks for PMax, {number_text(pmax_mw)}"
    inputs = {
        each.level_mw: EXACT.multiply(each.level_mw, each.heat_rate) for each in curve if each.heat_rate is not None
    }
    if not any(inputs.values()):  # A unit that burns nothing has heat rates of 0.
        return
    for low_mw, high_mw in pairwise(inputs):
        if inputs[high_mw] <= inputs[low_mw]:
            yield f"heat input does not rise from {number_text(low_mw)} to {number_text(high_mw)} MW, as K3 asks"


def start_up_curve_faults(curve: Sequence[StartUpSegment]) -> Iterator[str]:
    if len(curve) > _MOST_SEGMENTS:
        yield f"it has {len(curve)} segments, and K3 asks for 1 to {_MOST_SEGMENTS}"
    if curve and curve[0].cooling_minutes:
        yield f"cooling starts at {curve[0].cooling_minutes:,} minutes, and K3 asks for 0"
    for column in ("startup_minutes", "fuel_mmbtu", "startup_cost"):
        given = [segment for segment in curve if getattr(segment, column) is not None]
        for warmer, colder in pairwise(given):
            if getattr(colder, column) < getattr(warmer, column):
                yield f"{column} falls at {colder.cooling_minutes:,} minutes of cooling, which K3 does not allow"
