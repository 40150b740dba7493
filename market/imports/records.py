"""Checks that the records of several kinds of file share."""

from collections.abc import Callable, Iterable, Iterator

from market.files.faults import quoted, suggestion
from market.files.records import Record
from market.files.tables import Check, Table
from market.operations.loads.known import Known
from market.rules.calendar import hours_of, no_such_hour


def unit_records(
    table: Table, known: Known, wanted: Callable[[Record], bool] | None = None, **checks: Check
) -> Iterator[Record]:
    """The records that name a known resource and, if they name a configuration, one of that resource's."""
    for record in table.records(wanted, resource_id=known.resource, **checks):
        configurations = known.configurations[record.resource_id]
        if not record.configuration or record.configuration in configurations:
            yield record
        else:
            hint = suggestion(record.configuration, configurations, cutoff=0.5)
            cause = f"{quoted(record.configuration)} is not a configuration of {record.resource_id}{hint}"
            table.fault(record.line, "configuration", cause)


def with_starts_at(table: Table, records: Iterable[Record]) -> Iterator[Record]:
    """T1: gives each record the UTC start of its trade date and hour, as `starts_at`."""
    for record in records:
        record.starts_at = hours_of(record.trade_date).get(record.hour)
        if record.starts_at:
            yield record
        else:
            table.fault(record.line, "hour", no_such_hour(record.trade_date, record.hour))
