"""What is checked as a file of intervals is read (R7, R11)."""

from collections.abc import Iterator

from compliance.operations.registry import bounds_on
from compliance.rules.samples import ANY_READING, Bounds
from compliance.rules.shortfalls import marker_in
from market.files.records import Record
from market.files.tables import Table
from market.imports.unused import listed, naming_far_outside
from market.operations.loads.known import Known
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import trade_date_of
from market.rules.master_file import MasterFile
from market.rules.terms import DYNAMIC_IMPORT, IMPORT, STORAGE, plural

_MOST_EXAMPLES = 10
# The columns that count only for some kinds of resource.
_ONLY_FOR = {
    "stored_mwh": (STORAGE,),
    "empty_mwh": (STORAGE,),
    "tagged_spin_mw": (IMPORT, DYNAMIC_IMPORT),
    "tagged_non_spin_mw": (IMPORT, DYNAMIC_IMPORT),
}
# These can cost a resource money, and R7 makes no gap of them.
_NEVER_GAPS = ("spin_dispatch_mw", "non_spin_dispatch_mw", "regulation_mw", "reg_low_mw")


def offline_by_then(table: Table, intervals: Iterator[Record]) -> Iterator[Record]:
    """R11: a unit cannot have been off line since a time that is still to come."""
    for interval in intervals:
        if interval.offline_since and interval.offline_since > interval.interval_start:
            table.fault(interval.line, "offline_since", "is after interval_start")
        else:
            yield interval


def _naming_other_kinds(table: Table, intervals: Iterator[Record], known: Known, column: str) -> Iterator[Record]:
    first_lines: dict[str, int] = {}
    for interval in intervals:
        if getattr(interval, column) is not None:
            first_lines.setdefault(interval.resource_id, interval.line)
        yield interval
    kinds = _ONLY_FOR[column]
    if others := [f"{name} in row {line}" for name, line in first_lines.items() if known.kinds[name] not in kinds]:
        table.notice(f"{column} counts only for {' or '.join(kinds)}, so it is not used for {listed(others)}.")


def naming_unused(table: Table, intervals: Iterator[Record], known: Known) -> Iterator[Record]:
    """Passes the rows on, and then names the values that count for nothing or are far too large."""
    for column in filter(table.has, _ONLY_FOR):
        intervals = _naming_other_kinds(table, intervals, known, column)
    for column in filter(table.has, _NEVER_GAPS):
        intervals = naming_far_outside(table, intervals, column)
    return intervals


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
