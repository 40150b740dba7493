"""Notices on rows that are stored, but that no rule will use or that no resource could have given."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from market.files.faults import quoted, suggestion
from market.files.records import Record
from market.files.tables import Table
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.terms import plural

_MOST_NAMED = 10


def listed(examples: Sequence[str], count: int | None = None) -> str:
    """The first few, and how many more there are."""
    more = (count or len(examples)) - _MOST_NAMED
    return "; ".join(examples[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")


def notice_unused_names(table: Table, what: str, first_lines: Mapping[str, int], used: Collection[str]) -> None:
    """`first_lines` has each name that the file gives a price for. `what` is what they name, such as "hub"."""
    unused = [(name, line) for name, line in first_lines.items() if name not in used]
    if unused:
        examples = [f"{quoted(name)} in row {line}{suggestion(name, used)}" for name, line in unused[:_MOST_NAMED]]
        table.notice(f"has prices for {plural(len(unused), what)} that no unit uses: {listed(examples, len(unused))}.")


def naming_far_outside(table: Table, records: Iterable[Record], column: str) -> Iterator[Record]:
    """Passes the records on, and then names each resource that one gives over twice what it ever could, either way."""
    largest: dict[str, Record] = {}
    for record in records:
        if value := getattr(record, column):
            so_far = largest.setdefault(record.resource_id, record)
            if abs(value) > abs(getattr(so_far, column)):
                largest[record.resource_id] = record
        yield record
    if not largest:
        return
    master_file = read_master_file(largest, ramps=False)
    examples = []
    for resource_id, record in largest.items():
        sizes = [max(each.pmax_mw, -each.pmin_mw) for each in master_file.versions(resource_id)]
        if sizes and abs(value := getattr(record, column)) > 2 * max(sizes):
            examples.append(f"row {record.line} gives {brief(value)} for {resource_id}, of {brief(max(sizes))} MW")
    if examples:
        table.notice(f"its {column} is over twice the resource's size, as if in kW or kWh: {listed(examples)}.")
