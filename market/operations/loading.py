"""Loading a staff file: whole, or not at all."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from market.db.locks import lock_inputs, retried
from market.files.faults import Fault, Findings, RefusedFileError
from market.files.layouts import Layout
from market.files.reader import open_tables
from market.files.records import Record
from market.files.sheets import Upload
from market.files.tables import Table
from market.models import Load
from market.operations.audit import record
from market.operations.known import Known
from market.operations.staging import Changes, Facts, Pending, Stageable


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
        """Each field of `facts` takes the record's attribute of the same name; `resource` takes `resource_id`."""
        self.stage(facts, ((table, map(facts.row_of, records)) for table, records in parts))

    def discard(self) -> None:
        for each in self.pending:
            each.discard()


@dataclass(frozen=True)
class Importer:
    layouts: Sequence[Layout]
    read: Callable[[list[Table], Reading], None]
    permission: str

    @property
    def kind(self) -> str:
        return self.layouts[0].kind


def from_rows(layout: Layout, facts: Facts, rows: Callable[[Table, Known], Iterable[Any]], permission: str) -> Importer:
    """An importer for a kind whose rows go to one table."""

    def read(tables: list[Table], reading: Reading) -> None:
        reading.stage(facts, ((table, rows(table, reading.known)) for table in tables))

    return Importer([layout], read, permission)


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


@contextmanager
def open_file(
    upload: Upload, importers: Sequence[Importer], findings: Findings
) -> Iterator[list[tuple[Importer, list[Table]]]]:
    """The file's tables by importer, in the order of `importers`."""
    with open_tables(upload, [layout for each in importers for layout in each.layouts], findings) as tables:
        groups = [(each, [table for table in tables if table.layout.kind == each.kind]) for each in importers]
        yield [(importer, own) for importer, own in groups if own]


def store(
    reading: Reading, file: str, kinds: Sequence[str], actor: str, now: datetime, reason: str = ""
) -> list[Changes]:
    with transaction.atomic():
        lock_inputs()
        if reading.is_overtaken():
            raise OvertakenError(Fault(file, "corrects rows that other loads keep changing; load it again"))
        load, changes = None, []
        for each in reading.pending:
            found = each.compare(now)
            if found.any:
                load = load or Load.objects.create(
                    file=file, kind=", ".join(kinds), actor=actor, loaded_at=now, reason=reason
                )
                found = each.store(load) or found
            changes.append(found)
    return changes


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
    """Raises RefusedFileError, with up to 50 faults, having stored nothing."""
    findings, reading = Findings(), Reading(known or Known.read(), effective_date=effective_date)
    try:
        with open_file(upload, importers, findings) as groups:
            for importer, _ in groups:
                authorize(importer)
            for importer, tables in groups:
                for table in tables:
                    table.on_progress = on_progress
                importer.read(tables, reading)
        findings.refuse_if_any()
        kinds = [importer.kind for importer, _ in groups]
        if dry_run:
            changes = [each.compare(now) for each in reading.pending]
        else:
            with transaction.atomic():
                changes = store(reading, upload.name, kinds, actor, now, reason)
                if any(each.any for each in changes):
                    record(actor, "loaded a file", f"{upload.name}: {'; '.join(map(str, changes))}", now, reason)
        return LoadReport(upload.name, kinds, changes, findings.notices, stored=not dry_run)
    finally:
        reading.discard()
