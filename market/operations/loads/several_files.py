"""One load of one or more files: their order, what is stored together, and the money that it would move.

P5 runs as soon as a gate has results. So a load's schedules are stored last and in one transaction: a running
cluster sees all of them or none, even if the load is killed.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial, reduce
from hashlib import sha256
from typing import Any

from django.db import transaction

from market.db.locks import retried
from market.files.faults import NothingToLoadError, RefusedFileError
from market.files.sheets import Upload
from market.files.tables import DateRange
from market.operations import clock
from market.operations.dry_runs import previews
from market.operations.dry_runs.money_moves import Preview
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, LoadReport, OvertakenError, ReadFile, Reading, store_together
from market.rules.calendar import DAY

# Rows dated by these move the money of their own day and the next alone. A test's verdict, say, can reach further.
_DATED_BY = ("trade_date", "interval_start", "INTERVALSTARTTIME_GMT")


@dataclass(eq=False)
class File:
    upload: Upload
    importers: Sequence[Importer]
    """Those of the kinds that it holds."""
    readable_as: Sequence[Importer]
    """Those among which its kinds were found."""
    is_reference: bool = False
    """Whether later files depend on it, so that without it they would only repeat its faults."""

    @property
    def is_stored_last(self) -> bool:
        return any(importer.stored_last for importer in self.importers)


@dataclass(frozen=True)
class Options:
    actor: str
    dry_run: bool = False
    reason: str = ""
    effective_date: date | None = None
    authorize: Callable[[Importer], None] = lambda importer: None
    on_progress: Callable[[str, float], object] = lambda file, share: None
    previewed: str = ""
    """L9: the `replaces` of a dry run. If that has changed since, nothing is stored."""
    once: bool = False
    """X5: pass over a file whose rows were loaded before."""
    rerun: bool = False
    """X3: then rerun the flagged gates that the files bear on."""
    wait: bool = False
    """X2: end only when the work that it made due is done."""


class StalePreviewError(Exception):
    """What a load would replace has changed since its dry run."""


def replaces(reports: Iterable[LoadReport]) -> str:
    """A digest of what some files change, and of the stored values that they take the place of."""
    changes = [(str(each), each.replaces) for report in reports for each in report.changes]
    return sha256(repr(changes).encode()).hexdigest()


@dataclass
class Result:
    reports: list[LoadReport] = field(default_factory=list)
    refusals: list[RefusedFileError] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    held_back: list[str] = field(default_factory=list)
    """Sound schedules files that were not stored, because another was refused."""
    unread: list[str] = field(default_factory=list)
    """Files after a refused reference file."""
    preview: Preview[Any] | None = None
    """L9, for a dry run."""
    flagged: list[str] = field(default_factory=list)
    """P7: the gates that it flagged for a rerun."""
    given: set[tuple[Any, ...]] = field(default_factory=set)
    """X3, with `rerun`: what the files say that bears on gates."""
    reruns: list[Any] = field(default_factory=list)
    """X3: each gate's run. `market` does not know their class."""
    unfinished: list[str] = field(default_factory=list)
    """X2: the work that `wait` could not get done."""
    dates: list[tuple[date | None, date | None]] = field(default_factory=list)
    """For each file, the first and last trade date whose money it can move. None leaves that end open."""

    @property
    def span(self) -> tuple[date | None, date | None]:
        """`dates`, for all the files together."""
        firsts = [first for first, _ in self.dates if first]
        lasts = [last for _, last in self.dates if last]
        return (min(firsts), max(lasts)) if firsts and len(firsts) == len(self.dates) else (None, None)


def passed_over_parts(
    refusals: Iterable[RefusedFileError], reports: Iterable[LoadReport]
) -> dict[RefusedFileError, str]:
    """The refusals that become notices. OASIS's group download has a file for each component beside the price's."""
    if not any("prices" in report.kinds for report in reports):
        return {}
    return {error: f"{error}, so it was passed over." for error in refusals if isinstance(error, NothingToLoadError)}


def _money_dates(files: Sequence[ReadFile]) -> tuple[date | None, date | None]:
    """The first and last trade date whose money these files can move. None leaves that end open."""
    tables = [table for file in files for table in file.tables]
    ranges = [table.dates for table in tables if table.dates and table.dated_by in _DATED_BY]
    if not tables or len(ranges) < len(tables):
        return None, None
    dates = reduce(DateRange.joined, ranges)
    has_intervals = any(table.dated_by == "interval_start" for table in tables)
    return dates.first, dates.last + DAY if has_intervals else dates.last


_Rehearsal = Callable[[Result], object]


