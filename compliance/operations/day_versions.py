"""R8: storing new versions of resource-days, and telling SCs and statements of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from django.utils.functional import SimpleLazyObject, cached_property

from compliance.models import DayVersion, Rescission, ResourceDay
from compliance.operations.gaps import GapChanges, store_gaps
from compliance.rules.rescission import Line, LineKey, to_cents
from market.db import bulk
from market.db.fields import random_id
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import CENTS, dollars, fixed
from market.rules.terms import SYSTEM, plural
from market.signals import money_changed


class StoredLine(NamedTuple):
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
class NewVersion:
    """How a day's new version differs from the last."""

    day: ResourceDay
    cause: str
    earlier_sc_id: str
    earlier_amount: int
    replaced: list[StoredLine]
    added: list[Line]
    gaps: GapChanges

    @property
    def replaces_any(self) -> bool:
        return bool(self.replaced or self.gaps.replaced)

    @cached_property
    def lines_added(self) -> int:
        return len(self.added) + sum(gap.line_count for gap in self.gaps.added)

    @cached_property
    def lines_changed(self) -> int:
        return sum(map(len, self.changed_intervals().values())) if self.replaces_any else self.lines_added

    def changed_intervals(self) -> dict[str, set[datetime]]:
        """By service."""
        starts: dict[str, set[datetime]] = defaultdict(set)
        for line in self.added + [stored.line for stored in self.replaced]:
            starts[line.service].add(line.interval_start)
        for gap in self.gaps.added + [span.gap for span in self.gaps.replaced]:
            for service in gap.owed.by_service:
                starts[service].update(gap.starts)
        return starts


def record_versions(days: Sequence[ResourceDay], versions: Sequence[NewVersion], now: datetime) -> None:
    """`days` are all that were worked out, with a new version or without. The caller saves them."""
    _store(versions, now)
    notify(_notifications(versions), now)
    _announce_money(days, versions, now)


def _store(versions: Sequence[NewVersion], now: datetime) -> None:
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


def _item(version: NewVersion, amount: int, earlier_amount: int, message: str) -> dict[str, Any]:
    return {
        "resource_id": version.day.resource_id,
        "trade_date": version.day.trade_date.isoformat(),
        "version": version.day.version,
        "amount": fixed(to_cents(amount), CENTS),
        "previous_amount": fixed(to_cents(earlier_amount), CENTS),
        "cause": version.cause,
        "message": message,
    }


def _items(version: NewVersion) -> Iterator[tuple[str, dict[str, Any]]]:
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


def _notifications(versions: Sequence[NewVersion]) -> Iterator[Notice]:
    by_sc: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for version in versions:
        for sc_id, item in _items(version):
            by_sc[sc_id].append(item)
    for sc_id, items in sorted(by_sc.items()):
        yield Notice(sc_id, "rescission", f"Rescission changed for {plural(len(items), 'resource-day')}.", items)


def _changed_lines(versions: Sequence[NewVersion]) -> list[tuple[str, LineKey]]:
    """L4: statements keep each changed line's cause, for the SCs that had the line before and after."""
    return [
        (sc_id, LineKey(version.day.resource_id, start, service))
        for version in versions
        for service, starts in version.changed_intervals().items()
        for sc_id, start in sorted(product({version.earlier_sc_id, version.day.sc_id}, starts))
    ]


def _announce_money(days: Sequence[ResourceDay], versions: Sequence[NewVersion], now: datetime) -> None:
    changed: dict[tuple[date, str], list[NewVersion]] = defaultdict(list)
    for version in versions:
        changed[version.day.trade_date, version.cause].append(version)
    # Also where no line changed: a statement may have been waiting for this work (L5).
    for trade_date in {day.trade_date for day in days} - {version.day.trade_date for version in versions}:
        changed[trade_date, ""] = []
    for (trade_date, cause), of_cause in changed.items():
        lines = SimpleLazyObject(partial(_changed_lines, of_cause))  # Until a date has a statement, nobody reads them.
        money_changed.send(Rescission, trade_dates={trade_date}, lines=lines, now=now, actor=SYSTEM, cause=cause)
