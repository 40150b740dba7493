"""The real service on a simulated clock, for `replay` and `demo`."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import Any

from config import tasks
from config.importers import IMPORTERS
from market.db import bulk
from market.files.sheets import Upload
from market.files.tables import Table
from market.imports.hourly import SCHEDULE_FACTS, SCHEDULES, schedule_rows
from market.operations.known import Known
from market.operations.loading import Importer, Reading, load_file, store
from market.rules.errors import RuleError
from trades.imports import MOST_TRADE_HOURS, TRADES, from_table
from trades.operations.submission import submit
from trades.rules.validation import Submission
from trades.rules.windows import find_window, gate_id, window_of

ACTOR = "replay"
# Upkeep changes no result, so the clock does not stop for it.
_JOBS = [job for job in tasks.JOBS.values() if job.next_due]


@dataclass
class Event:
    at: datetime
    happen: Callable[[], object]


class Simulation:
    def __init__(self, start: datetime) -> None:
        self.now = start
        self.events: list[Event] = []
        self.notices: list[str] = []
        self._submissions: list[Submission] = []

    def add_file(self, upload: Upload) -> None:
        """Reference data, bids and prices are there from the start. Trades and results wait for their time."""
        waiting = {TRADES.kind: self._add_trades, SCHEDULES.kind: self._add_results}
        importers = [
            Importer(each.layouts, partial(waiting[each.kind], upload.name), each.permission)
            if each.kind in waiting
            else each
            for each in IMPORTERS
        ]
        self.notices += load_file(upload, importers, ACTOR, self.now).notices

    def _add_trades(self, file: str, tables: list[Table], reading: Reading) -> None:
        self._submissions += [item._replace(file=file) for table in tables for item in from_table(table, None, None)]

    def _add_results(self, file: str, tables: list[Table], reading: Reading) -> None:
        rows = [(table, schedule_rows(table, reading)) for table in tables]
        checking = Reading(reading.known)
        checking.stage(SCHEDULE_FACTS, rows)  # Contradictions refuse the file now, not halfway through the day.
        checking.discard()
        arrivals: dict[datetime, dict[Table, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for table, own in rows:
            for row in own:
                arrivals[window_of(gate_id(row[2], row[1])).results_expected_at][table].append(row)
        self.events += [
            Event(at, partial(self._results_arrive, file, parts, reading.known)) for at, parts in arrivals.items()
        ]

    def _results_arrive(self, file: str, parts: dict[Table, list[Any]], known: Known) -> None:
        reading = Reading(known)
        reading.stage(SCHEDULE_FACTS, parts.items())
        store(reading, file, [SCHEDULES.kind], ACTOR, self.now)
        reading.discard()

    def _submission_events(self, until: datetime | None) -> Iterator[Event]:
        """Rows go as one batch unless something else happens between them."""
        in_order, self._submissions = sorted(self._submissions, key=lambda item: item.received_at), []
        if until:
            self._submissions = [item for item in in_order if item.received_at > until]
            del in_order[len(in_order) - len(self._submissions) :]
        named = {(item.market, item.trade_date, item.hour) for item in in_order if not item.fault}
        deadlines = {at for gate in named if (window := find_window(*gate)) for at in window.deadlines}
        marks = sorted(deadlines | {event.at for event in self.events})
        for _, own in groupby(in_order, key=lambda item: bisect_right(marks, item.received_at)):
            for batch in bulk.chunks(own, MOST_TRADE_HOURS):
                yield Event(batch[0].received_at, partial(submit, batch, ACTOR))

    def _work_until(self, end: datetime | None) -> None:
        while True:
            due = [(at, job) for job in _JOBS if job.next_due and (at := job.next_due())]
            if not due or (end and min(at for at, _ in due) > end):
                return
            self.now = max(self.now, min(at for at, _ in due))
            if tasks.run_due(self.now, [job for at, job in due if at <= self.now]).failures:
                raise RuleError("The replay stopped, because the work logged above failed.")

    def run(self, until: datetime | None = None, watch: Callable[[list[Event]], Iterable[Event]] = iter) -> None:
        """Jump from one event to the next, until `until` or until none is left."""
        events = sorted([*self.events, *self._submission_events(until)], key=lambda event: event.at)
        self.events = [event for event in events if until and event.at > until]
        latest = None
        for event in watch([event for event in events if not until or event.at <= until]):
            if event.at != latest:  # P5 must not run between two files of results that arrive together.
                self._work_until(event.at)
            self.now, latest = max(self.now, event.at), event.at
            event.happen()
        self._work_until(until)
        self.now = until or self.now
