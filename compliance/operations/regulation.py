"""C4, C13: regulation accuracy by quarter hour and month, and the accuracy warning that a poor month brings."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, QuerySet
from django.db.models.functions import Coalesce

from compliance.models import Award, Certification, RegulationMonth, RegulationQuarter, TelemetryBlock
from compliance.operations.certification import before_standing_changes, review_after_verdicts
from compliance.operations.owed import Owed
from compliance.operations.registry import bounds_on, kind_on, lock_resources, units_on
from compliance.operations.telemetry import samples_between
from compliance.queries import during
from compliance.rules.regulation import LEAST_ACCURACY, Sold, Tally, monthly_accuracy, tally
from compliance.rules.samples import SECOND, moment, regulating_samples, ticks
from compliance.rules.terms import REGULATION
from market.db import bulk
from market.operations.due_work.work import AT_ONCE
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.operations.settings import Settings
from market.rules.amounts import FINE, ONE, fixed, percent
from market.rules.calendar import DAY, HOUR, QUARTER, add_months, hours_of, pacific, trade_date_of
from market.rules.master_file import MasterFile
from market.rules.terms import REG_DOWN, REG_UP, SYSTEM


class _Quarter(NamedTuple):
    resource_id: str
    sc_id: str
    starts_at: datetime
    service: str
    asked_mw: int
    error_mw: int
    mileage_mw: int
    accuracy: int
    owed_mw: int | None


def audit_again(blocks: QuerySet[TelemetryBlock], now: datetime | None) -> int:
    """Make regulation telemetry due for audit, after a change of version, setting or award.

    The caller holds the resources' locks. Returns how many blocks.
    """
    return blocks.filter(regulating=True).update(due_at=AT_ONCE, changed_at=now)


def _is_low(month: RegulationMonth) -> bool:
    return month.accuracy is not None and month.accuracy < LEAST_ACCURACY


def _longest_gap(settings: Settings, trade_date: date) -> timedelta:
    return timedelta(microseconds=settings.fine("max_telemetry_gap", trade_date) * SECOND // ONE)


def _awarded_dates(hours: Mapping[str, Collection[datetime]]) -> dict[str, set[date]]:
    """C13: each resource's trade dates with a regulation award, from the eve of these hours to their morrow."""
    awarded: dict[str, set[date]] = defaultdict(set)
    if dates := {trade_date_of(hour) for of_resource in hours.values() for hour in of_resource}:
        awards = Award.objects.filter(
            during("starts_at", min(dates) - DAY, max(dates) + DAY), resource__any=hours.keys(), service__in=REGULATION
        )
        held = awards.exclude(mw=0, self_provided_mw=0, ra_mw=0)
        for resource_id, hour in held.values_list("resource_id", "starts_at").distinct():
            awarded[resource_id].add(trade_date_of(hour))
    return awarded


def _sold(resource_id: str, dates: Collection[date], master_file: MasterFile) -> dict[int, Sold]:
    """C13: what is owed in each quarter of these dates, at the ramp of the latest award's configuration."""
    owed = Owed((resource_id, hour) for trade_date in dates for hour in hours_of(trade_date).values())
    sold = {}
    for trade_date in dates:
        kind = kind_on(master_file, resource_id, trade_date)
        units = units_on(master_file, resource_id, trade_date)
        for quarter in (hour + number * QUARTER for hour in hours_of(trade_date).values() for number in range(4)):
            duties = owed.at(resource_id, kind, quarter)
            unit = units.get(duties.configuration) or units.get("")
            sold[ticks(quarter)] = Sold(
                up_mw=duties.mw.get(REG_UP, 0),
                down_mw=duties.mw.get(REG_DOWN, 0),
                ramp=unit.regulation_ramp(kind) if unit else None,
            )
    return sold


def _spans(
    hours: Iterable[datetime], settings: Settings, awarded: Collection[date]
) -> Iterator[tuple[datetime, datetime]]:
    """The quarters that these hours' samples bear on, in unbroken spans that each lie within one trade date."""
    quarters = set()
    for hour in hours:
        # The next move starts from this hour's last sample, and ends within the longest gap.
        end = hour + HOUR + _longest_gap(settings, trade_date_of(hour + HOUR))
        quarter = hour
        while quarter < end:
            quarters.add(quarter)
            quarter += QUARTER
    for trade_date, of_date in groupby(sorted(quarters), key=trade_date_of):
        if trade_date in awarded:  # C13: what is due at each sample follows from all those before it.
            yield pacific(trade_date), pacific(trade_date + DAY)
            continue
        starts: dict[datetime, datetime] = {}
        for quarter in of_date:
            starts[quarter + QUARTER] = starts.pop(quarter, quarter)
        yield from ((start, end) for end, start in starts.items())


