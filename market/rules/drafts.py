"""F2, F3, F7: the versions that some entries make, worked out before anything is stored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple

from market.rules.calendar import DAY, iso, pacific, trade_date_of
from market.rules.master_file import INHERITED, MasterFile, Regions, Registered, Staircase, Step, regions_of
from market.rules.versions import (
    BEGINNING,
    FORBIDDEN_REGIONS,
    RAMP_RATES,
    RESOURCES,
    Entry,
    Key,
    Timeline,
    Touched,
    Values,
    in_force,
    periods,
    start_in_force,
)

# Kept among a version's values, but never given or shown. See the fields of these names in the models.
BEFORE_HANDOVER = "before_handover"
CERTIFIED_BEFORE = "certified_before"
STATED = "stated"


class Effect(Enum):
    NONE = auto()
    FIRST = auto()
    CHANGE = auto()
    CORRECTION = auto()
    UNDOING = auto()


class Outcome(NamedTuple):
    """What one entry did to the version of one date."""

    entry: Entry
    effect: Effect
    effective_date: date
    before: Values | None
    after: Values | None


class Ending(NamedTuple):
    """A later version that states another value, and so ends a change."""

    key: Key
    field: str
    effective_date: date
    value: Any
    is_return: bool
    """Whether that is the value from before the change."""


def first_date_from(at: datetime) -> date:
    """F3: the first trade date that starts at or after an instant.

    >>> midnight = pacific(date(2026, 8, 15))
    >>> first_date_from(midnight).day, first_date_from(midnight + DAY / 24).day
    (15, 16)
    """
    today = trade_date_of(at)
    return today if pacific(today) == at else today + DAY


def differing_fields(before: Values | None, after: Values | None) -> frozenset[str]:
    """The fields in which two versions differ. All do where a thing becomes known or unknown."""
    if before is None or after is None or before.get("active") != after.get("active"):
        names = set(before or after or ())
    else:
        names = {name for name in after if before.get(name) != after[name]}
    if CERTIFIED_BEFORE in names:
        names.add("certified")
    return frozenset(names - {BEFORE_HANDOVER, CERTIFIED_BEFORE, STATED})


def inheriting(version: Values, earlier: Values) -> Values:
    """F2: a version with the values that it does not state taken from the one before it.

    >>> inheriting({"sc_id": "ALFA", "pmax_mw": 210, "stated": ["pmax_mw"]}, {"sc_id": "BETA", "pmax_mw": 200})
    {'sc_id': 'BETA', 'pmax_mw': 210, 'stated': ['pmax_mw']}
    """
    if version.get(STATED) is None:
        return version
    own = {*version[STATED], STATED, BEFORE_HANDOVER}
    if "certified" in own:
        own.add(CERTIFIED_BEFORE)
    return {name: value if name in own else earlier.get(name, value) for name, value in version.items()}


def _pass_on(timeline: dict[date, Values], changed_date: date) -> None:
    """F2: a value holds until a later version states another."""
    for earlier, later in pairwise(sorted(timeline)):
        if later >= changed_date:
            timeline[later] = inheriting(timeline[later], timeline[earlier])


class VersionDraft:
    """Some resources' versions, as stored (`before`) and as entries leave them (`after`)."""

    def __init__(self, stored: Mapping[Key, Timeline], blanks: Mapping[str, Values], now: datetime) -> None:
        """`blanks` has, for each kind, the values from which a first version starts."""
        self.before = stored
        self.after = {key: dict(timeline) for key, timeline in stored.items()}
        self.outcomes: list[Outcome] = []
        self.now = now
        self._blanks = blanks
        self.today = trade_date_of(now)
        self._handover_date = first_date_from(now)
        self._handed_over: set[str] = set()

    def apply(self, entries: Sequence[Entry]) -> None:
        dated = [(entry.effective_date, entry) for entry in entries if entry.effective_date]
        undated = [entry for entry in entries if entry.effective_date is None]
        # A resource's own row comes first, since it decides the date of its other rows.
        for entry in sorted(undated, key=lambda entry: not _is_own_row(entry)):
            self._apply_undated(entry)
        for effective_date, entry in sorted(dated, key=lambda pair: pair[0]):
            self._apply_dated(entry, effective_date)

    def _merged(self, entry: Entry, effective_date: date) -> dict[str, Any]:
        """F2: the version of a date, once it also states the entry's values."""
        timeline = self.after.get(entry.key, {})
        start = in_force(timeline, effective_date) or self._blanks[entry.kind]
        of_its_resource = INHERITED if entry.kind == RESOURCES and entry.configuration else ()
        given = {name: value for name, value in entry.values.items() if name not in of_its_resource}
        stated = start.get(STATED) if effective_date in timeline else []
        return {**start, **given, BEFORE_HANDOVER: None, STATED: None if stated is None else sorted({*stated, *given})}

    def _put(self, entry: Entry, effective_date: date, values: Values) -> None:
        timeline = self.after.setdefault(entry.key, {})
        before = in_force(timeline, effective_date)
        if effective_date in timeline:
            effect = Effect.NONE if before == values else Effect.CORRECTION
        else:
            effect = Effect.CHANGE if before else Effect.FIRST
        timeline[effective_date] = values
        _pass_on(timeline, effective_date)
        self.outcomes.append(Outcome(entry, effect, effective_date, before, values))

    def _apply_dated(self, entry: Entry, effective_date: date) -> None:
        """F2. A row that repeats the values in force is a version too: a change dated before it must end there."""
        values = self._merged(entry, effective_date)
        if "certified" in entry.values:
            values[CERTIFIED_BEFORE] = None
        self._put(entry, effective_date, values)

    def _apply_undated(self, entry: Entry) -> None:
        """F3."""
        present_sc = self._sc_on(entry.resource_id, self.today)
        named_sc = entry.values.get("sc_id") if entry.kind == RESOURCES else None
        if present_sc and named_sc and _is_own_row(entry):
            if named_sc == present_sc:
                self._undo_handover(entry)
            else:
                self._handed_over.add(entry.resource_id)
        next_sc = self._sc_on(entry.resource_id, self._handover_date)
        names_next_sc = bool(present_sc) and next_sc != present_sc and named_sc == next_sc
        if entry.resource_id in self._handed_over or names_next_sc:
            self._hand_over(entry)
        else:
            self._correct_today(entry)

    def _sc_on(self, resource_id: str, trade_date: date) -> str | None:
        values = in_force(self.after.get(Key(RESOURCES, resource_id), {}), trade_date)
        return values["sc_id"] if values else None

    def _present_scs_first_date(self, resource_id: str) -> date:
        timeline = self.after.get(Key(RESOURCES, resource_id), {})
        present_sc = self._sc_on(resource_id, self.today)
        ends = (
            end
            for start, end in periods(timeline)
            if end <= self.today and timeline[start]["sc_id"] != present_sc  # An earlier SC's version.
        )
        return max(ends, default=BEGINNING)

    def _adds_nothing(self, entry: Entry, effective_date: date, values: Values) -> bool:
        """Records that outcome, if so. Loading a file again must make no version."""
        before = in_force(self.after.get(entry.key, {}), effective_date)
        if differing_fields(before, values):
            return False
        self.outcomes.append(Outcome(entry, Effect.NONE, effective_date, before, before))
        return True

    def _correct_today(self, entry: Entry) -> None:
        timeline = self.after.get(entry.key, {})
        start = start_in_force(timeline, self.today) or BEGINNING
        effective_date = max(start, self._present_scs_first_date(entry.resource_id))
        before = in_force(timeline, effective_date)
        values = self._merged(entry, effective_date)
        if before and before.get("certified") != values.get("certified"):
            values[CERTIFIED_BEFORE] = _certified_until(before, self.now)
        if not self._adds_nothing(entry, effective_date, values):
            self._put(entry, effective_date, values)

    def _hand_over(self, entry: Entry) -> None:
        values = self._merged(entry, self._handover_date)
        if self._adds_nothing(entry, self._handover_date, values):
            return
        replaced = self.after.get(entry.key, {}).get(self._handover_date)
        if replaced is None:
            values[BEFORE_HANDOVER] = {}
        elif replaced[BEFORE_HANDOVER] is None:
            values[BEFORE_HANDOVER] = dict(replaced)
        else:
            values[BEFORE_HANDOVER] = replaced[BEFORE_HANDOVER]
        self._put(entry, self._handover_date, values)

    def _undo_handover(self, entry: Entry) -> None:
        """Take back all that came with a change of SC that has not begun."""
        tomorrow = self.today + DAY
        pending = self.after[entry.key].get(tomorrow)
        if pending is None or pending[BEFORE_HANDOVER] is None:
            return
        for key, timeline in self.after.items():
            if key.resource_id == entry.resource_id and tomorrow in timeline:
                earlier = timeline[tomorrow][BEFORE_HANDOVER]
                if earlier:
                    timeline[tomorrow] = {**self._blanks[key.kind], **earlier}
                elif earlier is not None:
                    del timeline[tomorrow]
                _pass_on(timeline, tomorrow)
        after = in_force(self.after[entry.key], tomorrow)
        self.outcomes.append(Outcome(entry, Effect.UNDOING, tomorrow, pending, after))

    def missing(self) -> Iterator[tuple[Entry, str]]:
        """Each entry that makes a first version without a field that it needs, and that field."""
        for outcome in self.outcomes:
            if outcome.effect is Effect.FIRST and outcome.after:
                for name in _missing_fields(outcome.entry.key, outcome.after):
                    yield outcome.entry, name

    def endings(self, outcome: Outcome) -> list[Ending]:
        """F2: where a later version ends each value that an entry changed, in date order."""
        key = outcome.entry.key
        timeline = self.after[key]
        later = sorted(start for start in timeline if start > outcome.effective_date)
        found = []
        if outcome.before and outcome.after:
            for name in outcome.entry.values:
                new = outcome.after[name]
                end_date = next((start for start in later if timeline[start][name] != new), None)
                if end_date and new != outcome.before[name]:
                    value = timeline[end_date][name]
                    found.append(Ending(key, name, end_date, value, is_return=value == outcome.before[name]))
        return sorted(found, key=lambda ending: ending.effective_date)

    def replaced(self) -> list[tuple[Key, date, Values, list[Ending]]]:
        """L9: the values that the entries take the place of, and what ends the new ones."""
        return [
            (
                outcome.entry.key,
                outcome.effective_date,
                {name: outcome.before[name] for name in outcome.entry.values} if outcome.before else {},
                self.endings(outcome),
            )
            for outcome in self.outcomes
        ]

    def changed_keys(self) -> list[Key]:
        return [key for key, timeline in self.after.items() if timeline != self.before.get(key, {})]

    def touched(self) -> list[Touched]:
        """F5: the dates whose values differ, and no others."""
        found = []
        for key in self.changed_keys():
            found += _touched(key, self.before.get(key, {}), self.after[key])
        return found


