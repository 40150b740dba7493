"""Making and correcting versions. Files, the API, the desk and approved requests all come through here.

Every writer uses a `Revision`, which sends `versions_changing` and `versions_changed` with the dates that differ.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from market.db import bulk
from market.models import Correction, Load
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.current_copy import refresh_current_copy
from market.operations.masterfile.reading import staircases_without_versions, units_without_versions
from market.operations.masterfile.versioned_kinds import VersionedKind, versioned_kinds
from market.rules.calendar import DAY, pacific
from market.rules.drafts import BEFORE_HANDOVER, STATED, VersionDraft, side_by_side
from market.rules.master_file import INHERITED
from market.rules.terms import SYSTEM, plural
from market.rules.versions import (
    BEGINNING,
    FOREVER,
    RAMP_RATES,
    RESOURCES,
    Entry,
    Key,
    Timeline,
    Values,
    period_text,
    periods,
)
from market.signals import VersionsEvent, versions_changed, versions_changing

FIRST_CAUSE = "Registered before versions were kept."


class Source(NamedTuple):
    """Who makes some versions, and why."""

    actor: str
    cause: str
    load: Load | None = None


@dataclass
class StoredVersion:
    values: Values
    end_date: date = FOREVER
    id: int | None = None
    """None for values that have no version row yet."""
    load_id: int | None = None
    cause: str = FIRST_CAUSE
    actor: str = SYSTEM


Stored = dict[Key, dict[date, StoredVersion]]


def _without_rows(resource_ids: Collection[str]) -> Iterator[tuple[Key, Values]]:
    versioned = versioned_kinds()[RESOURCES]
    blank = versioned.blank()
    for unit in units_without_versions(resource_ids):
        names = [name for name in versioned.fields if not (unit.configuration and name in INHERITED)]
        values = blank | {name: getattr(unit, name) for name in names}
        yield Key(RESOURCES, unit.resource_id, unit.configuration), values
    for staircase in staircases_without_versions(resource_ids):
        values = {"steps": [step._asdict() for step in staircase.steps], BEFORE_HANDOVER: None, STATED: None}
        yield Key(RAMP_RATES, staircase.resource_id, staircase.configuration), values


def read_stored(resource_ids: Collection[str], since: date = BEGINNING) -> Stored:
    """These resources' versions of every kind, but for those that end by `since`."""
    stored: Stored = {key: {BEGINNING: StoredVersion(values)} for key, values in _without_rows(resource_ids)}
    for versioned in versioned_kinds().values():
        names = versioned.stored_fields
        rows = versioned.model.objects.current().filter(resource__any=resource_ids, end_date__gt=since)
        for row in rows.values(
            "id", "resource", "configuration", "effective_date", "end_date", "load", "cause", "actor", *names
        ):
            values = {name: row[name] for name in names}
            timeline = stored.setdefault(Key(versioned.kind, row["resource"], row["configuration"]), {})
            timeline[row["effective_date"]] = StoredVersion(
                values, row["end_date"], row["id"], row["load"], row["cause"], row["actor"]
            )
    return stored


def timelines(stored: Stored) -> dict[Key, Timeline]:
    return {key: {start: each.values for start, each in versions.items()} for key, versions in stored.items()}


class _Writes:
    """The rows that one kind of version gains, and the changes to those that it has."""

    def __init__(self, versioned: VersionedKind, source: Source, now: datetime) -> None:
        self._versioned = versioned
        self._source = source
        self._now = now
        self._added: list[dict[str, Any]] = []
        self._ended: list[tuple[date, datetime | None, int]] = []
        self._corrections: list[dict[str, Any]] = []

    def _add(self, key: Key, effective_date: date, end_date: date, values: Values, **history: Any) -> None:
        place = {"resource": key.resource_id, "configuration": key.configuration}
        dates = {"effective_date": effective_date, "end_date": end_date}
        self._added.append({**place, **dates, **values, **history})

    def _end(self, key: Key, start: date, old: StoredVersion, end_date: date, replaced_at: datetime | None) -> None:
        if old.id is None:
            history = {"recorded_at": None, "actor": SYSTEM, "cause": old.cause, "load": None}
            self._add(key, start, end_date, old.values, replaced_at=replaced_at, **history)
        elif replaced_at or end_date != old.end_date:
            self._ended.append((end_date, replaced_at, old.id))

    def _note_correction(self, key: Key, start: date, old: StoredVersion, new: Values | None) -> None:
        """A load's page lists what it corrected."""
        if load := self._source.load:
            fields = self._versioned.fields
            place = {"resource_id": key.resource_id, "configuration": key.configuration}
            correction = {
                "load": load.pk,
                "earlier_load": old.load_id,
                "table": self._versioned.model._meta.label_lower,
                "key": place | {"effective_date": "" if start == BEGINNING else start.isoformat()},
                "before": {name: old.values[name] for name in fields},
                "after": new and {name: new[name] for name in fields},
            }
            self._corrections.append(correction)

    def change(self, key: Key, stored: Mapping[date, StoredVersion], timeline: Timeline, given: set[date]) -> None:
        """`given` has the dates that entries named. The other versions change only in what they inherit."""
        end_dates = dict(periods(timeline))
        for start, old in stored.items():
            if timeline.get(start) == old.values:
                self._end(key, start, old, end_dates.pop(start), None)
            else:
                self._end(key, start, old, old.end_date, self._now)
                self._note_correction(key, start, old, timeline.get(start))
        source = self._source
        for start, end_date in end_dates.items():
            made_by = {"actor": source.actor, "cause": source.cause, "load": source.load and source.load.pk}
            if start in stored and start not in given:  # F4: its SC must not read the reason for another's change.
                old = stored[start]
                made_by = {"actor": old.actor, "cause": old.cause, "load": old.load_id}
            self._add(key, start, end_date, timeline[start], recorded_at=self._now, replaced_at=None, **made_by)

    def write(self) -> None:
        bulk.update(self._versioned.model, ("end_date", "replaced_at"), self._ended)
        _insert(self._versioned.model, self._added)
        _insert(Correction, self._corrections)


