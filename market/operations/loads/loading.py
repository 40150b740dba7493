"""Loading a staff file: whole, or not at all."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import reduce
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from market.db import private
from market.db.locks import lock_inputs, retried
from market.files.faults import Fault, Findings, RefusedFileError
from market.files.layouts import Layout
from market.files.reader import open_tables
from market.files.records import Record
from market.files.sheets import Upload
from market.files.tables import DateRange, Table
from market.models import Load
from market.models.loads import LoadedFile
from market.operations.audit import record
from market.operations.loads import repeats
from market.operations.loads.known import Known
from market.operations.loads.pending import BearsOnGates, Changes, Pending, Stageable
from market.operations.loads.staging import Facts


class OvertakenError(RefusedFileError):
    """Stored rows that complete the file changed while it was read."""


@dataclass
class Reading:
    """What an importer works with while it reads one file."""

    known: Known
    pending: list[Pending] = field(default_factory=list)
    _relied_on: list[QuerySet[Any, Any]] = field(default_factory=list)
    effective_date: date | None = None
    """F2: the date that whoever loads the file gave for rows that have none."""
    authorize: Callable[["Importer"], None] = lambda importer: None
    """Raises if whoever loads the file lacks an importer's permission."""
    shared: dict[str, Any] = field(default_factory=dict)
    """For an importer's own use, across the files that are stored together."""
    once_all_is_read: list[Callable[[], object]] = field(default_factory=list)
    """Checks that need all of those files."""
    read_clock: Callable[[], datetime | None] = lambda: None
    """L10: tells when the file is stored. Without it, the load takes no time."""

    def stored(self, rows: QuerySet[Any, Any]) -> list[Any]:
        """Stored values that complete the file's rows. If they change before it is stored, it is read again."""
        self._relied_on.append(rows := rows.order_by("pk"))
        return list(rows)

    def is_overtaken(self) -> bool:
        return any(list(rows) != list(rows.all()) for rows in self._relied_on)

    def stage(self, facts: Stageable, parts: Iterable[tuple[Table, Iterable[Any]]]) -> None:
        staged = facts.staged()
        self.pending.append(staged)
        for table, rows in parts:
            staged.add(table, rows)
        staged.finish()

    def stage_records(self, facts: Facts, parts: Iterable[tuple[Table, Iterable[Record]]]) -> None:
        """Stage records as rows of `facts`.

        Each field of `facts` takes the record's attribute of the same name; `resource` takes `resource_id`.
        """
        self.stage(facts, ((table, map(facts.row_of, records)) for table, records in parts))

    def discard(self) -> None:
        for each in self.pending:
            each.discard()


@dataclass(frozen=True)
class Importer:
    layouts: Sequence[Layout]
    read: Callable[[list[Table], Reading], None]
    permission: str
    submits: bool = False
    """T4: whether its rows are SCs' submissions, so that a close must wait for the load."""
    stored_last: bool = False
    """P5: whether a load stores all its files of this kind at its end, together or not at all."""
    holds_taken_back: Callable[[Collection[Any]], bool] | None = None
    """X5, P6: whether staff have set aside or withdrawn any of a file's `given` rows, so that it must load again."""

    @property
    def kind(self) -> str:
        return self.layouts[0].kind


def from_records(
    layout: Layout, facts: Facts, records: Callable[[Table, Known], Iterable[Record]], permission: str
) -> Importer:
    """An importer for a kind whose records go to one table, where they bind to its fields by name."""

    def read(tables: list[Table], reading: Reading) -> None:
        reading.stage_records(facts, ((table, records(table, reading.known)) for table in tables))

    return Importer([layout], read, permission)


@dataclass
class LoadReport:
    file: str
    kinds: list[str]
    changes: list[Changes]
    notices: list[str]
    stored: bool
    dates: DateRange | None = None
    """Those that its rows name, so that a day taken for a month is noticed."""
    passed_over: bool = False
    """X5: its rows were loaded before."""


@contextmanager
def open_file(
    upload: Upload, importers: Sequence[Importer], findings: Findings
) -> Iterator[list[tuple[Importer, list[Table]]]]:
    """The file's tables by importer, in the order of `importers`."""
    with open_tables(upload, [layout for each in importers for layout in each.layouts], findings) as tables:
        groups = [(each, [table for table in tables if table.layout.kind == each.kind]) for each in importers]
        yield [(importer, its_tables) for importer, its_tables in groups if its_tables]


def _store(reading: Reading, load: Load, now: datetime) -> list[Changes]:
    """`load` is saved only if there is something to store."""
    changes = []
    for each in reading.pending:
        found = each.compare(now)
        if found.any or found.needs_storing:
            if load.pk is None:
                load.save()
            found = each.store(load) or found
        changes.append(found)
    return changes


def _refuse_if_overtaken(reading: Reading, file: str) -> None:
    if reading.is_overtaken():
        raise OvertakenError(Fault(file, "corrects rows that other loads keep changing; load it again"))


def store(
    reading: Reading, file: str, kinds: Sequence[str], actor: str, now: datetime, reason: str = ""
) -> list[Changes]:
    with transaction.atomic():
        lock_inputs()
        _refuse_if_overtaken(reading, file)
        return _store(reading, Load(file=file, kind=", ".join(kinds), actor=actor, loaded_at=now, reason=reason), now)


