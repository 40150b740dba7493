"""L10: files of unavailability reports and exemptions. Only a replay takes them: elsewhere SCs and staff make these."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from compliance.models import Exemption, Unavailability
from compliance.operations.days import mark_periods
from compliance.outage_imports import LIMITS, PERIOD
from market.files import columns, words
from market.files.faults import Fault, RefusedFileError
from market.files.layouts import Column, Layout, optional
from market.files.records import Record
from market.files.tables import Table
from market.imports.records import unit_records
from market.operations.access import ANALYSE
from market.operations.due_work.work import AT_ONCE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading
from market.operations.loads.waiting import Arrivals, Timed
from market.operations.masterfile.tenures import Owners

_LONGEST_REASON = 10_000
_MW = columns.mw("mw", negative=False)
_UNAVAILABILITY = Layout(
    "unavailability",
    [columns.RESOURCE, columns.CONFIGURATION, columns.SERVICE, _MW, *PERIOD],
    ruled_out_by=LIMITS,
)
_EXEMPTIONS = Layout(
    "exemptions",
    [
        columns.RESOURCE,
        optional("service", words.service, default=""),
        *PERIOD,
        Column("reason", words.text(_LONGEST_REASON)),
    ],
    ruled_out_by=(*LIMITS, _MW),
)


def _refuse(tables: list[Table], reading: Reading) -> None:
    table = tables[0]
    cause = f"holds {table.layout.kind}, which only a replay takes; if these are outages, name that kind"
    raise RefusedFileError(Fault(table.name, cause))


def _periods(
    records: Callable[[Table, Known], Iterator[Record]], file: str, tables: list[Table], reading: Reading
) -> Iterator[Timed]:
    """They are all there from the start."""
    periods = []
    for table in tables:
        for record in records(table, reading.known):
            if record.ends_at <= record.starts_at:
                table.fault(record.line, "ends_at", "must be after starts_at")
            periods.append(record)
    yield Timed(AT_ONCE, periods)


def _terms(record: Record, layout: Layout) -> dict[str, Any]:
    return {column.name: getattr(record, column.name) for column in layout.columns}


def _rework(records: list[Record]) -> None:
    mark_periods((each.resource_id, each.starts_at, each.ends_at - timedelta.resolution) for each in records)


def _report(records: list[Record], actor: str, now: datetime) -> None:
    """F4: each is the report of the SC that has the resource at its start."""
    owners = Owners({each.resource_id for each in records})
    Unavailability.objects.bulk_create(
        Unavailability(
            sc_id=owners.at(each.resource_id, each.starts_at), recorded_at=now, **_terms(each, _UNAVAILABILITY)
        )
        for each in records
    )
    _rework(records)


def _exempt(records: list[Record], actor: str, now: datetime) -> None:
    Exemption.objects.bulk_create(
        Exemption(actor=actor, recorded_at=now, **_terms(each, _EXEMPTIONS)) for each in records
    )
    _rework(records)


def _exemptions(table: Table, known: Known) -> Iterator[Record]:
    return table.records(resource_id=known.resource)


REPLAY_ONLY = tuple(Importer([layout], _refuse, ANALYSE) for layout in (_UNAVAILABILITY, _EXEMPTIONS))
ARRIVALS = (
    Arrivals(_UNAVAILABILITY.kind, partial(_periods, unit_records), _report),
    Arrivals(_EXEMPTIONS.kind, partial(_periods, _exemptions), _exempt),
)
