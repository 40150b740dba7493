"""X5: an old file that comes again."""

from collections.abc import Iterable, Sequence
from datetime import date
from hashlib import blake2b

from market.db import private
from market.files.tables import Table
from market.models import Correction, Load
from market.models.loads import LoadedFile
from market.operations.loads.pending import Changes
from market.rules.calendar import show_time

_MOST_NAMED = 5


def fingerprint_of(tables: Sequence[Table], effective_date: date | None) -> str:
    """The same rows say something else if they are given another effective date."""
    parts = sorted((table.layout.kind, sorted(table.header.positions), table.sum_of_rows) for table in tables)
    return blake2b(repr((parts, str(effective_date))).encode(), digest_size=16).hexdigest()


def arrivals(fingerprint: str) -> list[LoadedFile]:
    """The first time that these rows came, and each later time that they changed something."""
    return list(LoadedFile.objects.filter(fingerprint=fingerprint).order_by("id"))


def remember(fingerprint: str, load: Load) -> None:
    """`load` is not saved if the file changed nothing."""
    LoadedFile.objects.create(fingerprint=fingerprint, file=load.file, loaded_at=load.loaded_at, load_id=load.pk)


def _told(loaded: Load | LoadedFile) -> str:
    return f"{loaded} at {show_time(loaded.loaded_at)}"


def passed_over_notice(file: str, first: LoadedFile) -> str:
    return f"{file}: passed over, since its rows were loaded before, from {_told(first)}."


def _show_corrections(field: str, load_ids: Iterable[int]) -> None:
    """A dry run's copy of the corrections starts empty."""
    if private.is_private():
        for load_id in load_ids:
            private.also_copy(Correction, private.Rows(field, load_id, load_id))


def _overwritten(load: Load, changes: Sequence[Changes], own_loads: set[int]) -> set[int | None]:
    """The loads whose work an old file has just displaced. None stands for a change that no load made."""
    found: set[int | None] = set(load.corrections.values_list("earlier_load_id", flat=True).distinct())
    found.update(*(each.corrects_loads for each in changes))
    if any(each.new for each in changes):  # Its rows are new again only if they were withdrawn.
        _show_corrections("earlier_load", own_loads)
        found.update(
            Correction.objects.filter(earlier_load__in=own_loads, after__isnull=True).values_list("load_id", flat=True)
        )
    return found - own_loads


def _reverted(load: Load, changes: Sequence[Changes]) -> set[int | None]:
    """The loads whose corrections this one has just turned back to the very values that they replaced."""
    made = load.corrections.filter(after__isnull=False)
    _show_corrections("load", made.exclude(earlier_load=None).values_list("earlier_load_id", flat=True).distinct())
    earlier = Correction.objects.filter(load__in=made.values("earlier_load"))
    undone = earlier.values_list("load_id", "table", "key", "before").intersection(
        made.values_list("earlier_load_id", "table", "key", "after")
    )
    return {load_id for load_id, *_ in undone.iterator()}.union(*(each.reverts_loads for each in changes))


def undoing_notice(load: Load, changes: Sequence[Changes], earlier: Sequence[LoadedFile]) -> str:
    """For a load that has just been stored, and the earlier `arrivals` of its rows. Empty if it undoes nothing."""
    if earlier:
        undone = _overwritten(load, changes, {each.load_id for each in earlier if each.load_id})
    else:  # Such as an old file with rows added to it.
        undone = _reverted(load, changes) if any(each.corrected for each in changes) else set()
    if not undone:
        return ""
    names = [_told(each) for each in Load.objects.filter(id__in=[pk for pk in undone if pk]).order_by("id")]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more loads"]
    if None in undone:
        names.append("a change that no load made")
    why = f"its rows were loaded before, from {_told(earlier[0])}" if earlier else "it puts back earlier values"
    return f"{load.file}: {why}, so it undoes {', and '.join(names)} (X5)."
