"""R12: staff's files of outages."""

from collections.abc import Iterator

from compliance.models import Outage
from compliance.rules import outages as rules
from compliance.signals import OutageKey
from market.db.fields import random_id
from market.files import columns, times
from market.files.layouts import Column, Layout
from market.files.records import Record
from market.files.tables import Table
from market.imports.records import unit_records
from market.imports.unused import naming_far_outside
from market.operations.access import ANALYSE
from market.operations.loads.known import Known
from market.operations.loads.loading import from_records
from market.operations.loads.staging import Facts
from market.rules import ranges

PERIOD = (
    Column("starts_at", times.instant, "starts,start,start time"),
    Column("ends_at", times.instant, "ends,end,end time"),
)
LIMITS = (
    columns.mw("max_mw", required=False, within=ranges.UPPER_LIMIT),
    columns.mw("min_mw", required=False),
    columns.rate("max_ramp_mw_per_min", "max ramp", required=False),
)
_KEY = ("resource", "configuration", "starts_at")


def _outages(table: Table, known: Known) -> Iterator[Record]:
    for record in naming_far_outside(table, unit_records(table, known), "min_mw"):
        if fault := rules.fault_of(rules.Outage._make(getattr(record, name) for name in rules.Outage._fields)):
            table.fault(record.line, fault.field, fault.cause)
            continue
        record.id = random_id()
        record.sc_id = None  # A row with the key of an SC's report takes its place, and is then staff's.
        yield record


OUTAGES = from_records(
    Layout(
        "outages",
        [
            columns.RESOURCE,
            columns.CONFIGURATION,
            *PERIOD,
            *LIMITS,
        ],
    ),
    Facts(
        Outage,
        key=_KEY,
        values=("ends_at", *rules.Limits._fields, "sc"),
        watch=_KEY,
        touched_as=OutageKey,
        once=("id",),
    ),
    _outages,
    ANALYSE,
)
