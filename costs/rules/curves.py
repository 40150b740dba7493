"""K3: what a heat curve and a start-up curve must keep. F10 says who is held to it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from costs.rules.data import HeatPoint, StartUpSegment
from costs.rules.exact import EXACT, number_text
from market.rules.terms import plural

MOST_POINTS = 11
MOST_SEGMENTS = 3


class CurveFault(NamedTuple):
    position: int
    """Which of the curve's points or segments shows the fault, from 0."""
    column: str
    cause: str


def heat_curve_faults(curve: Sequence[HeatPoint], pmin_mw: Decimal, pmax_mw: Decimal) -> Iterator[CurveFault]:
    """
    >>> [fault.cause for fault in heat_curve_faults([HeatPoint(Decimal(50))], Decimal(50), Decimal(200))]
    ['the heat curve has 1 point, and needs 2 to 11', 'the heat curve ends at 50 MW, and PMax is 200']
    """
    last = len(curve) - 1
    if not 2 <= len(curve) <= MOST_POINTS:
        cause = f"the heat curve has {plural(len(curve), 'point')}, and needs 2 to {MOST_POINTS}"
        yield CurveFault(last, "level_mw", cause)
    if curve[0].level_mw != pmin_mw:
        cause = f"the heat curve starts at {number_text(curve[0].level_mw)} MW, and PMin is {number_text(pmin_mw)}"
        yield CurveFault(0, "level_mw", cause)
    if curve[last].level_mw != pmax_mw:
        cause = f"the heat curve ends at {number_text(curve[last].level_mw)} MW, and PMax is {number_text(pmax_mw)}"
        yield CurveFault(last, "level_mw", cause)
    # A heat rate of 0 is how the GRDT says that a unit burns nothing.
    inputs = {
        position: EXACT.multiply(point.level_mw, point.heat_rate).scaleb(-3, EXACT)
        for position, point in enumerate(curve)
        if point.heat_rate is not None
    }
    if not any(inputs.values()):
        return
    for lower, position in pairwise(inputs):
        if inputs[position] <= inputs[lower]:
            cause = f"heat input goes from {number_text(inputs[lower])} to {number_text(inputs[position])} MMBtu/h"
            yield CurveFault(position, "heat_rate", f"{cause}, and must rise")


def start_up_curve_faults(curve: Sequence[StartUpSegment]) -> Iterator[CurveFault]:
    if len(curve) > MOST_SEGMENTS:
        cause = f"the start-up curve has {len(curve)} segments, and needs 1 to {MOST_SEGMENTS}"
        yield CurveFault(MOST_SEGMENTS, "cooling_minutes", cause)
    if curve[0].cooling_minutes:
        cause = f"cooling starts at {curve[0].cooling_minutes} minutes, and must start at 0"
        yield CurveFault(0, "cooling_minutes", cause)
    for column in ("startup_minutes", "fuel_mmbtu", "startup_cost"):
        values = {
            position: value for position, segment in enumerate(curve) if (value := getattr(segment, column)) is not None
        }
        for warmer, position in pairwise(values):
            if values[position] < values[warmer]:
                cause = f"{column} falls from {number_text(values[warmer])} to {number_text(values[position])}"
                yield CurveFault(position, column, f"{cause} as cooling rises")
