"""Files of awards, intervals, instructions and telemetry."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from compliance.instruction_actions import StagedActions, without_terms_if_cancelled
from compliance.interval_checks import naming_markers, naming_unused, offline_by_then
from compliance.models import Award, Instruction, Interval
from compliance.operations.excess_awards import ExcessAwards
from compliance.operations.instruction_staging import KEY, TERMS, GivenAsPlanned
from compliance.operations.telemetry_staging import StagedTelemetry
from compliance.outage_imports import OUTAGES
from compliance.replay_imports import REPLAY_ONLY
from compliance.rules import shortfalls
from compliance.rules.events import group_times
from compliance.rules.samples import NO_READING
from compliance.rules.terms import CANCEL, KINDS, SUBMIT, ServiceKey
from compliance.signals import AwardHour, GivenInstruction, ResourcePeriod
from compliance.telemetry_checks import checked_frequencies, checked_signals, heeding_quality
from market.db import bulk
from market.files import columns, numbers, times, words
from market.files.cells import Cell, Context
from market.files.faults import quoted
from market.files.layouts import Column, Layout, optional
from market.files.records import Record
from market.files.tables import Table
from market.imports.records import unit_records, with_starts_at
from market.imports.unused import naming_far_outside
from market.operations.access import ANALYSE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, from_records
from market.operations.loads.staging import Facts
from market.operations.masterfile.reading import read_master_file
from market.rules import ranges
from market.rules.amounts import FINE
from market.rules.calendar import show_time, trade_date_of
from market.rules.terms import IMPORT, RUC, STORAGE, plural


def _maybe(name: str) -> Column:
    return columns.mw(name, required=False)


def _zero_or_more(name: str, default: int | None = 0) -> Column:
    return columns.mw(name, required=False, default=default, negative=False)


def _with_gaps(column: Column, marker: int | None = None) -> Column:
    """C8: a blank or a word in it is a gap, not a fault."""
    return replace(column, gaps=True, gap_marker=marker)


def _on_the_grid(at: datetime) -> datetime:
    if at.minute % 5 or at.second or at.microsecond:
        raise ValueError("is off the five-minute grid")
    return at


def _above_zero(mw: int) -> int:
    if mw <= 0:
        raise ValueError("must be above 0")
    return mw


def _registered_then(table: Table, records: Iterator[Record], known: Known) -> Iterator[Record]:
    """F1: the records whose resource and configuration are known on their `trade_date`.

    Each gains `unit_kind`, and `registered`: its version on that date, unless that is not stored yet.
    """
    for chunk in bulk.chunks(records):
        master_file = read_master_file({record.resource_id for record in chunk}, ramps=False)
        for record in chunk:
            unit = master_file.unit(record.resource_id, record.trade_date, record.configuration)
            # A dry run knows of resources that are not stored yet.
            versions = master_file.versions(record.resource_id, record.configuration)
            # L10: a folder of inputs has an inactive row for a configuration that was retired after its awards came.
            stands_in = known.in_replay and record.configuration and not any(each.active for each in versions)
            if unit or not versions or stands_in:
                record.registered = unit
                record.unit_kind = unit.kind if unit else known.kinds[record.resource_id]
                yield record
            else:
                column = "configuration" if master_file.unit(record.resource_id, record.trade_date) else "resource_id"
                cause = f"is not registered on {record.trade_date}: it has no version yet, or is not active (F1)"
                table.fault(record.line, column, f"{quoted(getattr(record, column))} {cause}")


def _awards(table: Table, known: Known) -> Iterator[Record]:
    excess = ExcessAwards()
    for award in _registered_then(table, with_starts_at(table, unit_records(table, known)), known):
        if award.service == RUC and award.unit_kind == STORAGE:
            table.findings.notice(
                f"{award.resource_id} is storage, which holds no RUC (R5); its RUC awards are only flagged."
            )
        excess.add(award)
        yield award
    if notice := excess.notice():
        table.notice(notice)


def _intervals(table: Table, known: Known) -> Iterator[Record]:
    intervals = offline_by_then(table, unit_records(table, known, interval_start=_on_the_grid))
    return naming_markers(table, naming_unused(table, intervals, known))


def _unless_cancelled(column: Column) -> Column:
    """C15: a row that voids an instruction needs only its key."""
    return replace(column, unless=(*column.unless, "action"), may_be_blank=True)


def _instructions(table: Table, rows: Iterable[Record]) -> Iterator[Record]:
    for instruction in rows:
        instruction.trade_date = trade_date_of(instruction.issued_at)
        if blank := [name for name in ("kind", "ends_at") if getattr(instruction, name) is None]:
            for name in blank:
                table.fault(instruction.line, name, "is missing")
        elif instruction.ends_at < instruction.issued_at:
            table.fault(instruction.line, "ends_at", "is before issued_at")
        elif instruction.mw is None and instruction.target_mw is None:
            table.fault(instruction.line, "mw", "is blank: give a move here, or the level to reach as target_mw (C10)")
        elif instruction.mw is not None and instruction.target_mw is not None:
            table.fault(instruction.line, "target_mw", "is given beside mw: give the level or the move, not both (C10)")
        elif instruction.accepted_mw is not None and instruction.mw is None:
            table.fault(instruction.line, "accepted_mw", "is a change of schedule, so it needs mw, not target_mw (C12)")
        elif instruction.offline_since and instruction.offline_since > instruction.issued_at:
            table.fault(instruction.line, "offline_since", "is after issued_at (R11)")
        else:
            yield instruction


def _accepted_only_by_imports(table: Table, instructions: Iterator[Record]) -> Iterator[Record]:
    for instruction in instructions:
        if instruction.accepted_mw is None or instruction.unit_kind == IMPORT:
            yield instruction
        else:
            cause = f"is only for an IMPORT (C12); {instruction.resource_id} is judged by its telemetry"
            table.fault(instruction.line, "accepted_mw", cause)


def _notice_merges(table: Table, records: Sequence[Record]) -> None:
    """C9: say which rows are one event with another instruction."""
    given: dict[ServiceKey, set[datetime]] = defaultdict(set)
    for record in records:
        given[ServiceKey(record.resource_id, record.configuration, record.service)].add(record.issued_at)
    stored: dict[ServiceKey, set[datetime]] = defaultdict(set)
    for instruction in Instruction.objects.filter(resource__any={key.resource_id for key in given}):
        stored[instruction.key].add(instruction.issued_at)
    merged = [
        f"{' '.join(filter(None, key))} at {show_time(min(event))}"
        for key, issued in given.items()
        for event in group_times(issued | stored[key])
        if len(event) > 1 and not stored[key].issuperset(event)
    ]
    if merged:
        table.findings.notice(
            f"Instructions under a minute apart count once (C9), with the earliest time and the terms given last. "
            f"That makes {plural(len(merged), 'event')}; the first is {merged[0]}."
        )


def _instruction_rows(table: Table, known: Known) -> list[Record]:
    """The sound ones, in the file's order."""
    rows = list(unit_records(table, known, without_terms_if_cancelled, mw=_above_zero))
    registered = _registered_then(table, _instructions(table, (row for row in rows if row.action != CANCEL)), known)
    for column in filter(table.has, ("mw", "target_mw")):
        registered = naming_far_outside(table, registered, column)
    sound = {row.line for row in _accepted_only_by_imports(table, registered)}
    return [row for row in rows if row.action == CANCEL or row.line in sound]


