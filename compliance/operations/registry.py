"""Resources' registered values, as the rules take them."""

from collections.abc import Collection

from compliance.rules.capability import Registered
from market.models import Configuration, RampStep, Resource


def registered(resource_ids: Collection[str]) -> dict[str, dict[str, Registered]]:
    """By resource, then configuration."""
    staircases: dict[tuple[str, str], list[tuple[int, int]]] = {}
    steps = RampStep.objects.filter(resource__any=resource_ids).order_by("from_mw")
    for resource_id, name, start, rate in steps.values_list("resource_id", "configuration", "from_mw", "mw_per_min"):
        staircases.setdefault((resource_id, name), []).append((start, rate))
    found: dict[str, dict[str, Registered]] = {}
    for c in Configuration.objects.filter(resource__any=resource_ids):
        single = [] if c.ramp_mw_per_min is None else [(0, c.ramp_mw_per_min)]
        staircase = tuple(staircases.get((c.resource_id, c.name), single))
        found.setdefault(c.resource_id, {})[c.name] = Registered(
            c.name,
            c.pmin_mw,
            c.pmax_mw,
            staircase,
            c.startup_minutes,
            c.reg_low_mw,
            c.reg_high_mw,
            c.reg_ramp_mw_per_min,
        )
    return found


def lock_resources(resource_ids: Collection[str]) -> None:
    """Verdicts, standing, accuracy, claims and the set of a resource's days change under its lock."""
    list(Resource.objects.filter(resource_id__any=resource_ids).select_for_update(no_key=True).values_list("pk"))
