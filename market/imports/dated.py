"""What all files of dated data share: the date column, and storing their entries as versions (F2, F3, F10)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from typing import Any

from market.files import times
from market.files.faults import MOST_FAULTS, nearest, quoted
from market.files.layouts import optional, squeeze
from market.files.tables import Table
from market.models import Load
from market.operations.loads.loading import Importer, Reading
from market.operations.loads.pending import Changes
from market.operations.masterfile.version_reports import fault_notices, sentences
from market.operations.masterfile.versioned_kinds import VersionedKind, versioned_kinds
from market.operations.masterfile.versions import Revision, Source
from market.rules.drafts import Effect, Outcome
from market.rules.registration import unusable_values
from market.rules.versions import BEGINNING, RESOURCES, Entry, Key, Values, start_text
from market.signals import RegisteredUnit

EFFECTIVE_DATE = optional(
    "effective_date",
    times.calendar_date,
    "effective,effective from,eff date,eff dt,eff start dt,effective start date",
    default=BEGINNING,
)

_MOST_SENTENCES = 200

Parts = Iterable[tuple[Table, Iterable[Entry]]]


def date_of(table: Table, record: Any) -> date | None:
    """A row's effective date. None where the file has no such column (F3), and the beginning for a blank cell (F2)."""
    return record.effective_date if table.has("effective_date") else None


def _check_date_column(table: Table) -> None:
    """A misspelt title would turn a change from some date into a correction of the past."""
    if table.layout.tab or table.has("effective_date"):
        return
    for title in table.header.unknown:
        if nearest(squeeze(title), ["effectivedate"], cutoff=0.8):
            cause = f"{quoted(title)} may be meant as effective_date; give it that title, or take it out"
            table.fault(table.header.line, "", cause)


class FileEntries:
    """A file's entries, one for each thing and date, with the table that each came from."""

    def __init__(self, effective_date: date | None) -> None:
        """`effective_date` is for the entries of tables that have no dates."""
        self._effective_date = effective_date
        self._entries: dict[tuple[Key, date | None], Entry] = {}
        self._tables: dict[tuple[Key, date | None], Table] = {}

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def table_of(self, entry: Entry) -> Table:
        return self._tables[entry.key, entry.effective_date]

    def add(self, table: Table, rows: Iterable[Any]) -> None:
        _check_date_column(table)
        for row in rows:
            entry: Entry = row if row.effective_date else row._replace(effective_date=self._effective_date)
            place = (entry.key, entry.effective_date)
            self._tables.setdefault(place, table)
            if first := self._entries.get(place):
                self._check_agreement(table, entry, first)
                entry = first._replace(values={**entry.values, **first.values})
            self._entries[place] = entry

    def _check_agreement(self, table: Table, entry: Entry, first: Entry) -> None:
        versioned = versioned_kinds()[entry.kind]
        other = self.table_of(first)
        where = f"row {first.line}" + ("" if other is table else f" of {other.name}")
        same = "has the same key"
        if entry.effective_date:
            same = f"is also for {entry.key.unit} from {start_text(entry.effective_date)}"
        for name, value in entry.values.items():
            if first.values.get(name, value) != value:
                values = f"{versioned.text(name, value)} contradicts {versioned.text(name, first.values[name])}"
                table.fault(entry.line, name, f"{values} in {where}, which {same}")
                return


def _rows(kind: str, values: Values | None) -> list[Any]:
    """A version as the rows of its file: one for each of a curve's points, and otherwise one."""
    versioned = versioned_kinds()[kind]
    return [values] if versioned.is_one_row or not values else values[versioned.fields[0]]


def _count(outcome: Outcome, changes: Changes) -> None:
    after = _rows(outcome.entry.kind, outcome.after)
    if outcome.effect is Effect.UNDOING:
        changes.withdrawn += 1
    elif outcome.effect is Effect.NONE:
        changes.unchanged += len(after) or 1
    elif outcome.effect is not Effect.CORRECTION:
        changes.new += len(after) or 1
    else:
        before = _rows(outcome.entry.kind, outcome.before)
        kept = sum(row in before for row in after)
        corrected = max(0, min(len(before), len(after)) - kept)
        changes.unchanged += kept
        changes.corrected += corrected
        changes.new += len(after) - kept - corrected
        changes.withdrawn += max(0, len(before) - kept - corrected)
        changes.needs_storing = True  # Even if only the order of its rows differs.


class _StagedVersions(FileEntries):
    """They are applied to the stored versions only under the inputs' lock, so no other load can come between."""

    def __init__(self, what: str, reading: Reading, expected: frozenset[str]) -> None:
        super().__init__(reading.effective_date)
        self._what = what
        self._expected = expected
        self._revision: Revision

    def finish(self) -> None:
        for entry in self.entries:
            for name, cause in islice(unusable_values(entry.values), MOST_FAULTS):
                self.table_of(entry).fault(entry.line, name, cause)

    def discard(self) -> None:
        """Nothing is held in the database."""

    def given(self) -> Iterable[RegisteredUnit]:
        of_resources = (entry for entry in self.entries if entry.kind == RESOURCES and not entry.configuration)
        return (RegisteredUnit(entry.resource_id, entry.effective_date or date.min) for entry in of_resources)

    def _refuse_incomplete(self, excused: frozenset[str]) -> None:
        draft = self._revision.draft
        for entry, name in draft.missing():
            if entry.resource_id not in excused or Key(RESOURCES, entry.resource_id) in draft.before:
                cause = f"is missing, and {entry.key.unit} has no earlier version to take it from"
                self.table_of(entry).fault(entry.line, name, cause)
        for table in set(self._tables.values()):
            table.findings.refuse_if_any()

    def compare(self, now: datetime) -> Changes:
        self._revision = Revision(self.entries, now)
        self._refuse_incomplete(excused=self._expected)
        for entry, notice in islice(fault_notices(self._revision.draft), MOST_FAULTS):
            table = self.table_of(entry)
            table.findings.notice(f"{table.name}, row {entry.line}: {notice}")
        changes = Changes(self._what, replaces=self._revision.draft.replaced())
        outcomes = self._revision.draft.outcomes
        for outcome in outcomes:
            _count(outcome, changes)
        changes.details = list(islice(sentences(self._revision), _MOST_SENTENCES))
        if untold := sum(outcome.effect is not Effect.NONE for outcome in outcomes) - len(changes.details):
            changes.details.append(f"And {untold:,} more, which each resource's timeline shows.")
        return changes

    def store(self, load: Load) -> None:
        self._refuse_incomplete(excused=frozenset())
        self._revision.store(Source(load.actor, load.cause, load))


@dataclass(frozen=True)
class _Versions:
    what: str
    reading: Reading
    expected: frozenset[str]

    def staged(self) -> _StagedVersions:
        return _StagedVersions(self.what, self.reading, self.expected)


def stage_entries(what: str, read: Callable[[], Parts], reading: Reading) -> None:
    """Stage a file's entries, to be stored as versions.

    `read` gives each table with its entries, and may add to the known resources.
    """
    # In a dry run of several files, an earlier one's resources are known but not stored.
    expected = frozenset(reading.known.kinds)
    reading.stage(_Versions(what, reading, expected), read())


def importer(subject: VersionedKind, permission: str, what: str = "") -> Importer:
    """An importer for one kind of dated data. `what` names its rows in a load's result."""

    def read(tables: list[Table], reading: Reading) -> None:
        def parts() -> Parts:
            return [(table, subject.entries(table, reading.known)) for table in tables]

        stage_entries(what or subject.kind.replace("_", " "), parts, reading)

    return Importer([subject.layout], read, permission)
