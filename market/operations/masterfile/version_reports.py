"""What staff and SCs are told about the versions that they make: what was done (F2, F3), and what is wrong (F10)."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from market import interfaces
from market.operations.masterfile.versioned_kinds import versioned_kinds
from market.operations.masterfile.versions import Revision
from market.rules.drafts import Effect, Ending, Outcome, VersionDraft, as_master_file, differing_fields
from market.rules.registration import region_faults, unit_faults
from market.rules.terms import plural
from market.rules.versions import (
    FORBIDDEN_REGIONS,
    FOREVER,
    RESOURCES,
    Entry,
    Key,
    Timeline,
    Touched,
    Values,
    in_force,
    start_text,
)

_FIGURES = re.compile(r"-?[0-9][0-9,.]*")


class Difference(NamedTuple):
    field: str
    label: str
    old: str
    new: str


def old_and_new(kind: str, before: Values, after: Values) -> list[Difference]:
    """Each field of `after` in words, beside its earlier value."""
    versioned = versioned_kinds()[kind]
    return [
        Difference(name, versioned.label(name), versioned.text(name, before[name]), versioned.text(name, after[name]))
        for name in versioned.fields
        if name in after
    ]


def differences(kind: str, before: Values | None, after: Values) -> list[Difference]:
    """The fields that differ. A first version is compared with a blank one."""
    old = before or versioned_kinds()[kind].blank()
    return old_and_new(kind, old, {name: value for name, value in after.items() if old[name] != value})


def title_of(key: Key) -> str:
    return key.unit if key.kind == RESOURCES else f"{key.unit}, {versioned_kinds()[key.kind].title.lower()}"


class Checker:
    """F10, on some resources' versions."""

    def __init__(self, timelines: Mapping[Key, Timeline]) -> None:
        self._timelines = timelines
        self._master_file = as_master_file(timelines)
        self._keys: dict[str, list[Key]] = {}
        for key in timelines:
            self._keys.setdefault(key.resource_id, []).append(key)

    def keys_of(self, resource_id: str) -> list[Key]:
        return self._keys.get(resource_id, [])

    def faults(self, key: Key, trade_date: date) -> list[str]:
        """A sentence for each fault of the version that is in force on that date."""
        unit = self._master_file.unit(key.resource_id, trade_date, key.configuration)
        values = in_force(self._timelines.get(key, {}), trade_date)
        check = versioned_kinds()[key.kind].faults
        found: Iterable[str] = ()
        if unit and key.kind == RESOURCES:
            found = unit_faults(self._master_file, unit, trade_date)
        elif unit and key.kind == FORBIDDEN_REGIONS:
            found = region_faults(self._master_file, unit, trade_date)
        elif unit and values and check:
            found = check(values, unit)
        return [f"{title_of(key)}: {fault.rstrip('.')} (F10)." for fault in found]

    def doubts(self, resource_id: str, trade_date: date) -> list[tuple[Key, str]]:
        resource = self._master_file.unit(resource_id, trade_date)
        if not resource:
            return []
        units = [resource, *self._master_file.configurations(resource_id, trade_date)]
        in_force_then = ((key, in_force(self._timelines[key], trade_date)) for key in self.keys_of(resource_id))
        versions = {key: values for key, values in in_force_then if values}
        return [found for each in versioned_kinds().values() if each.doubts for found in each.doubts(units, versions)]

    def new_faults(self, earlier: "Checker", key: Key, trade_date: date) -> list[str]:
        """The faults that a version did not have before. One that only quotes other limits is not new."""
        old = {_gist(fault) for fault in earlier.faults(key, trade_date)}
        return [fault for fault in self.faults(key, trade_date) if _gist(fault) not in old]


def _gist(fault: str) -> tuple[str, tuple[str, ...]]:
    """A fault's words and its first figure, which is the value at fault. The others are limits."""
    _title, _, text = fault.partition(": ")
    return _FIGURES.sub("", text), tuple(_FIGURES.findall(text)[:1])


def fault_notices(draft: VersionDraft) -> Iterator[tuple[Entry, str]]:
    """F10, for each version that an entry gives. New limits can also put the resource's other data at fault."""
    checker = Checker(draft.after)
    given = {(outcome.entry.key, outcome.effective_date): outcome.entry for outcome in draft.outcomes}
    implied = {
        (key, start): entry
        for (_, start), entry in given.items()
        if entry.kind == RESOURCES
        for key in checker.keys_of(entry.resource_id)
    }
    for (key, start), entry in (implied | given).items():
        trade_date = start if entry.effective_date else max(start, draft.today)
        for fault in checker.faults(key, trade_date):
            yield entry, fault
    yield from _inherited_faults(draft, checker, given)
    yield from _doubts(draft, checker)


