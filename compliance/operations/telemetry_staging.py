"""Turns a stream of telemetry rows, in any order, into stored blocks without holding it all in memory."""

import marshal
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby
from typing import Any

from compliance.models import TelemetryBlock
from compliance.operations.telemetry import overlay
from compliance.rules.samples import HOUR, Sample, moment, pack, ticks
from market.db import bulk
from market.files.tables import Table
from market.models import Load
from market.operations.staging import Changes
from market.operations.work import AT_ONCE
from market.rules.calendar import show_time
from market.signals import inputs_changed

_HELD = 200_000
_HOURS_PER_QUERY = 50
Key = tuple[str, int]


class StagedTelemetry:
    def __init__(self) -> None:
        # A private file that SQLite deletes on close. It sorts on disk, whichever database the service uses.
        self._scratch = sqlite3.connect("")
        self._scratch.executescript(
            "CREATE TABLE pieces (resource, hour, part, rows); CREATE INDEX in_order ON pieces (resource, hour);"
            "CREATE TABLE blocks (resource, hour, samples, data, regulating)"
        )
        self._tables: list[Table] = []
        self._changes = Changes("telemetry samples")

    def add(self, table: Table, rows: Iterable[Any]) -> None:
        for chunk in bulk.chunks(rows, _HELD):
            pieces: dict[Key, list[Any]] = defaultdict(list)
            for line, resource_id, time, mw, set_point, base, frequency in chunk:
                at = ticks(time)
                pieces[resource_id, at - at % HOUR].append((line, at, mw, set_point, base, frequency))
            packed = ((*key, len(self._tables), marshal.dumps(own)) for key, own in pieces.items())
            self._scratch.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?)", packed)
        self._tables.append(table)

    def _hours(self) -> Iterator[tuple[Key, list[Any]]]:
        """Each hour's samples in time order, with repeats dropped and contradictions reported."""
        pieces = self._scratch.execute("SELECT * FROM pieces ORDER BY resource, hour, rowid")
        for key, own in groupby(pieces, key=lambda piece: piece[:2]):
            seen: dict[int, Any] = {}
            for *_, part, rows in own:
                for row in marshal.loads(rows):
                    first_part, first = seen.setdefault(row[1], (part, row))
                    if first is not row and first[1:] != row[1:]:
                        where = f"row {first[0]}" + (
                            "" if part == first_part else f" of {self._tables[first_part].name}"
                        )
                        cause = f"contradicts {where}, which also gives {key[0]} at {show_time(moment(row[1]))}"
                        self._tables[part].fault(row[0], "time", cause)
            yield key, [seen[at][1][1:] for at in sorted(seen)]

    def finish(self) -> None:
        """Keep only the samples that differ from those stored."""
        for resource_id, hours in groupby(self._hours(), key=lambda hour: hour[0][0]):
            for chunk in bulk.chunks(hours, _HOURS_PER_QUERY):
                stored: dict[int, list[tuple[datetime, bytes | memoryview]]] = defaultdict(list)
                blocks = TelemetryBlock.objects.filter(
                    resource=resource_id, starts_at__in=[moment(k[1]) for k, _ in chunk]
                )
                for start, data in blocks.order_by("id").values_list("starts_at", "data"):
                    stored[ticks(start)].append((start, data))
                for key, samples in chunk:
                    self._keep(key, samples, overlay(stored[key[1]]))

    def _keep(self, key: Key, samples: list[Any], stored: dict[int, Sample]) -> None:
        fresh = [sample for sample in samples if stored.get(sample[0]) != sample]
        corrected = [stored[sample[0]] for sample in fresh if sample[0] in stored]
        self._changes.new += len(fresh) - len(corrected)
        self._changes.corrected += len(corrected)
        self._changes.unchanged += len(samples) - len(fresh)
        if fresh:
            regulating = any(sample[2] is not None for sample in fresh + corrected)
            self._scratch.execute(
                "INSERT INTO blocks VALUES (?, ?, ?, ?, ?)", (*key, len(fresh), pack(key[1], fresh), regulating)
            )

    def compare(self, now: datetime) -> Changes:
        return self._changes

    def store(self, load: Load) -> None:
        blocks = self._scratch.execute("SELECT * FROM blocks")
        rows = (
            (r, moment(hour), count, data, AT_ONCE if due else None, load.pk) for r, hour, count, data, due in blocks
        )
        for chunk in bulk.chunks(rows, 1000):
            bulk.insert(TelemetryBlock, ("resource", "starts_at", "samples", "data", "due_at", "load"), chunk)
        spans = self._scratch.execute("SELECT resource, MIN(hour), MAX(hour) FROM blocks GROUP BY resource")
        touched = {(resource_id, moment(first), moment(last + HOUR)) for resource_id, first, last in spans}
        inputs_changed.send(TelemetryBlock, touched=touched, now=load.loaded_at, actor=load.actor)

    def discard(self) -> None:
        self._scratch.close()