def _audit_span(
    resource_id: str, start: datetime, end: datetime, master_file: MasterFile, settings: Settings, awarded: set[date]
) -> None:
    RegulationQuarter.objects.filter(resource=resource_id, starts_at__gte=start, starts_at__lt=end).delete()
    trade_date = trade_date_of(start)
    sc_id = master_file.sc_of(resource_id, trade_date)
    if sc_id is None:  # F1: it is unknown on that date.
        return
    gap = _longest_gap(settings, trade_date)
    # The samples before the span give its first move and what was due then. The eve's have other limits.
    lead_in = HOUR if awarded & {trade_date - DAY, trade_date} else gap
    stored = samples_between(resource_id, start - lead_in, end)
    sold = _sold(resource_id, awarded & {trade_date_of(start - lead_in), trade_date}, master_file)
    midnight = ticks(pacific(trade_date))
    of_the_eve = [sample for sample in stored if sample.at < midnight]
    of_the_date = [sample for sample in stored if sample.at >= midnight]
    samples = regulating_samples(of_the_eve, bounds_on(master_file, resource_id, trade_date - DAY))
    samples += regulating_samples(of_the_date, bounds_on(master_file, resource_id, trade_date))
    rows = [
        _Quarter(
            resource_id=resource_id,
            sc_id=sc_id,
            starts_at=moment(quarter),
            service=service,
            asked_mw=sums.asked,
            error_mw=sums.error,
            mileage_mw=sums.mileage,
            accuracy=sums.accuracy,
            owed_mw=sold[quarter].owed(service) if quarter in sold else None,
        )
        for (quarter, service), sums in tally(samples, gap // timedelta.resolution, sold).items()
        if start <= moment(quarter) < end
    ]
    bulk.insert_named(RegulationQuarter, rows)


def _audit_month(resource_id: str, service: str, first_day: date, learned_at: datetime) -> None:
    """F4: each SC that had the resource has a month of its own."""
    start = pacific(first_day)
    end = add_months(start, 1)
    key = {"resource_id": resource_id, "service": service}
    quarters = RegulationQuarter.objects.filter(starts_at__gte=start, starts_at__lt=end, **key)
    tallies = defaultdict(list)
    for sc_id, asked, error, mileage in quarters.values_list("sc_id", "asked_mw", "error_mw", "mileage_mw"):
        tallies[sc_id].append(Tally(asked=asked, error=error, mileage=mileage))
    months = {month.sc_id: month for month in RegulationMonth.objects.filter(month=first_day, **key)}
    for sc_id in sorted(months.keys() | tallies.keys()):
        month = months.get(sc_id) or RegulationMonth(month=first_day, sc_id=sc_id, **key)
        month.accuracy, month.mileage_mw = monthly_accuracy(tallies[sc_id])
        if month.noticed_at:
            month.due_at = AT_ONCE
        elif _is_low(month):
            month.due_at = month.due_at or max(end, learned_at)
        else:
            month.due_at = None
        if tallies[sc_id] or month.noticed_at:
            month.save()
        else:
            month.delete()


@transaction.atomic
def audit_blocks(block_ids: Sequence[int], now: datetime) -> None:
    blocks = TelemetryBlock.objects.filter(id__any=block_ids, due_at__isnull=False)
    lock_resources(set(blocks.values_list("resource_id", flat=True)))
    hours = defaultdict(set)
    for resource_id, hour in blocks.values_list("resource_id", "starts_at"):
        hours[resource_id].add(hour)
    settings = Settings()
    master_file = read_master_file(hours.keys())
    awarded = _awarded_dates(hours)
    # A warning dates from the input that called for it, however late this runs.
    learned = dict(blocks.values_list("resource_id").annotate(at=Max(Coalesce("changed_at", "load__loaded_at"))))
    for resource_id in sorted(hours):
        months = set()
        for start, end in _spans(hours[resource_id], settings, awarded[resource_id]):
            _audit_span(resource_id, start, end, master_file, settings, awarded[resource_id])
            months.add(trade_date_of(start).replace(day=1))
        for first_day in sorted(months):
            for service in REGULATION:
                _audit_month(resource_id, service, first_day, min(now, learned[resource_id]))
    blocks.update(due_at=None)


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
