"""Files of awards, intervals, instructions and telemetry."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from compliance.models import Award, Interval, Verification
from compliance.operations.instruction_staging import KEY, VALUES, GivenAsPlanned
from compliance.operations.telemetry_staging import StagedTelemetry
from compliance.rules import shortfalls
from compliance.rules.terms import KINDS
from market.db.fields import random_id
from market.files import columns, numbers, times, words
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.imports.hourly import with_hour_start
from market.operations.access import ANALYSE
from market.operations.known import Known
from market.operations.loading import Importer, Reading, from_rows
from market.operations.staging import Facts
from market.rules.amounts import FINE
from market.rules.terms import RUC, STORAGE


def _maybe(name: str) -> Column:
    return columns.mw(name, required=False)


def _zero_or_more(name: str, default: int | None = 0) -> Column:
    return columns.mw(name, required=False, default=default, negative=False)


def _rows(table: Table, known: Known, **checks: Any) -> Iterator[Any]:
    return known.configured(table, table.rows(resource_id=known.resource, **checks))


def _award_rows(table: Table, known: Known) -> Iterator[Any]:
    for row in with_hour_start(table, _rows(table, known)):
        _, _, _, _, resource_id, service, *_ = row
        if service == RUC and known.kinds[resource_id] == STORAGE:
            table.findings.notice(
                f"{resource_id} is storage, which holds no RUC (R5); its RUC awards are only flagged."
            )
        yield row


def _on_the_grid(at: datetime) -> datetime:
    if at.minute % 5 or at.second or at.microsecond:
        raise ValueError("is off the five-minute grid")
    return at


def _above_zero(mw: int) -> int:
    if mw <= 0:
        raise ValueError("must be above 0")
    return mw


def _instruction_rows(table: Table, known: Known) -> Iterator[Any]:
    for row in _rows(table, known, mw=_above_zero):
        line, _, _, _, issued_at, _, _, ends_at = row
        if ends_at < issued_at:
            table.fault(line, "ends_at", "is before issued_at")
        else:
            yield *row, random_id()


def _read_instructions(tables: list[Table], reading: Reading) -> None:
    facts, planned = Facts(Verification, KEY, VALUES, watch=KEY, once=("id",)), GivenAsPlanned()
    reading.stage(facts, ((table, planned.watch(_instruction_rows(table, reading.known))) for table in tables))
    if planned.given:
        reading.pending.append(planned)


def _read_telemetry(tables: list[Table], reading: Reading) -> None:
    staged = StagedTelemetry()
    reading.pending.append(staged)
    for table in tables:
        staged.add(table, table.rows(resource_id=reading.known.resource))
    staged.finish()


AWARDS = from_rows(
    Layout(
        "awards",
        [
            *(columns.TRADE_DATE, columns.HOUR, columns.MARKET, columns.INTERVAL, columns.RESOURCE, columns.SERVICE),
            columns.CONFIGURATION,
            columns.mw("mw", "quantity,award,award mw", negative=False),
            columns.price("price"),
            _zero_or_more("self_provided_mw"),
            _zero_or_more("ra_mw"),
        ],
    ),
    Facts(
        Award,
        ("starts_at", "market", "interval", "resource", "service"),
        ("configuration", "mw", "price", "self_provided_mw", "ra_mw"),
        watch=("resource", "starts_at"),
    ),
    _award_rows,
    ANALYSE,
)
INTERVALS = from_rows(
    Layout(
        "intervals",
        [
            columns.RESOURCE,
            Column("interval_start", times.instant, "interval start time"),
            columns.CONFIGURATION,
            *map(columns.mw, ("dispatch_mw", "telemetry_mw", "meter_mw")),
            optional("online", words.flag, default=True),
            optional("on_agc", words.flag, "agc", default=True),
            _maybe("max_mw"),
            *map(_zero_or_more, ("spin_dispatch_mw", "non_spin_dispatch_mw")),
            columns.mw("regulation_mw", required=False, default=0),
            *map(_maybe, ("reg_low_mw", "reg_high_mw")),
            columns.mw("stored_mwh", "stored,stored energy", required=False),
            *(_zero_or_more(tag, default=None) for tag in ("tagged_spin_mw", "tagged_non_spin_mw")),
        ],
    ),
    Facts(
        Interval,
        ("resource", "interval_start"),
        shortfalls.Interval._fields,
        watch=("resource",),
        span="interval_start",
    ),
    lambda table, known: _rows(table, known, interval_start=_on_the_grid),
    ANALYSE,
)
INSTRUCTIONS = Importer(
    [
        Layout(
            "instructions",
            [
                *(columns.RESOURCE, columns.CONFIGURATION, columns.SERVICE),
                Column("issued_at", times.instant, "issued"),
                Column("kind", words.one_of(KINDS), "type"),
                columns.mw("mw", "quantity"),
                Column("ends_at", times.instant, "ends"),
            ],
        )
    ],
    _read_instructions,
    ANALYSE,
)
TELEMETRY = Importer(
    [
        Layout(
            "telemetry",
            [
                columns.RESOURCE,
                Column("time", times.instant, "timestamp,date time"),
                columns.mw("mw", "output,output mw"),
                *map(_maybe, ("set_point_mw", "base_mw")),
                optional(
                    "frequency_hz", numbers.scaled(FINE, negative=False, below=1000), "frequency,hz", numeric=True
                ),
            ],
        )
    ],
    _read_telemetry,
    ANALYSE,
)
IMPORTERS = (AWARDS, INTERVALS, TELEMETRY, INSTRUCTIONS)
