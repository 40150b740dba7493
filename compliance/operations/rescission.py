"""R1-R8: working out due resource-days, and storing what differs as a new version."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.db import transaction

from compliance.models import DayVersion, Rescission, ResourceDay
from compliance.operations.days import read_days
from compliance.operations.flags import flag_awards
from compliance.rules.rescission import Line, rescind
from compliance.rules.terms import MISSING_DATA, RESCINDED
from market.db import bulk
from market.db.fields import random_id
from market.operations.notifications import Notice, notify
from market.rules.amounts import CENTS, PRICE, divide, dollars, fixed
from market.rules.terms import plural

Key = tuple[datetime, str]


def to_cents(amount: int) -> int:
    """R6: only totals are rounded to the cent."""
    return divide(amount, 10 ** (PRICE - CENTS))


def _current_lines(days: Sequence[ResourceDay]) -> dict[int, dict[Key, tuple[int, Line]]]:
    current: dict[int, dict[Key, tuple[int, Line]]] = {day.id: {} for day in days}
    rows = Rescission.objects.filter(day__any=[day.id for day in days if day.version], replaced_in=None)
    for day_id, line_id, *values in rows.values_list("day_id", "id", *Line._fields):
        current[day_id][values[0], values[1]] = line_id, Line._make(values)
    return current


def _item(day: ResourceDay, changed: int, earlier_amount: int) -> dict[str, Any]:
    total = f"{dollars(to_cents(day.amount))} rescinded"
    total += f", from {dollars(to_cents(earlier_amount))}" if day.version > 1 else ""
    gaps = f"; {plural(day.missing, 'line')} with missing data" if day.missing else ""
    return {
        "resource_id": day.resource_id,
        "trade_date": day.trade_date.isoformat(),
        "version": day.version,
        "amount": fixed(to_cents(day.amount), CENTS),
        "message": f"{day}, version {day.version}: {total}; {plural(changed, 'line')} changed{gaps}.",
    }


def _store(days: Sequence[ResourceDay], lines: Mapping[int, list[Line]], now: datetime) -> None:
    current = _current_lines(days)
    added, replaced, versions = [], [], []
    items: dict[str, list[dict[str, Any]]] = {}
    for day in days:
        before, after = current[day.id], {line[:2]: line for line in lines[day.id]}
        gone = {key for key, (_, line) in before.items() if after.get(key) != line}
        new = {key for key in after if key in gone or key not in before}
        if day.version and not (gone or new):
            continue
        earlier_amount, day.version = day.amount, day.version + 1
        day.amount = sum(line.amount or 0 for line in after.values())
        day.rescinded = sum(line.status == RESCINDED for line in after.values())
        day.missing = sum(line.status == MISSING_DATA for line in after.values())
        replaced += [(day.version, before[key][0]) for key in gone]
        added += [(random_id(), day.id, day.resource_id, day.sc_id, day.version, *after[key]) for key in new]
        versions.append((day.id, day.version, day.amount, len(gone | new), now))
        if gone or new:
            items.setdefault(day.sc_id, []).append(_item(day, len(gone | new), earlier_amount))
    bulk.update(Rescission, ("replaced_in",), replaced)
    bulk.insert(Rescission, ("id", "day", "resource_id", "sc_id", "version", *Line._fields), added)
    bulk.insert(DayVersion, ("day", "version", "amount", "changed", "recorded_at"), versions)
    names = ("version", "amount", "rescinded", "missing", "flagged", "due_at")
    bulk.update(ResourceDay, names, [(*(getattr(day, name) for name in names), day.id) for day in days])
    notices = (
        Notice(sc_id, "rescission", f"Rescission changed for {plural(len(own), 'resource-day')}.", own)
        for sc_id, own in sorted(items.items())
    )
    notify(notices, now)


@transaction.atomic
def assess_days(day_ids: Sequence[int], now: datetime) -> None:
    due = ResourceDay.objects.filter(id__any=day_ids, due_at__lte=now)
    days = list(due.order_by("id").select_for_update(no_key=True))
    by_date: dict[date, list[ResourceDay]] = {}
    for day in days:
        by_date.setdefault(day.trade_date, []).append(day)
    lines: dict[int, list[Line]] = {}
    for trade_date, own in by_date.items():
        inputs = read_days({day.resource_id: day.sc_id for day in own}, trade_date)
        flagged = flag_awards({resource_id: day.kind for resource_id, day in inputs.items()}, trade_date)
        for day in own:
            lines[day.id], day.due_at = rescind(inputs[day.resource_id], now)
            day.flagged = flagged[day.resource_id]
    _store(days, lines, now)
