"""Turns a stream of telemetry rows, in any order, into stored blocks without holding it all in memory."""

import marshal
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple
from zlib import crc32

from compliance.models import TelemetryBlock
from compliance.operations.registry import bounds_on
from compliance.operations.telemetry import overlay
from compliance.rules.samples import HOUR, NO_READING, Bounds, Sample, moment, pack, ticks, unpack
from compliance.signals import ResourcePeriod
from market.db import bulk
from market.files.records import Record
from market.files.tables import Table
from market.models import Load
from market.operations.due_work.work import AT_ONCE
from market.operations.loads.as_of import note_extent
from market.operations.loads.pending import Changes, signal_arguments
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import show_time, trade_date_of
from market.rules.terms import plural
from market.signals import inputs_changed

_HELD = 200_000
_HOURS_PER_QUERY = 50
_BLOCKS_PER_WRITE = 1000
Key = tuple[str, int]

_ROW_OF = attrgetter("line", "resource_id", "time", "mw", "set_point_mw", "base_mw", "frequency_hz")
_SCRATCH_TABLES = """
    CREATE TABLE pieces (resource, hour, table_number, rows);
    CREATE INDEX in_order ON pieces (resource, hour);
    CREATE TABLE blocks (resource, hour, samples, data, regulating);
"""


class _Hour(NamedTuple):
    resource_id: str
    start: int
    samples: list[Sample]


class _Block(NamedTuple):
    resource_id: str
    starts_at: datetime
    samples: int
    data: bytes
    regulating: bool
    due_at: datetime | None
    load_id: int


class _StoredBlock(NamedTuple):
    starts_at: datetime
    data: bytes | memoryview
    load_id: int | None


@dataclass
class _BadSamples:
    """C8: what the load says of them."""

    unread: int = 0
    out_of_range: int = 0
    voided: int = 0
    example: str = ""

    def count(self, hour: _Hour, bounds: Bounds) -> None:
        low, high = bounds
        for sample in hour.samples:
            if sample.mw == NO_READING:
                self.unread += 1
            elif not low <= sample.mw <= high:
                self.out_of_range += 1
            elif not (low <= (sample.set_point_mw or 0) <= high and low <= (sample.base_mw or 0) <= high):
                self.voided += 1
            else:
                continue
            self.example = self.example or f"{hour.resource_id} at {show_time(moment(sample.at))}"

    def notice(self) -> str:
        kinds = {"blank, a word or of bad quality": self.unread, "far outside the unit's range": self.out_of_range}
        parts = []
        if bad := self.unread + self.out_of_range:
            counts = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
            parts.append(f"{plural(bad, 'bad sample')} ({counts}) will count as {'a gap' if bad == 1 else 'gaps'}")
        if self.voided:
            parts.append(f"the set point or base of {plural(self.voided, 'sample')} is far outside the unit's range")
        sentence = "; ".join(parts)
        return f"{sentence[0].upper()}{sentence[1:]} (C8). The first is {self.example}."


