"""What is checked as a file of intervals is read (R7, R11)."""

from collections.abc import Iterator

from compliance.operations.registry import bounds_on
from compliance.rules.samples import ANY_READING, Bounds
from compliance.rules.shortfalls import marker_in
from market.files.records import Record
from market.files.tables import Table
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import trade_date_of
from market.rules.master_file import MasterFile
from market.rules.terms import plural

_MOST_EXAMPLES = 10


def offline_by_then(table: Table, intervals: Iterator[Record]) -> Iterator[Record]:
    """R11: a unit cannot have been off line since a time that is still to come."""
    for interval in intervals:
        if interval.offline_since and interval.offline_since > interval.interval_start:
            table.fault(interval.line, "offline_since", "is after interval_start")
        else:
            yield interval


def _narrowest_bounds(master_file: MasterFile, resource_id: str) -> Bounds:
    """What is a reading on every date. Only a row outside this needs its own date looked up."""
    each = [Bounds.around(version.pmin_mw, version.pmax_mw) for version in master_file.versions(resource_id)]
    return Bounds(max(low for low, _ in each), min(high for _, high in each)) if each else ANY_READING


def naming_markers(table: Table, intervals: Iterator[Record]) -> Iterator[Record]:
    """R7: a row with a marker such as -9999 is loaded, with a notice, so that a corrected PMax restores it."""
    master_file = read_master_file(None, ramps=False)
    narrowest: dict[str, Bounds] = {}
    count = 0
    examples = []
    for interval in intervals:
        resource_id = interval.resource_id
        if resource_id not in narrowest:
            narrowest[resource_id] = _narrowest_bounds(master_file, resource_id)
        if marker_in(interval, narrowest[resource_id]):
            bounds = bounds_on(master_file, resource_id, trade_date_of(interval.interval_start))
            if name := marker_in(interval, bounds):
                count += 1
                if count <= _MOST_EXAMPLES:
                    examples.append(
                        f"row {interval.line} gives {resource_id} a {name} of {brief(getattr(interval, name))}"
                    )
        yield interval
    if count:
        table.notice(
            f"has {plural(count, 'row')} with MW far outside the resource's limits, which is taken as a marker of "
            f"missing data (R7): {'; '.join(examples)}."
        )