def _missing_fields(key: Key, values: Values) -> list[str]:
    if key.kind != RESOURCES:
        return []
    needed = ("pmin_mw", "pmax_mw") if key.configuration else ("sc_id", "kind", "pmin_mw", "pmax_mw")
    return [name for name in needed if values[name] in (None, "")]


def _is_own_row(entry: Entry) -> bool:
    return entry.kind == RESOURCES and not entry.configuration


def _certified_until(version: Values, now: datetime) -> list[dict[str, str]]:
    """F7: what the version listed up to now."""
    kept: list[dict[str, str]] = []
    for earlier in version[CERTIFIED_BEFORE] or ():
        if datetime.fromisoformat(earlier["until"]) > now:  # Only a sandbox's clock goes back.
            return [*kept, {"until": iso(now), "services": earlier["services"]}]
        kept.append(earlier)
    return [*kept, {"until": iso(now), "services": version["certified"]}]


def side_by_side(before: Timeline, after: Timeline) -> Iterator[tuple[date, date, Values | None, Values | None]]:
    """Each period in which neither timeline changes, with the values of both."""
    old = new = None
    for first_date, end_date in periods(before.keys() | after.keys()):
        old = before.get(first_date, old)
        new = after.get(first_date, new)
        yield first_date, end_date, old, new


