"""R1-R8: working out due resource-days, and storing what differs as a new version."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.functional import SimpleLazyObject

from compliance.models import DayVersion, Rescission, ResourceDay
from compliance.operations.days import read_days
from compliance.operations.flags import flag_due_days
from compliance.operations.gaps import (
    GapChanges,
    Span,
    compare_gaps,
    current_spans,
    plan_gaps,
    replace_gaps,
    store_gaps,
    take_due_gaps,
)
from compliance.operations.saving import save_fields
from compliance.rules.gaps import Gap
from compliance.rules.provision import RATE_OF, self_provision_amount
from compliance.rules.rescission import Line, LineKey, assess, lines_of
from compliance.rules.terms import MISSING_DATA, RESCINDED
from market.db import bulk
from market.db.fields import random_id
from market.operations.due_work.work import AT_ONCE
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.tenures import Owners
from market.queries import user_rates_between
from market.rules.amounts import CENTS, PRICE, divide, dollars, fixed
from market.rules.calendar import HOUR, floor_to, pacific
from market.rules.terms import SYSTEM, plural
from market.signals import money_changed

Key = tuple[datetime, str]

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


class _StoredLine(NamedTuple):
    id: int
    line: Line


class _Place(NamedTuple):
    """The columns of a stored line that are not in its `Line`."""

    id: int
    day_id: int
    resource_id: str
    sc_id: str
    version: int


class _Replaced(NamedTuple):
    replaced_in: int
    id: int


class _VersionRow(NamedTuple):
    day_id: int
    version: int
    sc_id: str
    amount: int
    changed: int
    cause: str
    recorded_at: datetime


@dataclass
class _Version:
    """How a day's new version differs from the last."""

    day: ResourceDay
    cause: str
    earlier_sc_id: str
    earlier_amount: int
    replaced: list[_StoredLine]
    added: list[Line]
    gaps: GapChanges

    @property
    def replaces_any(self) -> bool:
        return bool(self.replaced or self.gaps.replaced)

    @property
    def lines_added(self) -> int:
        return len(self.added) + sum(gap.intervals for gap in self.gaps.added)

    @cached_property
    def lines_changed(self) -> int:
        return sum(map(len, self.changed_intervals().values())) if self.replaces_any else self.lines_added

    def changed_intervals(self) -> dict[str, set[datetime]]:
        """By service."""
        starts: dict[str, set[datetime]] = defaultdict(set)
        for line in self.added + [stored.line for stored in self.replaced]:
            starts[line.service].add(line.interval_start)
        for gap in self.gaps.added + [span.gap for span in self.gaps.replaced]:
            starts[gap.service].update(gap.starts)
        return starts


def to_cents(amount: int) -> int:
    """R6: round a total to the cent. Lines are never rounded so."""
    return divide(amount, 10 ** (PRICE - CENTS))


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
    with_gaps_to_come = ResourceDay.objects.filter(id__any=day_ids, coming_gaps__isnull=False)
    by_the_clock = set(with_gaps_to_come.exclude(due_at=AT_ONCE).values_list("id", flat=True))
    if by_the_clock:
        assess_days(list(by_the_clock), now)
    for some in bulk.chunks((day_id for day_id in day_ids if day_id not in by_the_clock), _DAYS_IN_A_TRANSACTION):
        assess_days(some, now)


@transaction.atomic
def assess_days(day_ids: Sequence[int], now: datetime) -> None:
    due = ResourceDay.objects.filter(id__any=day_ids, due_at__lte=now)
    days = list(due.order_by("id").select_for_update(no_key=True))
    if not days:
        return
    by_inputs = [day for day in days if not _only_time_has_passed(day)]
    by_the_clock = [day for day in days if _only_time_has_passed(day)]
    compared = [_with_due_gaps(day, now) for day in by_the_clock]
    if by_inputs:
        stored, spans = _current_lines(by_inputs), current_spans(by_inputs)
        for outcome in _work_out(by_inputs, now):
            compared.append(_next_version(outcome, stored[outcome.day.id], spans[outcome.day.id]))
    versions = [version for version in compared if version]
    _store(versions, now)
    save_fields(by_inputs, _DAY_FIELDS)
    save_fields(by_the_clock, ("version", "missing", "due_at"))
    notify(_notifications(versions), now)
    _announce_money(days, versions, now)


def _only_time_has_passed(day: ResourceDay) -> bool:
    return bool(day.coming_gaps) and day.due_at != AT_ONCE


def _with_due_gaps(day: ResourceDay, now: datetime) -> _Version | None:
    """R7: the next version of a day whose inputs are as they were."""
    gaps = GapChanges(added=take_due_gaps(day, now))
    if not gaps.added:
        return None
    version = _Version(day, _BY_THE_CLOCK, day.sc_id, day.amount, replaced=[], added=[], gaps=gaps)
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


def _current_lines(days: Sequence[ResourceDay]) -> dict[int, list[_StoredLine]]:
    current: dict[int, list[_StoredLine]] = {day.id: [] for day in days}
    rows = Rescission.rows.filter(day__any=[day.id for day in days if day.version], replaced_in=None)
    for day_id, line_id, *values in rows.values_list("day_id", "id", *Line._fields):
        current[day_id].append(_StoredLine(line_id, Line._make(values)))
    return current


