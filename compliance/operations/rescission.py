"""R1-R8: working out due resource-days, and finding how each differs from its last version."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from compliance.models import Rescission, ResourceDay
from compliance.operations.day_versions import NewVersion, StoredLine, record_versions
from compliance.operations.days import read_days
from compliance.operations.flags import flag_due_days
from compliance.operations.gaps import (
    GapChanges,
    Span,
    compare_gaps,
    current_spans,
    plan_gaps,
    replace_gaps,
    take_due_gaps,
)
from compliance.operations.saving import save_fields
from compliance.rules.gaps import Gap, Key
from compliance.rules.provision import RATE_OF, self_provision_amount
from compliance.rules.rescission import Line, assess, lines_of, to_cents
from compliance.rules.terms import MISSING_DATA, RESCINDED
from market.db import bulk
from market.operations.due_work.work import AT_ONCE
from market.operations.masterfile.tenures import Owners
from market.queries import user_rates_between
from market.rules.calendar import HOUR, floor_to, pacific

_BY_THE_CLOCK = "The market clock passed intervals for which no data was loaded."
_DAYS_IN_A_TRANSACTION = 50
_DAY_FIELDS = (
    "sc_id",
    "version",
    "amount",
    "rescinded",
    "missing",
    "flagged",
    "flags_due",
    "due_at",
    "due_causes",
    "coming_gaps",
)


class _Outcome(NamedTuple):
    """What a day comes to now, and whose it is."""

    day: ResourceDay
    sc_id: str
    lines: list[Line]
    gaps: list[Gap]


def charged_for(lines: Sequence[Rescission]) -> int:
    """L1, L8: in cents, what these lines cost their SC. Lost self-provision counts, where its user rate is known."""
    total = sum(line.amount or 0 for line in lines)
    if provided := [line for line in lines if line.self_provision_mw and line.service in RATE_OF]:
        hours = [floor_to(line.interval_start, HOUR) for line in provided]
        rates = user_rates_between(min(hours), max(hours) + HOUR)
        for line, hour in zip(provided, hours, strict=True):
            total += self_provision_amount(line.self_provision_mw or 0, rates.get((hour, RATE_OF[line.service]))) or 0
    return to_cents(total)


def assess_due(day_ids: Sequence[int], now: datetime) -> None:
    """In short transactions. Days that only gain gaps cost little, so they share one."""
    done = _add_due_gaps(day_ids, now)
    for some in bulk.chunks((day_id for day_id in day_ids if day_id not in done), _DAYS_IN_A_TRANSACTION):
        assess_days(some, now)


def _lock_due(days: QuerySet[ResourceDay], now: datetime) -> list[ResourceDay]:
    return list(days.filter(due_at__lte=now).order_by("id").select_for_update(no_key=True))


@transaction.atomic
def assess_days(day_ids: Sequence[int], now: datetime) -> None:
    days = _lock_due(ResourceDay.objects.filter(id__any=day_ids), now)
    if not days:
        return
    stored, spans = _current_lines(days), current_spans(days)
    compared = [_next_version(each, stored[each.day.id], spans[each.day.id]) for each in _work_out(days, now)]
    record_versions(days, [version for version in compared if version], now)
    save_fields(days, _DAY_FIELDS)


@transaction.atomic
def _add_due_gaps(day_ids: Sequence[int], now: datetime) -> set[int]:
    """R7: do the days for which only time has passed, without reading their inputs. Returns their ids."""
    days = _lock_due(ResourceDay.objects.filter(id__any=day_ids, coming_gaps__isnull=False, due_at__gt=AT_ONCE), now)
    if days:
        record_versions(days, [version for day in days if (version := _with_due_gaps(day, now))], now)
        save_fields(days, ("version", "missing", "due_at"))
    return {day.id for day in days}


def _with_due_gaps(day: ResourceDay, now: datetime) -> NewVersion | None:
    gaps = GapChanges(added=take_due_gaps(day, now))
    if not gaps.added:
        return None
    version = NewVersion(day, _BY_THE_CLOCK, day.sc_id, day.amount, replaced=[], added=[], gaps=gaps)
    day.version += 1
    day.missing += version.lines_added
    return version


def _work_out(days: Sequence[ResourceDay], now: datetime) -> Iterator[_Outcome]:
    owners = Owners({day.resource_id for day in days})
    by_date: dict[date, list[ResourceDay]] = defaultdict(list)
    for day in days:
        by_date[day.trade_date].append(day)
    for trade_date, of_date in by_date.items():
        sc_ids = {day.resource_id: owners.at(day.resource_id, pacific(trade_date)) for day in of_date}
        inputs = read_days(sc_ids, trade_date)
        flag_due_days(of_date, {resource_id: each.kind for resource_id, each in inputs.items()}, trade_date)
        for day in of_date:
            lines, hours = assess(inputs[day.resource_id])
            gaps = [gap for hour in hours if hour.shows_at <= now for gap in hour.gaps]
            plan_gaps(day, [hour for hour in hours if hour.shows_at > now])
            yield _Outcome(day, sc_ids[day.resource_id], lines, gaps)


def _current_lines(days: Sequence[ResourceDay]) -> dict[int, list[StoredLine]]:
    current: dict[int, list[StoredLine]] = {day.id: [] for day in days}
    rows = Rescission.rows.filter(day__any=[day.id for day in days if day.version], replaced_in=None)
    for day_id, line_id, *values in rows.values_list("day_id", "id", *Line._fields):
        current[day_id].append(StoredLine(line_id, Line._make(values)))
    return current


def _key(line: Line) -> Key:
    return line.interval_start, line.service


def _next_version(outcome: _Outcome, stored: list[StoredLine], spans: list[Span]) -> NewVersion | None:
    """Brings the day up to date. None if it stays as it was."""
    day, lines = outcome.day, outcome.lines
    has_moved = outcome.sc_id != day.sc_id  # F4: each line is then replaced by one of the new SC.
    cause = day.take_cause(otherwise=_BY_THE_CLOCK, has_moved=has_moved)
    # An earlier release stored its gaps as rows. One that is still a gap stays there, under its id.
    has_gap_rows = any(old.line.status == MISSING_DATA and not old.line.workings for old in stored)
    by_key = {_key(line): line for line in lines + (lines_of(outcome.gaps) if has_gap_rows else [])}
    kept = set() if has_moved else {_key(old.line) for old in stored if by_key.get(_key(old.line)) == old.line}
    version = NewVersion(
        day=day,
        cause=cause,
        earlier_sc_id=day.sc_id,
        earlier_amount=day.amount,
        replaced=[old for old in stored if _key(old.line) not in kept],
        added=[line for line in lines if _key(line) not in kept],
        gaps=replace_gaps(spans, outcome.gaps) if has_moved else compare_gaps(spans, outcome.gaps, in_rows=kept),
    )
    if day.version and not (has_moved or version.lines_changed):
        return None
    day.sc_id = outcome.sc_id
    day.version += 1
    day.amount = sum(line.amount or 0 for line in lines)
    day.rescinded = sum(line.status == RESCINDED for line in lines)
    day.missing = sum(line.status == MISSING_DATA for line in lines) + sum(gap.line_count for gap in outcome.gaps)
    return version