class ReadFile:
    """A file on its way in: `read` it, then `compare` or `store` it, and always `discard` it."""

    def __init__(self, upload: Upload, reading: Reading) -> None:
        self.upload = upload
        self.reading = reading
        self.kinds: list[str] = []
        self.tables: list[Table] = []
        self._findings = Findings()
        self._importers: list[Importer] = []

    def read(self, importers: Sequence[Importer], on_progress: Callable[[float], object]) -> None:
        with open_file(self.upload, importers, self._findings) as groups:
            for importer, _ in groups:
                self.reading.authorize(importer)
            for importer, tables in groups:
                self.kinds.append(importer.kind)
                self._importers.append(importer)
                self.tables += tables
                for table in tables:
                    table.on_progress = on_progress
                    table.sum_of_rows = 0
                importer.read(tables, self.reading)
        self._findings.refuse_if_any()
        if self.reading.effective_date and not any(map(_takes_an_effective_date, self.tables)):
            self._findings.notice(f"{self.upload.name}: the effective date was not used; this kind of file has none.")

    def finish_reading(self) -> None:
        """Run the steps that waited for the other files.

        Call it once every file that is stored with this one has been read.
        """
        for step in self.reading.once_all_is_read:
            step()

    @property
    def dates(self) -> DateRange | None:
        ranges = [table.dates for table in self.tables if table.dates]
        return reduce(DateRange.joined, ranges) if ranges else None

    def given(self) -> set[tuple[Any, ...]]:
        """X3: the hours, units and nodes of those of its rows that bear on gates."""
        return {row for each in self.reading.pending if isinstance(each, BearsOnGates) for row in each.given()}

    @property
    def _fingerprint(self) -> str:
        takes_one = any(map(_takes_an_effective_date, self.tables))
        return repeats.fingerprint_of(self.tables, self.reading.effective_date if takes_one else None)

    def loaded_before(self) -> LoadedFile | None:
        """X5: its first arrival, if `once` passes it over."""
        earlier = repeats.arrivals(self._fingerprint)
        if not earlier or any(each.holds_taken_back(self.given()) for each in self._importers if each.holds_taken_back):
            return None
        return earlier[0]

    def pass_over(self, first: LoadedFile) -> LoadReport:
        notices = [repeats.passed_over_notice(self.upload.name, first)]
        return LoadReport(self.upload.name, self.kinds, [], notices, stored=False, dates=self.dates, passed_over=True)

    def compare(self, now: datetime) -> LoadReport:
        return self._report([each.compare(now) for each in self.reading.pending], stored=False)

    def _report(self, changes: list[Changes], stored: bool) -> LoadReport:
        return LoadReport(self.upload.name, self.kinds, changes, self._findings.notices, stored, self.dates)

    def store(self, actor: str, now: datetime, reason: str) -> LoadReport:
        """Store the file, under the inputs' lock; `store_together` takes it."""
        name = self.upload.name
        load = Load(file=name, kind=", ".join(self.kinds), actor=actor, loaded_at=now, reason=reason)
        load.stored_at = self.reading.read_clock()
        earlier = repeats.arrivals(self._fingerprint)
        changes = _store(self.reading, load, now)
        if load.pk or not earlier:
            repeats.remember(self._fingerprint, load)
        if load.pk and (undoing := repeats.undoing_notice(load, changes, earlier)):
            self._findings.notices.insert(0, undoing)
        if any(each.any for each in changes):
            record(actor, "loaded a file", f"{name}: {'; '.join(map(str, changes))}", now, reason, dates=self.dates)
        return self._report(changes, stored=not private.is_private())

    def discard(self) -> None:
        self.reading.discard()


def _takes_an_effective_date(table: Table) -> bool:
    return bool(table.layout.tab) or any(column.name == "effective_date" for column in table.layout.columns)


def store_together(
    files: Sequence[ReadFile], actor: str, now: datetime, reason: str = "", once: bool = False
) -> Iterator[LoadReport]:
    """Store several files, and yield each one's report as it is stored. The caller holds the transaction."""
    lock_inputs()
    for file in files:
        _refuse_if_overtaken(file.reading, file.upload.name)
    for file in files:
        first = file.loaded_before() if once else None
        yield file.pass_over(first) if first else file.store(actor, now, reason)


@retried(OvertakenError)
def load_file(
    upload: Upload,
    importers: Sequence[Importer],
    actor: str,
    now: datetime,
    *,
    dry_run: bool = False,
    reason: str = "",
    effective_date: date | None = None,
    known: Known | None = None,
    authorize: Callable[[Importer], None] = lambda importer: None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> LoadReport:
    """Load one file, whole or not at all. Raises RefusedFileError, with up to 50 faults, having stored nothing."""
    file = ReadFile(upload, Reading(known or Known.read(), effective_date=effective_date, authorize=authorize))
    try:
        file.read(importers, on_progress)
        file.finish_reading()
        if dry_run:
            return file.compare(now)
        with transaction.atomic():
            (report,) = store_together([file], actor, now, reason)
        return report
    finally:
        file.discard()