def _touched(key: Key, before: Timeline, after: Timeline) -> list[Touched]:
    found: list[Touched] = []
    for first_date, end_date, old, new in side_by_side(before, after):
        fields = differing_fields(old, new)
        if found and found[-1].end_date == first_date and found[-1].fields == fields:
            found[-1] = found[-1]._replace(end_date=end_date)
        elif fields:
            found.append(Touched(key.kind, key.resource_id, key.configuration, first_date, end_date, fields))
    return found


def steps_of(stored: Iterable[Mapping[str, int]]) -> tuple[Step, ...]:
    return tuple(Step(**step) for step in stored)


def as_master_file(timelines: Mapping[Key, Timeline]) -> MasterFile:
    versions = []
    staircases = []
    regions = []
    for key, timeline in timelines.items():
        for first_date, end_date in periods(timeline):
            values = {
                name: value for name, value in timeline[first_date].items() if name not in (BEFORE_HANDOVER, STATED)
            }
            if key.kind == RESOURCES and not _missing_fields(key, values):
                versions.append(Registered(key.resource_id, key.configuration, first_date, end_date, **values))
            elif key.kind == RAMP_RATES:
                steps = steps_of(values["steps"])
                staircases.append(Staircase(key.resource_id, key.configuration, first_date, end_date, steps))
            elif key.kind == FORBIDDEN_REGIONS:
                regions.append(Regions(key.resource_id, "", first_date, end_date, regions_of(values["regions"])))
    return MasterFile(versions, staircases, regions)
