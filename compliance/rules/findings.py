"""C3: what telemetry shows of delay, ramp and frequency response. None of it decides a verdict."""

from collections.abc import Sequence

from compliance.rules.capability import Registered
from compliance.rules.samples import MINUTE, SECOND, Sample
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


def _motion(
    order: Instruction, unit: Registered, baseline: Sample, samples: Sequence[Sample]
) -> list[dict[str, str | None]]:
    points = [(order.issued_at, 0), *((sample.at, response(order, baseline, sample)) for sample in samples)]
    first = next((n for n, (_, mw) in enumerate(points) if mw * ONE >= MOVED * order.mw), None)
    if not first:
        return [_finding("delay_seconds", None, f"It never moved by {percent(MOVED)} of the instructed MW.")]
    delay = divide(points[first][0] - order.issued_at, SECOND)
    top = min(order.mw, max(mw for _, mw in points))
    (start, low), (end, high) = points[first - 1], next(point for point in points if point[1] >= top)
    measured = brief(divide((high - low) * MINUTE, end - start), MW)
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
        error = 0 if sample.frequency_hz is None else sample.frequency_hz - NOMINAL_HZ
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
    if order.service == SPIN and any(sample.frequency_hz is not None for sample in samples):
        found.append(_frequency(baseline, samples))
    return found