def _insert(model: bulk.Model, rows: Sequence[Values]) -> None:
    if rows:
        names = list(rows[0])
        bulk.insert(model, names, ([row[name] for name in names] for row in rows))


def _backdated_handovers(draft: VersionDraft) -> Iterator[tuple[str, dict[str, Any]]]:
    """F4: an item for each SC that gains or loses dates that have begun. Neither learns who the other is."""
    for key in draft.changed_keys():
        if key != Key(RESOURCES, key.resource_id):
            continue
        for first_date, end_date, old, new in side_by_side(draft.before.get(key, {}), draft.after[key]):
            if not (old and new) or old["sc_id"] == new["sc_id"] or pacific(first_date) >= draft.now:
                continue
            item = {
                "resource_id": key.resource_id,
                "from_date": None if first_date == BEGINNING else first_date.isoformat(),
                "to_date": None if end_date == FOREVER else (end_date - DAY).isoformat(),
            }
            period = period_text(first_date, end_date)
            yield old["sc_id"], item | {"change": "LOST", "message": f"{key.unit} is no longer yours {period}."}
            yield new["sc_id"], item | {"change": "GAINED", "message": f"{key.unit} is now yours {period}."}


def _tell_of_handovers(draft: VersionDraft) -> None:
    items_by_sc: dict[str, list[dict[str, Any]]] = {}
    for sc_id, item in _backdated_handovers(draft):
        items_by_sc.setdefault(sc_id, []).append(item)
    notices = []
    for sc_id, items in sorted(items_by_sc.items()):
        resources = plural(len({item["resource_id"] for item in items}), "resource")
        message = f"The SC of {resources} has changed for past trade dates, whose results move with it (F4)."
        notices.append(Notice(sc_id, "handover", message, items))
    notify(notices, draft.now)


class Revision:
    """Some entries applied to what is stored. To store it, make it under the inputs' lock."""

    def __init__(self, entries: Sequence[Entry], now: datetime) -> None:
        resource_ids = {entry.resource_id for entry in entries}
        since = min((entry.effective_date or BEGINNING for entry in entries), default=BEGINNING)
        self._stored = read_stored(resource_ids, since)
        blanks = {kind: versioned.blank() for kind, versioned in versioned_kinds().items()}
        self.draft = VersionDraft(timelines(self._stored), blanks, now)
        self.draft.apply(entries)
        self.touched = self.draft.touched()

    def store(self, source: Source) -> None:
        now = self.draft.now
        changed = self.draft.changed_keys()
        event: VersionsEvent = {"touched": self.touched, "now": now, "actor": source.actor, "cause": source.cause}
        if self.touched:
            versions_changing.send(None, **event)
        writes = {kind: _Writes(versioned, source, now) for kind, versioned in versioned_kinds().items()}
        given: dict[Key, set[date]] = defaultdict(set)
        for outcome in self.draft.outcomes:
            given[outcome.entry.key].add(outcome.effective_date)
        for key in changed:
            writes[key.kind].change(key, self._stored.get(key, {}), self.draft.after[key], given[key])
        for each in writes.values():
            each.write()
        if copied := {key.resource_id for key in changed if key.kind in (RESOURCES, RAMP_RATES)}:
            refresh_current_copy(copied, source.actor, source.cause, now)
        _tell_of_handovers(self.draft)
        if self.touched:
            versions_changed.send(None, **event)
