"""What staff and SCs are told about the versions that they make: what was done (F2, F3), and what is wrong (F10)."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from market import registry
from market.operations.subjects import subjects
from market.operations.versions import Revision
from market.rules.drafts import Effect, Outcome, differing_fields
from market.rules.master_file import MasterFile
from market.rules.registration import unit_faults
from market.rules.terms import plural
from market.rules.versions import FOREVER, RESOURCES, Key, Timeline, Touched, Values, in_force, start_text

_MOST_LATER_NAMED = 10


class Difference(NamedTuple):
    field: str
    label: str
    old: str
    new: str


def differences(kind: str, before: Values | None, after: Values) -> list[Difference]:
    """The fields that differ, in words. A first version is compared with a blank one."""
    subject = subjects()[kind]
    before = before or subject.blank()
    return [
        Difference(name, subject.label(name), subject.text(name, before[name]), subject.text(name, after[name]))
        for name in subject.fields
        if name in after and before[name] != after[name]
    ]


def title_of(key: Key) -> str:
    return key.unit if key.kind == RESOURCES else f"{key.unit}, {subjects()[key.kind].title.lower()}"


def version_faults(key: Key, timeline: Timeline, master_file: MasterFile, trade_date: date) -> list[str]:
    """F10, for the version of one thing that is in force on a date."""
    unit = master_file.unit(key.resource_id, trade_date, key.configuration)
    values = in_force(timeline, trade_date)
    if unit is None or values is None:
        return []
    if key.kind == RESOURCES:
        return list(unit_faults(master_file, unit, trade_date))
    check = subjects()[key.kind].faults
    return list(check(values, unit)) if check else []


def _worked_out_dates(touched: Sequence[Touched]) -> dict[str, set[date]]:
    """By resource. An app that works out results says which of them lie in the touched spans."""
    found: dict[str, set[date]] = {}
    for worked_out_days in registry.declared_by_app("queries", "worked_out_days").values():
        for resource_id, trade_date in worked_out_days(touched):
            found.setdefault(resource_id, set()).add(trade_date)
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


def _later_versions(later: Sequence[date]) -> str:
    if not later:
        return ""
    named = ", ".join(each.isoformat() for each in later[:_MOST_LATER_NAMED])
    more = f" and {len(later) - _MOST_LATER_NAMED:,} more" if len(later) > _MOST_LATER_NAMED else ""
    if len(later) == 1:
        return f" The later version of {named} stays as it is."
    return f" The later versions of {named}{more} stay as they are."


def sentences(revision: Revision) -> Iterator[str]:
    """F3: for each entry that did something, which it was, from what date, and the worked-out days that it touches.

    Corrections and changes come before first versions. Call it before the revision is stored.
    """
    draft = revision.draft
    outcomes = [outcome for outcome in draft.outcomes if outcome.effect is not Effect.NONE]
    worked_out = _worked_out_dates(revision.touched) if revision.touched else {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.effect is Effect.FIRST):
        key = outcome.entry.key
        start = outcome.effective_date
        end = min((each for each in draft.after[key] if each > start), default=FOREVER)
        days = 0
        if differing_fields(in_force(draft.before.get(key, {}), start), outcome.after):
            days = sum(start <= trade_date < end for trade_date in worked_out.get(key.resource_id, ()))
        later = sorted(each for each in draft.before.get(key, ()) if each > start and each in draft.after[key])
        touches = f"It touches {plural(days, 'worked-out day')}."
        yield f"{title_of(key)}: {_what_was_done(outcome)}. {touches}{_later_versions(later)}"