def doubt_notices(draft: VersionDraft) -> list[str]:
    return [notice for _, notice in _doubts(draft, Checker(draft.after))]


def _doubts(draft: VersionDraft, checker: Checker) -> Iterator[tuple[Entry, str]]:
    """The doubts on what the entries give, and those that they raise on the resource's other data."""
    earlier = Checker(draft.before)
    given: dict[tuple[str, date], dict[Key, Entry]] = {}
    for outcome in draft.outcomes:
        entry, start = outcome.entry, outcome.effective_date
        trade_date = start if entry.effective_date else max(start, draft.today)
        given.setdefault((entry.resource_id, trade_date), {})[entry.key] = entry
    for (resource_id, trade_date), entries in given.items():
        for key, text in checker.doubts(resource_id, trade_date):
            if key in entries or (key, text) not in earlier.doubts(resource_id, trade_date):
                yield entries.get(key) or next(iter(entries.values())), f"{title_of(key)}: {text}."


def _inherited_faults(
    draft: VersionDraft, checker: Checker, given: Mapping[tuple[Key, date], Entry]
) -> Iterator[tuple[Entry, str]]:
    """F10: the faults that later versions gain by inheriting a new value."""
    earlier = Checker(draft.before)
    for key, entry in {key: entry for (key, _), entry in given.items()}.items():
        for start, old in draft.before.get(key, {}).items():
            if (key, start) not in given and draft.after[key].get(start, old) != old:
                yield from ((entry, f"From {start}, {fault}") for fault in checker.new_faults(earlier, key, start))


def _worked_out_dates(touched: Sequence[Touched]) -> dict[tuple[str, str], set[date]]:
    """By kind and resource. An app that works out results says which of them lie in the touched spans."""
    found: dict[tuple[str, str], set[date]] = {}
    for kind in {span.kind for span in touched}:
        spans = [span for span in touched if span.kind == kind]
        for resource_id, trade_date in interfaces.worked_out_days(spans):
            found.setdefault((kind, resource_id), set()).add(trade_date)
    return found


def _what_was_done(outcome: Outcome) -> str:
    start = start_text(outcome.effective_date)
    if outcome.effect is Effect.UNDOING:
        return f"the change of SC from {start} is undone"
    if outcome.effect is Effect.FIRST:
        return f"a first version, from {start}"
    found = differences(outcome.entry.kind, outcome.before, outcome.after or {})
    values = "; ".join(f"{each.field} {each.old} to {each.new}" for each in found) or "the same values"
    return f"{'a change' if outcome.effect is Effect.CHANGE else 'a correction'} from {start} ({values})"


def ending_text(ending: Ending) -> str:
    """F2: a sentence such as "pmax_mw returns to 100 on 2026-08-03, whose version states it."."""
    versioned = versioned_kinds()[ending.key.kind]
    name = ending.field if versioned.is_one_row else f"The {versioned.title.lower()}"
    verb = "returns to" if ending.is_return else "becomes"
    value = versioned.text(ending.field, ending.value)
    return f"{name} {verb} {value} on {ending.effective_date}, whose version states it."


def _last_changed_until(draft: VersionDraft, outcome: Outcome) -> date:
    """The first date on which nothing is left of what an entry changed."""
    timeline = draft.after[outcome.entry.key]
    changed = differing_fields(outcome.before, outcome.after)
    for start in sorted(start for start in timeline if start > outcome.effective_date):
        changed &= differing_fields(in_force(draft.before.get(outcome.entry.key, {}), start), timeline[start])
        if not changed:
            return start
    return FOREVER


def sentences(revision: Revision) -> Iterator[str]:
    """F3: for each entry that did something, which it was, from what date, and the worked-out days that it touches.

    Corrections and changes come before first versions. Call it before the revision is stored.
    """
    draft = revision.draft
    outcomes = [outcome for outcome in draft.outcomes if outcome.effect is not Effect.NONE]
    worked_out = _worked_out_dates(revision.touched)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.effect is Effect.FIRST):
        key = outcome.entry.key
        start = outcome.effective_date
        end = _last_changed_until(draft, outcome)
        days = 0
        if differing_fields(in_force(draft.before.get(key, {}), start), outcome.after):
            days = sum(start <= trade_date < end for trade_date in worked_out.get((key.kind, key.resource_id), ()))
        touches = f"It touches {plural(days, 'worked-out day')}."
        yield " ".join(
            [f"{title_of(key)}: {_what_was_done(outcome)}.", touches, *map(ending_text, draft.endings(outcome))]
        )
