"""What a resource's registered values must satisfy."""

from collections.abc import Iterator, Mapping
from typing import Any

from market.rules.amounts import brief


def registration_faults(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each faulty field of one configuration, with the cause."""
    for low, high in (("pmin_mw", "pmax_mw"), ("reg_low_mw", "reg_high_mw")):
        if values.get(low) is not None and values.get(high) is not None and values[low] > values[high]:
            yield high, f"{brief(values[high])} MW is below {low}, {brief(values[low])} MW"
    for name in ("ramp_mw_per_min", "reg_ramp_mw_per_min", "startup_minutes"):
        if (values.get(name) or 0) < 0:
            yield name, "must not be negative"
