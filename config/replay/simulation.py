"""The real service on a simulated clock, for `replay` and `demo`."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from config import tasks
from config.importers import IMPORTERS
from market import registry
from market.files.sheets import Upload
from market.files.tables import Table
from market.operations.due_work.work import Job
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, LoadReport, Reading, load_file
from market.operations.loads.waiting import Arrivals, Submissions
from market.rules.errors import RuleError

ACTOR = "replay"
# Upkeep changes no result, so the clock does not stop for it.
_JOBS = [job for job in tasks.JOBS.values() if job.next_due]
_WAITING: dict[str, Arrivals | Submissions] = {each.kind: each for each in registry.WAITING.items()}
_SUBMITTED = [each for each in _WAITING.values() if isinstance(each, Submissions)]
# Jobs whose results are the same however late they run, by name, each with the time at which all its work is over.
_LAGGING = {name: end for jobs in registry.LAGGING.by_app().values() for name, end in jobs.items()}
_time = attrgetter("at")


@dataclass
class Event:
    at: datetime
    happen: Callable[[], object]


class _Sent(NamedTuple):
    at: datetime
    kind: str
    item: Any


def _items(rows: Sequence[_Sent], kind: Submissions) -> list[Any]:
    return [row.item for row in rows if row.kind == kind.kind]


class Simulation:
    def __init__(self, start: datetime) -> None:
        self.now = start
        self.events: list[Event] = []
        self.notices: list[str] = []
        self._sent: list[_Sent] = []
        self._lagging = _LAGGING

    def add_file(self, upload: Upload) -> LoadReport:
        """Take a file into the replay.

        The kinds that the apps declare as waiting keep to their times. The others are there from the start.
        """
        importers = [self._importer(importer, upload.name) for importer in IMPORTERS]
        report = load_file(upload, importers, ACTOR, self.now, known=replace(Known.read(), in_replay=True))
        self.notices += report.notices
        return report

    def _importer(self, importer: Importer, file: str) -> Importer:
        if importer.kind not in _WAITING:
            return importer
        return replace(importer, read=partial(self._hold, _WAITING[importer.kind], file))

    def _hold(self, waiting: Arrivals | Submissions, file: str, tables: list[Table], reading: Reading) -> None:
        for at, item in waiting.read(file, tables, reading):
            if isinstance(waiting, Arrivals):
                self.events.append(Event(at, partial(self._arrive, waiting, item)))
            else:
                self._sent.append(_Sent(at, waiting.kind, item))
                if waiting.needs_all_work_on_time:
                    self._lagging = {}

    def _arrive(self, waiting: Arrivals, item: Any) -> None:
        waiting.arrive(item, ACTOR, self.now)

    def _submission_events(self, until: datetime | None) -> list[Event]:
        """One for each stretch of time that holds no deadline and no other event."""
        in_order = sorted(self._sent, key=_time)
        count = bisect_right(in_order, until, key=_time) if until else len(in_order)
        rows, self._sent = in_order[:count], in_order[count:]
        deadlines = {at for kind in _SUBMITTED for at in kind.deadlines(_items(rows, kind))}
        marks = sorted(deadlines | {event.at for event in self.events})
        stretches = [list(group) for _, group in groupby(rows, key=lambda row: bisect_right(marks, row.at))]
        return [Event(stretch[0].at, partial(self._submit, stretch)) for stretch in stretches]

    def _submit(self, rows: Sequence[_Sent]) -> None:
        """Other work, such as a verdict that suspends a unit, may still fall due between these rows."""
        while rows:
            due_at = self._work_until(rows[0].at)
            self.now = max(self.now, rows[0].at)
            count = bisect_left(rows, due_at, key=_time) if due_at else len(rows)
            for kind in _SUBMITTED:
                if items := _items(rows[:count], kind):
                    self.notices += kind.submit(items, ACTOR) or ()
            rows = rows[count:]

    def _next_work(self) -> dict[Job, datetime]:
        """The clock stops for a lagging job once, not for each of its rows."""
        next_due = {job: self._lagging.get(job.name, job.next_due) for job in _JOBS}
        return {job: at for job, when in next_due.items() if when and (at := when())}

    def _work_until(self, end: datetime | None) -> datetime | None:
        """Returns when work is next due."""
        while work := self._next_work():
            first = min(work.values())
            if end and first > end:
                return first
            self.now = max(self.now, first)
            if tasks.run_due(self.now, [job for job, at in work.items() if at <= self.now]).failures:
                raise RuleError("The replay stopped, because the work logged above failed.")
        return None

    def run(self, until: datetime | None = None, watch: Callable[[list[Event]], Iterable[Event]] = iter) -> None:
        """Jump from one event to the next, until `until` or until none is left."""
        events = sorted([*self.events, *self._submission_events(until)], key=_time)
        count = bisect_right(events, until, key=_time) if until else len(events)
        self.events = events[count:]
        latest = None
        for event in watch(events[:count]):
            if event.at != latest:  # P5 must not run between two files of results that arrive together.
                self._work_until(event.at)
            self.now = max(self.now, event.at)
            latest = event.at
            event.happen()
        self._work_until(until)
        self.now = until or self.now