def _key(line: Line) -> Key:
    return line.interval_start, line.service


def _next_version(outcome: _Outcome, stored: list[_StoredLine], spans: list[Span]) -> _Version | None:
    """Brings the day up to date. None if it stays as it was."""
    day, lines = outcome.day, outcome.lines
    has_moved = outcome.sc_id != day.sc_id  # F4: each line is then replaced by one of the new SC.
    cause = day.take_cause(otherwise=_BY_THE_CLOCK, has_moved=has_moved)
    # An earlier release stored its gaps as rows. One that is still a gap stays there, under its id.
    has_gap_rows = any(old.line.status == MISSING_DATA and not old.line.workings for old in stored)
    by_key = {_key(line): line for line in lines + (lines_of(outcome.gaps) if has_gap_rows else [])}
    kept = set() if has_moved else {_key(old.line) for old in stored if by_key.get(_key(old.line)) == old.line}
    version = _Version(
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
    day.missing = sum(line.status == MISSING_DATA for line in lines) + sum(gap.intervals for gap in outcome.gaps)
    return version


def _store(versions: Sequence[_Version], now: datetime) -> None:
    replaced = [
        _Replaced(replaced_in=version.day.version, id=old.id) for version in versions for old in version.replaced
    ]
    bulk.update_named(Rescission, replaced)
    added = ((*_place(version.day), *line) for version in versions for line in version.added)
    bulk.insert(Rescission, _Place._fields + Line._fields, added)
    store_gaps((version.day, version.gaps) for version in versions)
    rows = [
        _VersionRow(
            day_id=version.day.id,
            version=version.day.version,
            sc_id=version.day.sc_id,
            amount=version.day.amount,
            changed=version.lines_changed,
            cause=version.cause,
            recorded_at=now,
        )
        for version in versions
    ]
    bulk.insert_named(DayVersion, rows)


def _place(day: ResourceDay) -> _Place:
    return _Place(id=random_id(), day_id=day.id, resource_id=day.resource_id, sc_id=day.sc_id, version=day.version)


def _item(version: _Version, amount: int, earlier_amount: int, message: str) -> dict[str, Any]:
    return {
        "resource_id": version.day.resource_id,
        "trade_date": version.day.trade_date.isoformat(),
        "version": version.day.version,
        "amount": fixed(to_cents(amount), CENTS),
        "previous_amount": fixed(to_cents(earlier_amount), CENTS),
        "cause": version.cause,
        "message": message,
    }


def _items(version: _Version) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each SC that the version concerns, with what it is told. Neither learns the other's figure."""
    day, earlier_amount = version.day, version.earlier_amount
    has_moved = version.earlier_sc_id != day.sc_id
    if has_moved and version.replaces_any:
        message = f"{day} is no longer yours, so its {dollars(to_cents(earlier_amount))} of rescission is withdrawn."
        yield version.earlier_sc_id, _item(version, 0, earlier_amount, message)
    changed = version.lines_added if has_moved else version.lines_changed
    if changed:
        total = f"{dollars(to_cents(day.amount))} rescinded"
        if day.version > 1 and not has_moved:
            total += f", from {dollars(to_cents(earlier_amount))}"
        gaps = f"; {plural(day.missing, 'line')} with missing data" if day.missing else ""
        message = f"{day}, version {day.version}: {total}; {plural(changed, 'line')} changed{gaps}."
        yield day.sc_id, _item(version, day.amount, 0 if has_moved else earlier_amount, message)


def _notifications(versions: Sequence[_Version]) -> Iterator[Notice]:
    by_sc: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for version in versions:
        for sc_id, item in _items(version):
            by_sc[sc_id].append(item)
    for sc_id, items in sorted(by_sc.items()):
        yield Notice(sc_id, "rescission", f"Rescission changed for {plural(len(items), 'resource-day')}.", items)


def _changed_lines(versions: Sequence[_Version]) -> list[tuple[str, LineKey]]:
    """L4: statements keep each changed line's cause, for the SCs that had the line before and after."""
    return [
        (sc_id, LineKey(version.day.resource_id, start, service))
        for version in versions
        for service, starts in version.changed_intervals().items()
        for sc_id, start in sorted(product({version.earlier_sc_id, version.day.sc_id}, starts))
    ]


def _announce_money(days: Sequence[ResourceDay], versions: Sequence[_Version], now: datetime) -> None:
    changed: dict[tuple[date, str], list[_Version]] = defaultdict(list)
    for version in versions:
        changed[version.day.trade_date, version.cause].append(version)
    # Also where no line changed: a statement may have been waiting for this work (L5).
    for trade_date in {day.trade_date for day in days} - {version.day.trade_date for version in versions}:
        changed[trade_date, ""] = []
    for (trade_date, cause), of_cause in changed.items():
        lines = SimpleLazyObject(partial(_changed_lines, of_cause))  # Until a date has a statement, nobody reads them.
        money_changed.send(Rescission, trade_dates={trade_date}, lines=lines, now=now, actor=SYSTEM, cause=cause)
