"""F10: what a resource's registered values must satisfy."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

from market.rules.amounts import FINE, brief
from market.rules.master_file import MasterFile, Region, Registered, Step, regions_of
from market.rules.terms import IMPORT, MOST_CONFIGURATIONS, STORAGE

_MOST_REGIONS = 4
# Of a new staircase. A stored one may have more.
MOST_RAMP_STEPS = 100


def registration_faults(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """What the desk's forms refuse: each faulty field of one configuration, with the cause."""
    for low, high in (("pmin_mw", "pmax_mw"), ("reg_low_mw", "reg_high_mw"), ("reg2_low_mw", "reg2_high_mw")):
        if values.get(low) is not None and values.get(high) is not None and values[low] > values[high]:
            yield high, f"{brief(values[high])} MW is below {low}, {brief(values[low])} MW"
    for name in negative_values(values):
        yield name, "must not be negative"


def negative_values(values: Mapping[str, Any]) -> Iterator[str]:
    """Rates and times below 0, on which no rule could work. Even staff cannot store them."""
    for name in ("ramp_mw_per_min", "reg_ramp_mw_per_min", "startup_minutes"):
        if (values.get(name) or 0) < 0:
            yield name
    if any(step["mw_per_min"] < 0 for step in values.get("steps", ())):
        yield "mw_per_min"


