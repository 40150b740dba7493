"""F1: resources' registered values on a trade date, as the rules take them."""

from collections.abc import Collection
from datetime import date

from compliance.rules.capability import Registered
from compliance.rules.samples import ANY_READING, Bounds
from market.models import Resource
from market.operations import clock
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import trade_date_of
from market.rules.master_file import MasterFile


def unit_on(master_file: MasterFile, resource_id: str, trade_date: date, configuration: str = "") -> Registered | None:
    """A unit's registered values on a date. None if the resource or configuration is unknown then."""
    version = master_file.unit(resource_id, trade_date, configuration)
    if version is None:
        return None
    steps = master_file.staircase(resource_id, trade_date, configuration)
    staircase = tuple((step.from_mw, step.mw_per_min) for step in steps)
    if not staircase and version.ramp_mw_per_min is not None:
        staircase = ((0, version.ramp_mw_per_min),)
    return Registered(
        name=configuration,
        pmin=version.pmin_mw,
        pmax=version.pmax_mw,
        staircase=staircase,
        startup=version.startup_minutes,
        reg_low=version.reg_low_mw,
        reg_high=version.reg_high_mw,
        reg_ramp=version.reg_ramp_mw_per_min,
        rem=version.rem,
        regions=master_file.regions(resource_id, trade_date, configuration),
        start_ups=master_file.start_ups(resource_id, trade_date, configuration),
        second_range=version.second_range,
    )


def units_on(master_file: MasterFile, resource_id: str, trade_date: date) -> dict[str, Registered]:
    """A resource's registered values on a date, by configuration.

    Its own values are under the blank name. Empty if it is unknown on that date.
    """
    names = ["", *(version.configuration for version in master_file.configurations(resource_id, trade_date))]
    return {name: unit for name in names if (unit := unit_on(master_file, resource_id, trade_date, name))}


def kind_on(master_file: MasterFile, resource_id: str, trade_date: date) -> str:
    """A resource's kind on a date. Blank if it is unknown then."""
    version = master_file.unit(resource_id, trade_date)
    return version.kind if version else ""


def bounds_on(master_file: MasterFile, resource_id: str, trade_date: date) -> Bounds:
    """C8: the MW that a good sample can have, by the resource's own values, whatever configuration it is in."""
    version = master_file.unit(resource_id, trade_date)
    return Bounds.around(version.pmin_mw, version.pmax_mw) if version else ANY_READING


def registered(resource_ids: Collection[str], trade_date: date | None = None) -> dict[str, dict[str, Registered]]:
    """Registered values by resource, then configuration, for those known on the date. That is today, unless given."""
    trade_date = trade_date or trade_date_of(clock.now())
    master_file = read_master_file(resource_ids, trade_date, trade_date)
    found = {resource_id: units_on(master_file, resource_id, trade_date) for resource_id in resource_ids}
    return {resource_id: units for resource_id, units in found.items() if units}


def lock_resources(resource_ids: Collection[str]) -> None:
    """Lock these resources. Verdicts, standing, accuracy, claims and the set of their days change under that lock."""
    resources = Resource.objects.filter(resource_id__any=resource_ids).order_by("resource_id")
    list(resources.select_for_update(no_key=True).values_list("pk"))