class StagedTelemetry:
    def __init__(self) -> None:
        # A private file that SQLite deletes on close. It sorts on disk, whichever database the service uses.
        self._scratch = sqlite3.connect("")
        self._scratch.executescript(_SCRATCH_TABLES)
        self._tables: list[Table] = []
        self._changes = Changes("telemetry samples")

    def add_records(self, table: Table, records: Iterable[Record]) -> None:
        self.add(table, map(_ROW_OF, records))

    def add(self, table: Table, rows: Iterable[Any]) -> None:
        for chunk in bulk.chunks(rows, _HELD):
            pieces: dict[Key, list[Any]] = defaultdict(list)
            for line, resource_id, time, mw, set_point_mw, base_mw, frequency_hz in chunk:
                at = ticks(time)
                # A plain tuple in the order of `Sample`, since marshal takes no other.
                sample = (at, NO_READING if mw is None else mw, set_point_mw, base_mw, frequency_hz)
                pieces[resource_id, at - at % HOUR].append((line, sample))
            packed = (
                (resource_id, hour, len(self._tables), marshal.dumps(piece))
                for (resource_id, hour), piece in pieces.items()
            )
            self._scratch.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?)", packed)
        self._tables.append(table)

    def _hours(self) -> Iterator[_Hour]:
        for resource_id, start in self._scratch.execute("SELECT DISTINCT resource, hour FROM pieces ORDER BY 1, 2"):
            yield _Hour(resource_id, start, self._samples(resource_id, start))

    def _samples(self, resource_id: str, hour: int) -> list[Sample]:
        """In time order, with repeats dropped and contradictions reported."""
        pieces = "SELECT table_number, rows FROM pieces WHERE resource = ? AND hour = ? ORDER BY rowid"
        samples: dict[int, Sample] = {}
        places: dict[int, tuple[Table, int]] = {}
        for table_number, rows in self._scratch.execute(pieces, (resource_id, hour)):
            table = self._tables[table_number]
            for line, values in marshal.loads(rows):
                sample = Sample._make(values)
                first = samples.setdefault(sample.at, sample)
                if first is sample:
                    places[sample.at] = table, line
                elif first != sample:
                    first_table, first_line = places[sample.at]
                    where = f"row {first_line}" if first_table is table else f"row {first_line} of {first_table.name}"
                    cause = f"contradicts {where}, which also gives {resource_id} at {show_time(moment(sample.at))}"
                    table.fault(line, "time", cause)
        return [samples[at] for at in sorted(samples)]

    def finish(self) -> None:
        """Keep only the samples that differ from those stored, and say how many of the file's are bad."""
        resource_ids = [resource_id for (resource_id,) in self._scratch.execute("SELECT DISTINCT resource FROM pieces")]
        master_file = read_master_file(resource_ids, ramps=False)
        bad = _BadSamples()
        for resource_id, of_resource in groupby(self._hours(), key=attrgetter("resource_id")):
            for hours in bulk.chunks(of_resource, _HOURS_PER_QUERY):
                stored = _stored_blocks(resource_id, hours)
                for hour in hours:
                    bad.count(hour, bounds_on(master_file, resource_id, trade_date_of(moment(hour.start))))
                    self._keep(hour, stored[hour.start])
        if bad.example:
            self._tables[0].findings.notice(bad.notice())

    def _keep(self, hour: _Hour, blocks: list[_StoredBlock]) -> None:
        stored = overlay((block.starts_at, block.data) for block in blocks)
        fresh = [sample for sample in hour.samples if stored.get(sample.at) != sample]
        corrected = [stored[sample.at] for sample in fresh if sample.at in stored]
        self._changes.new += len(fresh) - len(corrected)
        self._changes.corrected += len(corrected)
        if corrected:
            self._changes.replaces = crc32(repr((self._changes.replaces, corrected)).encode())
            self._note_loads(hour, blocks, fresh)
        self._changes.unchanged += len(hour.samples) - len(fresh)
        if fresh:
            regulating = any(sample.set_point_mw is not None for sample in fresh + corrected)
            block = (hour.resource_id, hour.start, len(fresh), pack(hour.start, fresh), regulating)
            self._scratch.execute("INSERT INTO blocks VALUES (?, ?, ?, ?, ?)", block)

    def _note_loads(self, hour: _Hour, blocks: list[_StoredBlock], fresh: list[Sample]) -> None:
        """X5: the loads whose samples these take the place of."""
        load_at: dict[int, int | None] = {}
        latest: dict[int, Sample] = {}
        replaced: dict[int, Sample | None] = {}
        for block in blocks:
            for sample in unpack(hour.start, bytes(block.data)):
                load_at[sample.at] = block.load_id
                replaced[sample.at] = latest.get(sample.at)
                latest[sample.at] = sample
        self._changes.corrects_loads.update(load_at[sample.at] for sample in fresh if sample.at in load_at)
        self._changes.reverts_loads.update(load_at[sample.at] for sample in fresh if replaced.get(sample.at) == sample)

    def compare(self, now: datetime) -> Changes:
        return self._changes

    def store(self, load: Load) -> None:
        blocks = (
            _Block(
                resource_id=resource_id,
                starts_at=moment(hour),
                samples=samples,
                data=data,
                regulating=bool(regulating),
                due_at=AT_ONCE if regulating else None,
                load_id=load.pk,
            )
            for resource_id, hour, samples, data, regulating in self._scratch.execute("SELECT * FROM blocks")
        )
        for chunk in bulk.chunks(blocks, _BLOCKS_PER_WRITE):
            bulk.insert_named(TelemetryBlock, chunk)
        spans = self._changed_spans()
        note_extent(TelemetryBlock, load, max(span.last_at for span in spans))
        inputs_changed.send(TelemetryBlock, **signal_arguments(load, spans))

    def _changed_spans(self) -> set[ResourcePeriod]:
        """Each resource's runs of consecutive hours, with their start and end."""
        starts: dict[Key, int] = {}
        for resource_id, hour in self._scratch.execute("SELECT resource, hour FROM blocks ORDER BY 1, 2"):
            starts[resource_id, hour + HOUR] = starts.pop((resource_id, hour), hour)
        return {ResourcePeriod(resource_id, moment(start), moment(end)) for (resource_id, end), start in starts.items()}

    def discard(self) -> None:
        self._scratch.close()


def _stored_blocks(resource_id: str, hours: Iterable[_Hour]) -> dict[int, list[_StoredBlock]]:
    blocks = TelemetryBlock.objects.filter(resource=resource_id, starts_at__in=[moment(hour.start) for hour in hours])
    by_hour = defaultdict(list)
    for block in map(_StoredBlock._make, blocks.order_by("id").values_list(*_StoredBlock._fields)):
        by_hour[ticks(block.starts_at)].append(block)
    return by_hour
