"""C3: what telemetry shows of delay, ramp and frequency response. None of it decides a verdict."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from compliance.rules.capability import Registered
from compliance.rules.samples import MINUTE, SECOND, Sample, frequency_of
from compliance.rules.terms import REGULATION
from compliance.rules.verdicts import Instruction, response
from market.rules.amounts import FINE, MW, ONE, brief, divide, percent
from market.rules.terms import SPIN

NOMINAL_HZ = 60 * ONE
DEADBAND_HZ = 3600
# Assumed: a resource has moved once it shows this share of the instructed MW.
MOVED = ONE // 50


def _finding(name: str, value: str | None, message: str) -> dict[str, str | None]:
    return {"finding": name, "value": value, "message": message}


class _Point(NamedTuple):
    at: int
    response: int


def _motion(
    order: Instruction, unit: Registered, baseline: Sample, samples: Sequence[Sample]
) -> list[dict[str, str | None]]:
    points = [_Point(order.issued_at, 0)] + [_Point(each.at, response(order, baseline, each)) for each in samples]
    moves = [(before, point) for before, point in pairwise(points) if point.response * ONE >= MOVED * order.mw]
    if not moves:
        return [_finding("delay_seconds", None, f"It never moved by {percent(MOVED)} of the instructed MW.")]
    still, moving = moves[0]
    delay = divide(moving.at - order.issued_at, SECOND)
    highest = min(order.mw, max(point.response for point in points))
    arrived = next(point for point in points if point.response >= highest)
    measured = brief(divide((arrived.response - still.response) * MINUTE, arrived.at - still.at), MW)
    rate = unit.reg_ramp if order.service in REGULATION and unit.reg_ramp is not None else unit.rate_at(baseline.mw)
    registered = "no rate is registered" if rate is None else f"{brief(rate, FINE)} MW/min is registered"
    return [
        _finding("delay_seconds", str(delay), f"The first sample that shows it moving came after {delay} s."),
        _finding("ramp_mw_per_min", measured, f"It ramped at {measured} MW/min; {registered}."),
    ]


def _frequency(baseline: Sample, samples: Sequence[Sample]) -> dict[str, str | None]:
    """Output outside the deadband is compared with the last sample inside it."""
    calm, outside, opposed = baseline.mw, 0, 0
    for sample in samples:
        hertz = frequency_of(sample)
        error = 0 if hertz is None else hertz - NOMINAL_HZ
        if abs(error) <= DEADBAND_HZ:
            calm = sample.mw
        else:
            outside += 1
            opposed += (sample.mw - calm) * error < 0
    if not outside:
        return _finding("opposed_frequency", None, f"Frequency stayed within {brief(DEADBAND_HZ, FINE)} Hz of 60 Hz.")
    message = f"Output opposed frequency in {opposed} of {outside} samples outside the deadband."
    return _finding("opposed_frequency", "Y" if 2 * opposed > outside else "N", message)


def findings(
    order: Instruction, unit: Registered, baseline: Sample, samples: Sequence[Sample]
) -> list[dict[str, str | None]]:
    found = _motion(order, unit, baseline, samples)
    if order.service == SPIN and any(frequency_of(sample) is not None for sample in samples):
        found.append(_frequency(baseline, samples))
    return found