class _Load:
    def __init__(
        self, files: Sequence[File], options: Options, now: datetime, holds_back: bool, rehearse: _Rehearsal | None
    ) -> None:
        self._rehearse = rehearse
        self._files = files
        self._options = options
        self._now = now
        self._holds_back = holds_back
        self._known = Known.read()
        self._refusals: dict[File, RefusedFileError] = {}
        self._reports: dict[File, LoadReport] = {}
        self._result = Result()

    def run(self) -> Result:
        for group in self._groups():
            try:
                self._load(group)
            except OvertakenError as error:
                self._refusals[group[0]] = error
        result = self._result
        result.reports = list(self._reports.values())
        parts = passed_over_parts(self._refusals.values(), result.reports)
        result.refusals = [error for error in self._refusals.values() if error not in parts]
        result.notices = list(parts.values())
        for file in self._files:
            if file not in self._reports and file not in self._refusals:
                (result.unread if file in self._unread() else result.held_back).append(file.upload.name)
        return result

    def _groups(self) -> list[list[File]]:
        """The files that are stored together, in order. A dry run stores nothing, so it takes them all at once."""
        alone: list[list[File]] = []
        last: list[File] = []
        for file in self._files:
            # Files that depend on reference data in a workbook of schedules must wait with it.
            if self._options.dry_run or file.is_stored_last or any(each.is_reference for each in last):
                last.append(file)
            else:
                alone.append([file])
        return [*alone, last]

    def _is_held_back(self, file: File) -> bool:
        return file.is_stored_last and (self._holds_back or any(each.is_stored_last for each in self._refusals))

    def _unread(self) -> Sequence[File]:
        for place, file in enumerate(self._files, 1):
            if file.is_reference and (file in self._refusals or self._is_held_back(file)):
                return self._files[place:]
        return ()

    def _is_wanted(self, file: File) -> bool:
        return file not in self._refusals and file not in self._reports and file not in self._unread()

    def _would_rerun(self) -> bool:
        """X3, in a dry run: not once a file is refused."""
        return bool(self._rehearse) and all(isinstance(each, NothingToLoadError) for each in self._refusals.values())

    @retried(OvertakenError)
    def _load(self, group: Sequence[File]) -> None:
        with ExitStack() as stack:
            read = self._read(group, stack)
            while read := {file: read[file] for file in read if self._is_wanted(file) and not self._is_held_back(file)}:
                if self._store(read):
                    return
            if self._result.given and self._would_rerun():  # Every file was passed over.
                self._store({})

    def _read(self, group: Sequence[File], stack: ExitStack) -> dict[File, ReadFile]:
        options = self._options
        shared: dict[str, Any] = {}
        read = {}
        for file in filter(self._is_wanted, group):
            reading = Reading(
                self._known, effective_date=options.effective_date, authorize=options.authorize, shared=shared
            )
            reading.read_clock = clock.now
            shared_before = {name: copy(value) for name, value in shared.items()} if options.once else {}
            read[file] = ReadFile(file.upload, reading)
            stack.callback(read[file].discard)
            try:
                read[file].read(file.readable_as, partial(options.on_progress, file.upload.name))
            except RefusedFileError as error:
                self._refusals[file] = error
                continue
            self._note_what_it_names(read[file])
            if options.once and (first := read[file].loaded_before()):
                self._reports[file] = read.pop(file).pass_over(first)
                shared.clear()  # Its old values must not complete a later file's rows.
                shared.update(shared_before)
        for each in read.values():
            each.finish_reading()
        return read

    def _note_what_it_names(self, file: ReadFile) -> None:
        self._result.dates.append(_money_dates([file]))
        if self._options.rerun:
            self._result.given |= file.given()

    def _store(self, read: dict[File, ReadFile]) -> bool:
        """False if one of the files turned out to be refused, and so none was stored."""
        options = self._options
        files = list(read.values())
        reports: list[LoadReport] = []

        def store() -> None:
            with transaction.atomic():
                for report in store_together(files, options.actor, self._now, options.reason, options.once):
                    reports.append(report)  # One by one, so that their count shows which file is refused.
                if self._options.previewed not in ("", replaces(reports)):
                    raise StalePreviewError
            if self._rehearse and self._would_rerun():
                self._rehearse(self._result)

        first, last = self._result.span if self._rehearse else _money_dates(files)
        earlier_flags = {} if self._options.dry_run else previews.flags(first, last)  # A preview reads its own.
        try:
            if self._options.dry_run:
                self._result.preview = previews.preview(store, self._now, first, last)
            else:
                store()
        except OvertakenError:
            raise
        except RefusedFileError as error:
            self._refusals[list(read)[len(reports)]] = error
            return False
        self._reports.update(zip(read, reports, strict=True))
        if not self._options.dry_run and any(changes.any for report in reports for changes in report.changes):
            flagged = previews.flagged_since(earlier_flags, previews.flags(first, last))
            self._result.flagged = list(dict.fromkeys(self._result.flagged + flagged))
        return True


def load_files(
    files: Sequence[File], options: Options, now: datetime, holds_back: bool = False, rehearse: _Rehearsal | None = None
) -> Result:
    """Load several files, each whole or not at all.

    They share one `now`, so that a gate's results count as one arrival.

    `holds_back`: a file that may have held schedules was refused before it got here.
    `rehearse`: for a dry run, what would follow the storing. Its money is part of the preview.
    """
    return _Load(files, options, now, holds_back, rehearse).run()