def unusable_values(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each field that even staff cannot store, with the cause."""
    for name in negative_values(values):
        yield name, "must not be negative"
    yield from _unusable_regions(regions_of(values.get("regions", ())))


def _unusable_regions(regions: Sequence[Region]) -> Iterator[tuple[str, str]]:
    """R10 needs one rate, above 0, at each MW."""
    for region in regions:
        if region.high_mw <= region.low_mw:
            yield "high_mw", f"must be above low_mw in the forbidden region {region.span}"
        if region.crossing_minutes <= 0:
            yield "crossing_minutes", f"must be above 0 in the forbidden region {region.span}"
    for lower, upper in combinations(regions, 2):
        if lower.overlaps(upper.low_mw, upper.high_mw):
            yield "low_mw", f"makes the forbidden region {upper.span} overlap the one from {lower.span}"


def _limits(unit: Registered) -> str:
    return f"PMin and PMax, {brief(unit.pmin_mw)} to {brief(unit.pmax_mw)} MW"


def _limit_faults(unit: Registered) -> Iterator[str]:
    if unit.pmax_mw <= unit.pmin_mw:
        yield f"pmax_mw, {brief(unit.pmax_mw)} MW, is not above pmin_mw, {brief(unit.pmin_mw)} MW"
    if unit.pmin_mw < 0 and unit.kind != STORAGE:
        yield f"pmin_mw, {brief(unit.pmin_mw)} MW, is negative, and only storage's can be"
    if unit.startup_minutes < 0:
        yield f"startup_minutes, {brief(unit.startup_minutes)}, is negative"


def _rate_faults(unit: Registered) -> Iterator[str]:
    for name in ("ramp_mw_per_min", "reg_ramp_mw_per_min"):
        rate = getattr(unit, name)
        if rate is not None and rate <= 0:
            yield f"{name}, {brief(rate, FINE)}, is not above 0"


def _first_range(unit: Registered) -> tuple[int, int] | None:
    """None where neither end is registered. Otherwise PMin or PMax stands in for a blank one (R4)."""
    if unit.reg_low_mw is None and unit.reg_high_mw is None:
        return None
    low = unit.pmin_mw if unit.reg_low_mw is None else unit.reg_low_mw
    high = unit.pmax_mw if unit.reg_high_mw is None else unit.reg_high_mw
    return low, high


def _second_range_faults(unit: Registered) -> Iterator[str]:
    if unit.reg2_low_mw is None and unit.reg2_high_mw is None:
        return
    if unit.configuration:
        yield "it has a second regulation range, which a configuration cannot have"
    if unit.second_range is None:
        yield "a second regulation range needs both reg2_low_mw and reg2_high_mw"
        return
    low, high = unit.second_range
    first_low, first_high = _first_range(unit) or (unit.pmin_mw, unit.pmax_mw)
    if high <= low:
        yield f"reg2_high_mw, {brief(high)} MW, is not above reg2_low_mw, {brief(low)} MW"
    if low <= first_low:
        yield f"reg2_low_mw, {brief(low)} MW, is not above the first range's low end, {brief(first_low)} MW"
    if high <= first_high:
        yield f"reg2_high_mw, {brief(high)} MW, is not above the first range's high end, {brief(first_high)} MW"
    if high > unit.pmax_mw:
        yield f"reg2_high_mw, {brief(high)} MW, is above PMax, {brief(unit.pmax_mw)} MW"


def _regulation_faults(unit: Registered, steps: Sequence[Step]) -> Iterator[str]:
    for name in ("reg_low_mw", "reg_high_mw"):
        limit = getattr(unit, name)
        if limit is not None and not unit.pmin_mw <= limit <= unit.pmax_mw:
            yield f"{name}, {brief(limit)} MW, is outside {_limits(unit)}"
    if first_range := _first_range(unit):
        low, high = first_range
        if high <= low:
            yield f"reg_high_mw, {brief(high)} MW, is not above reg_low_mw, {brief(low)} MW"
    fastest = max((step.mw_per_min for step in steps), default=unit.ramp_mw_per_min)
    if fastest is not None and unit.reg_ramp_mw_per_min is not None and unit.reg_ramp_mw_per_min > fastest:
        rate = brief(unit.reg_ramp_mw_per_min, FINE)
        yield f"reg_ramp_mw_per_min, {rate}, is above the fastest operational rate, {brief(fastest, FINE)}"


def _reserve_faults(unit: Registered) -> Iterator[str]:
    span = unit.pmax_mw - unit.pmin_mw
    if unit.spin_mw is not None and unit.spin_mw > span:
        yield f"spin_mw, {brief(unit.spin_mw)} MW, is above PMax less PMin, {brief(span)} MW"
    if unit.non_spin_mw is not None and unit.non_spin_mw > unit.pmax_mw:
        yield f"non_spin_mw, {brief(unit.non_spin_mw)} MW, is above PMax, {brief(unit.pmax_mw)} MW"


def _configuration_faults(resource: Registered, configurations: Sequence[Registered]) -> Iterator[str]:
    count = len(configurations)
    if count == 1 or count > MOST_CONFIGURATIONS:
        counted = "one configuration" if count == 1 else f"{count} configurations"
        yield f"it has {counted}; a multi-stage unit has 2 to {MOST_CONFIGURATIONS}"
    if count and resource.kind in (STORAGE, IMPORT):
        yield f"it has configurations, which {'storage' if resource.kind == STORAGE else 'an import'} cannot have"


def unit_faults(master_file: MasterFile, unit: Registered, trade_date: date) -> Iterator[str]:
    """F10, for a resource's own values or for one configuration's."""
    yield from _limit_faults(unit)
    yield from _rate_faults(unit)
    yield from _regulation_faults(unit, master_file.staircase(unit.resource_id, trade_date, unit.configuration))
    yield from _second_range_faults(unit)
    yield from _reserve_faults(unit)
    if not unit.configuration:
        yield from _configuration_faults(unit, master_file.configurations(unit.resource_id, trade_date))
        return
    resource = master_file.unit(unit.resource_id, trade_date)
    if resource and (unit.pmin_mw < resource.pmin_mw or unit.pmax_mw > resource.pmax_mw):
        yield f"its {_limits(unit)}, are outside its resource's {_limits(resource)}"


def staircase_faults(steps: Sequence[Step], unit: Registered) -> Iterator[str]:
    """F10, for a unit's ramp staircase."""
    for step in steps:
        if step.mw_per_min <= 0:
            yield f"the rate from {brief(step.from_mw)} MW, {brief(step.mw_per_min, FINE)}, is not above 0"
        if not unit.pmin_mw <= step.from_mw <= unit.pmax_mw:
            yield f"the step from {brief(step.from_mw)} MW starts outside {_limits(unit)}"


def region_faults(master_file: MasterFile, unit: Registered, trade_date: date) -> Iterator[str]:
    """F10, for a resource's forbidden regions."""
    regions = master_file.regions(unit.resource_id, trade_date)
    if len(regions) > _MOST_REGIONS:
        yield f"it has {len(regions)} regions; the limit is {_MOST_REGIONS}"
    if regions and unit.kind == STORAGE:
        yield "storage cannot have any"
    if regions and master_file.configurations(unit.resource_id, trade_date):
        yield "a multi-stage unit cannot have any"
    for name, cause in _unusable_regions(regions):
        yield f"{name} {cause}"
    for region in regions:
        if region.low_mw < unit.pmin_mw or region.high_mw > unit.pmax_mw:
            yield f"the region {region.span} is not inside {_limits(unit)}"
        for low, high in filter(None, (_first_range(unit), unit.second_range)):
            if region.overlaps(low, high):
                yield f"the region {region.span} overlaps the regulation range {brief(low)} to {brief(high)} MW"
