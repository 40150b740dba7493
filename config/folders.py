"""Finding the data files among paths, and the order in which to load them."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from config.importers import IMPORTERS, KINDS, importers_for
from config.reruns import reason_for
from config.waiting import Wait
from market.files.faults import Fault, Findings, RefusedFileError, quoted
from market.files.formats import DATA_SUFFIXES, unreadable_refused
from market.files.sheets import Upload
from market.imports import REFERENCE
from market.operations import clock
from market.operations.deadlines import receipts
from market.operations.due_work.queue import request_tick
from market.operations.loads.loading import Importer, open_file
from market.operations.loads.several_files import File, Options, Result, load_files
from trades.operations.reruns import gates_borne_on, require_reason, rerun_gates


@dataclass
class Found:
    files: list[tuple[Upload, list[Importer]]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    refusals: list[RefusedFileError] = field(default_factory=list)
    may_lack_results: bool = False
    """Whether a refused file may have held schedules."""
    kind: str | None = None
    """The kind that they were all said to be."""


@dataclass
class _Finder:
    found: Found
    _dated: set[int] = field(default_factory=set)
    """The ids of the uploads that have an effective_date column."""
    _voiding: set[int] = field(default_factory=set)
    """C15: those that only void instructions, and those after one of them that could restore some."""

    def add(self, upload: Upload, findings: Findings) -> None:
        with open_file(upload, importers_for(self.found.kind), findings) as groups:
            self.found.files.append((upload, [importer for importer, _ in groups]))
            if any(table.has("effective_date") for _, tables in groups for table in tables):
                self._dated.add(id(upload))
            for table in (table for importer, tables in groups if importer.kind == "instructions" for table in tables):
                if table.has("action") and (self._voiding or not table.has("kind")):
                    self._voiding.add(id(upload))

    def add_path(self, path: Path, is_surely_data: bool) -> None:
        findings = Findings()
        try:
            with unreadable_refused(str(path)):
                upload = Upload.from_path(path)
            self.add(upload, findings)
        except RefusedFileError as error:
            if not is_surely_data:
                self.found.notices.append(f"Passed over {quoted(path.name)}, which is no data file.")
                return
            self.found.refusals.append(error)
            could_be = [KINDS[kind] for kind in findings.kinds] or importers_for(self.found.kind)
            self.found.may_lack_results |= any(importer.stored_last for importer in could_be)

    def add_folder(self, folder: Path) -> None:
        found = self.found
        with unreadable_refused(str(folder)):
            entries = sorted(folder.iterdir())
        for entry in entries:
            suffix = entry.suffix.lower()
            if entry.is_dir():
                found.notices.append(f"Passed over the subfolder {quoted(entry.name)}.")
            # Names with these starts are what editors and file managers leave beside a file.
            elif entry.name.startswith((".", "~$")) or suffix not in (*DATA_SUFFIXES, ".txt"):
                found.notices.append(f"Passed over {quoted(entry.name)}, which is no data file.")
            else:  # Excel saves tab-separated data as .txt, but so are notes.
                self.add_path(entry, is_surely_data=suffix != ".txt")
        if not found.files and not found.refusals:
            found.refusals.append(RefusedFileError(Fault(str(folder), "holds no data files")))

    def place(self, file: tuple[Upload, list[Importer]]) -> tuple[int, bool]:
        """A dated file changes what an undated one of its kind gave, so it comes after. So does one that voids."""
        upload, importers = file
        return IMPORTERS.index(importers[0]), id(upload) in self._dated or id(upload) in self._voiding


def find_files(paths: Iterable[Path], kind: str | None = None) -> Found:
    """The files at these paths, in the order in which they must load.

    Files of one kind keep the order in which they were named, or in a folder that of their names.
    """
    finder = _Finder(Found(kind=kind))
    for path in paths:
        if path.is_dir():
            finder.add_folder(path)
        else:
            finder.add_path(path, is_surely_data=True)
    finder.found.files.sort(key=finder.place)
    return finder.found


def _rerun(options: Options, result: Result) -> None:
    """X3."""
    gate_ids = gates_borne_on(result.given, result.flagged)
    result.reruns = rerun_gates(gate_ids, reason_for(options.reason, options.dry_run), options.actor, clock.now())
    done = {str(run.gate) for run in result.reruns}
    result.flagged = [gate for gate in result.flagged if gate not in done]
    if done and not options.dry_run:
        request_tick()


def load_found(found: Found, options: Options) -> Result:
    """What `load`, `POST imports/` and the desk do with the files that they were given."""
    files = [
        File(upload, importers, importers_for(found.kind), importers[0] in REFERENCE)
        for upload, importers in found.files
    ]
    if options.rerun and not options.dry_run:
        require_reason(options.reason)
    wait = Wait() if options.wait and not options.dry_run else None
    may_rerun = options.rerun and not found.refusals
    rehearse = partial(_rerun, options) if may_rerun and options.dry_run else None
    # T4: a close waits for what staff submit, but not for a long load of anything else.
    submits = not options.dry_run and any(importer.submits for file in files for importer in file.importers)
    with receipts.held() if submits else nullcontext(clock.now()) as now:
        result = load_files(files, options, now, holds_back=found.may_lack_results, rehearse=rehearse)
    if not options.dry_run and any(changes.any for report in result.reports for changes in report.changes):
        request_tick()
    result.refusals = found.refusals + result.refusals
    result.notices = found.notices + result.notices
    # Before the wait, so that no statement that falls due shows the gate as it was.
    if may_rerun and not options.dry_run and not result.refusals:
        _rerun(options, result)
    if wait:
        result.unfinished = wait.finish(*result.span)
    return result


def load_upload(upload: Upload, kind: str | None, options: Options) -> Result:
    """Load one file, and raise its refusal if it has one."""
    finder = _Finder(Found(kind=kind))
    finder.add(upload, Findings())
    result = load_found(finder.found, options)
    if result.refusals:
        raise result.refusals[0]
    return result
