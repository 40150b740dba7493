"""C4: regulation accuracy by month, and the accuracy warning that a poor month brings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, QuerySet, Sum
from django.db.models.functions import Coalesce

from compliance.models import Certification, RegulationMonth, TelemetryBlock
from compliance.operations.certification import before_standing_changes, review_after_verdicts
from compliance.operations.due import DateSpan, within
from compliance.operations.quarters import Audited, Quarter, audit_quarters
from compliance.operations.registry import lock_resources
from compliance.operations.saving import save_fields
from compliance.rules.regulation import LEAST_ACCURACY
from compliance.rules.samples import first_time, moment, ticks
from market.db.bulk import chunks
from market.operations.due_work.work import AT_ONCE
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import FINE, divide, fixed, percent
from market.rules.calendar import add_months, pacific, trade_date_of
from market.rules.terms import SYSTEM

# Few, since on SQLite a submission waits for the transaction.
_BLOCKS_AT_ONCE = 10


class _MonthKey(NamedTuple):
    """F4: each SC that had the resource has a month of its own."""

    resource_id: str
    month: date
    service: str
    sc_id: str

    @classmethod
    def of(cls, quarter: Quarter) -> "_MonthKey":
        first_day = trade_date_of(quarter.starts_at).replace(day=1)
        return cls(quarter.resource_id, first_day, quarter.service, quarter.sc_id)


def audit_again(blocks: QuerySet[TelemetryBlock], now: datetime | None) -> int:
    """Make regulation telemetry due for audit, after a change of version, setting or award.

    The caller holds the resources' locks. Returns how many blocks.
    """
    return blocks.filter(regulating=True).update(due_at=AT_ONCE, changed_at=now)


def _is_low(month: RegulationMonth) -> bool:
    return month.accuracy is not None and month.accuracy < LEAST_ACCURACY


def _months(audited: Audited) -> dict[_MonthKey, RegulationMonth]:
    """The months of the audited dates, with a new one for any quarter that has none."""
    wanted = {(resource_id, trade_date.replace(day=1)) for resource_id, trade_date in audited.dates}
    stored = RegulationMonth.objects.filter(
        resource__any={resource_id for resource_id, _ in wanted}, month__in={month for _, month in wanted}
    )
    months = {
        _MonthKey(row.resource_id, row.month, row.service, row.sc_id): row
        for row in stored
        if (row.resource_id, row.month) in wanted
    }
    for key in sorted(set(map(_MonthKey.of, audited.added)) - months.keys()):
        months[key] = RegulationMonth.objects.create(**key._asdict())
    return months


def _add_up(month: RegulationMonth, removed: Sequence[Quarter], added: Sequence[Quarter]) -> None:
    """C4: keep the sums running, so that a file costs the same on any day. A month without them is added up whole."""
    if month.weighted_accuracy is None:
        sums = month.quarters.aggregate(
            mileage=Sum("mileage_mw", default=0), weighted=Sum(F("accuracy") * F("mileage_mw"), default=0)
        )
        mileage, weighted = sums["mileage"], sums["weighted"]
    else:
        mileage, weighted = month.mileage_mw, month.weighted_accuracy
        for sign, quarters in ((-1, removed), (1, added)):
            mileage += sign * sum(quarter.mileage_mw for quarter in quarters)
            weighted += sign * sum(quarter.accuracy * quarter.mileage_mw for quarter in quarters)
    month.mileage_mw = mileage
    month.weighted_accuracy = weighted
    month.accuracy = divide(weighted, mileage) if mileage else None


def _by_month(quarters: Sequence[Quarter]) -> dict[_MonthKey, list[Quarter]]:
    grouped = defaultdict(list)
    for quarter in quarters:
        grouped[_MonthKey.of(quarter)].append(quarter)
    return grouped


def _update_months(audited: Audited, learned_at: Mapping[str, datetime]) -> None:
    removed, added = _by_month(audited.removed), _by_month(audited.added)
    kept = []
    for key, month in _months(audited).items():
        _add_up(month, removed[key], added[key])
        if month.noticed_at:
            month.due_at = AT_ONCE
        elif _is_low(month):
            month_ends = add_months(pacific(month.month), 1)
            month.due_at = month.due_at or max(month_ends, learned_at[month.resource_id])
        else:
            month.due_at = None
        if month.mileage_mw or month.noticed_at or month.quarters.exists():
            kept.append(month)
        else:
            month.delete()
    save_fields(kept, ("mileage_mw", "weighted_accuracy", "accuracy", "due_at"))


@transaction.atomic
def _audit_dates(dates: Sequence[DateSpan], now: datetime) -> None:
    """All the due blocks of a date go together, since each one's audit can run to the end of that date."""
    lock_resources({span.resource_id for span in dates})
    blocks = within(TelemetryBlock.objects.filter(due_at__isnull=False), "starts_at", dates)
    changed = defaultdict(set)
    learned_at: dict[str, datetime] = {}
    # A warning dates from the input that called for it, however late this runs.
    called_for = Coalesce("changed_at", "load__loaded_at")
    for resource_id, hour, data, called_at in blocks.values_list("resource_id", "starts_at", "data", called_for):
        changed[resource_id].add(moment(first_time(ticks(hour), bytes(data))))
        learned_at[resource_id] = min(now, max(called_at, learned_at.get(resource_id, called_at)))
    if changed:
        _update_months(audit_quarters(changed), learned_at)
        blocks.update(due_at=None)


def audit_blocks(block_ids: Sequence[int], now: datetime) -> None:
    """Audit the regulation in those that are due, a few to a transaction."""
    for some in chunks(block_ids, _BLOCKS_AT_ONCE):
        due = TelemetryBlock.objects.filter(id__any=some, due_at__isnull=False).values_list("resource_id", "starts_at")
        if dates := [DateSpan.between(resource_id, hour, hour) for resource_id, hour in due]:
            _audit_dates(dates, now)


def _warning(month: RegulationMonth) -> Notice:
    accuracy = "not measurable" if month.accuracy is None else percent(month.accuracy)
    outcome = f"below {percent(LEAST_ACCURACY)}" if month.noticed_at else "so the accuracy warning is withdrawn"
    message = f"{month}: accuracy is {accuracy}, {outcome}."
    if not month.quarters.exists():
        message = f"{month}: no audited regulation is left on your dates, {outcome}."
    item = {
        "resource_id": month.resource_id,
        "service": month.service,
        "month": f"{month.month:%Y-%m}",
        "accuracy": None if month.accuracy is None else fixed(month.accuracy, FINE),
        "withdrawn": not month.noticed_at,
        "message": message,
    }
    return Notice(month.sc_id, "regulation_accuracy", message, [item])


@transaction.atomic
def give_notices(month_ids: Sequence[int], now: datetime) -> None:
    """A month that ended below the least accuracy brings an accuracy warning; a correction can withdraw it."""
    before_standing_changes(SYSTEM, now)
    months = RegulationMonth.objects.filter(id__any=month_ids, due_at__lte=now)
    lock_resources(set(months.values_list("resource_id", flat=True)))
    for month in months.order_by("id"):
        if _is_low(month) != bool(month.noticed_at):
            month.noticed_at = month.due_at if _is_low(month) else None
            notify([_warning(month)], now)
        month.due_at = None
        if month.quarters.exists():
            month.save()
        else:  # Its dates have gone to another SC, or its samples have all turned out bad.
            month.delete()
        certifications = Certification.objects.filter(resource=month.resource_id, service=month.service)
        review_after_verdicts(list(certifications), now)