def _read_instructions(tables: list[Table], reading: Reading) -> None:
    planned = GivenAsPlanned()
    actions = StagedActions()
    parts = []
    for table in tables:
        rows = _instruction_rows(table, reading.known)
        records = list(planned.watch(actions.take(table, rows, reading)))
        _notice_merges(table, records)
        parts.append((table, records))
    reading.stage_records(
        Facts(Instruction, key=KEY, values=TERMS, watch=KEY, touched_as=GivenInstruction, once=("line",)), parts
    )
    if planned.given:
        reading.pending.append(planned)
    if actions.orders:
        reading.pending.append(actions)


def _quality(cell: Cell, context: Context) -> str:
    return str(cell)


def _read_telemetry(tables: list[Table], reading: Reading) -> None:
    staged = StagedTelemetry()
    reading.pending.append(staged)
    for table in tables:
        samples = table.records(resource_id=reading.known.resource)
        if table.has("set_point_mw") or table.has("base_mw"):
            samples = checked_signals(table, samples)
        if table.has("frequency_hz"):
            samples = checked_frequencies(table, samples)
        staged.add_records(table, heeding_quality(table, samples) if table.has("quality") else samples)
    staged.finish()


AWARDS = from_records(
    Layout(
        "awards",
        [
            columns.TRADE_DATE,
            columns.HOUR,
            columns.MARKET,
            columns.INTERVAL,
            columns.RESOURCE,
            columns.SERVICE,
            columns.CONFIGURATION,
            columns.mw("mw", "quantity,award,award mw", negative=False),
            columns.price("price", within=ranges.CAPACITY_PRICE),
            _zero_or_more("self_provided_mw"),
            _zero_or_more("ra_mw"),
        ],
    ),
    Facts(
        Award,
        key=("starts_at", "market", "interval", "resource", "service"),
        values=("configuration", "mw", "price", "self_provided_mw", "ra_mw"),
        watch=("resource", "starts_at"),
        touched_as=AwardHour,
        dated_by="starts_at",
    ),
    _awards,
    ANALYSE,
)
INTERVALS = from_records(
    Layout(
        "intervals",
        [
            columns.RESOURCE,
            Column("interval_start", times.grid_instant, "interval start time", series_of="resource_id"),
            columns.CONFIGURATION,
            columns.reading("dispatch_mw"),
            columns.reading("telemetry_mw"),
            columns.reading("meter_mw"),
            optional("online", words.flag, default=True),
            optional("on_agc", words.flag, "agc", default=True),
            columns.reading("max_mw", required=False),
            _zero_or_more("spin_dispatch_mw"),
            _zero_or_more("non_spin_dispatch_mw"),
            columns.mw("regulation_mw", required=False, default=0),
            _maybe("reg_low_mw"),
            columns.mw("reg_high_mw", required=False, within=ranges.UPPER_LIMIT),
            columns.mw("stored_mwh", "stored,stored energy", required=False, within=ranges.STORED_MWH),
            columns.mw("tagged_spin_mw", required=False, within=ranges.TAG),
            columns.mw("tagged_non_spin_mw", required=False, within=ranges.TAG),
            columns.mw("empty_mwh", required=False, within=ranges.STORED_MWH),
            optional("offline_since", times.instant, "off line since"),
            optional("in_transition", words.flag, default=False),
        ],
    ),
    Facts(
        Interval,
        key=("resource", "interval_start"),
        values=shortfalls.Interval._fields,
        watch=("resource",),
        span="interval_start",
        touched_as=ResourcePeriod,
        dated_by="interval_start",
    ),
    _intervals,
    ANALYSE,
)
INSTRUCTIONS = Importer(
    [
        Layout(
            "instructions",
            [
                columns.RESOURCE,
                columns.CONFIGURATION,
                columns.SERVICE,
                Column("issued_at", times.instant, "issued"),
                _unless_cancelled(Column("kind", words.one_of(KINDS), "type")),
                _unless_cancelled(replace(columns.mw("mw", "quantity"), unless=("target_mw",))),
                _unless_cancelled(Column("ends_at", times.instant, "ends")),
                _maybe("target_mw"),
                optional("offline_since", times.instant),
                _zero_or_more("accepted_mw", default=None),
                optional("action", words.one_of((SUBMIT, CANCEL)), default=""),
            ],
        )
    ],
    _read_instructions,
    ANALYSE,
)
_FREQUENCY = optional(
    "frequency_hz",
    numbers.scaled(FINE, below=1000),
    "frequency,hz",
    numeric=True,
    limits=f"{ranges.FREQUENCY}; outside it, a gap",
)
TELEMETRY = Importer(
    [
        Layout(
            "telemetry",
            [
                columns.RESOURCE,
                Column("time", times.instant, "timestamp,date time", series_of="resource_id"),
                _with_gaps(columns.reading("mw", "output,output mw")),
                _with_gaps(columns.reading("set_point_mw", required=False), marker=NO_READING),
                _with_gaps(columns.reading("base_mw", required=False), marker=NO_READING),
                _with_gaps(_FREQUENCY, marker=NO_READING),
                _with_gaps(optional("quality", _quality, "data quality,quality flag,quality code")),
            ],
        )
    ],
    _read_telemetry,
    ANALYSE,
)
IMPORTERS = (AWARDS, OUTAGES, INTERVALS, TELEMETRY, INSTRUCTIONS, *REPLAY_ONLY)
