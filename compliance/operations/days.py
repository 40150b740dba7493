"""Resource-days: marking them due, and reading their inputs."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime

from compliance.models import Award, Exemption, Interval, ResourceDay, Unavailability
from compliance.operations.registry import registered
from compliance.rules import obligations, shortfalls
from compliance.rules.rescission import Day, Period
from market.db import reading
from market.models import Resource, Schedule
from market.operations.settings import Settings
from market.operations.tenures import Owners
from market.operations.work import make_due
from market.rules.calendar import DAM, DAY, pacific, trade_date_of


def mark_days(touched: Iterable[tuple[str, datetime]], create: bool = False) -> None:
    """Have the days that hold these resources' times worked out again."""
    # Each day keeps its earliest time, which decides the SC of a new one.
    wanted = {(resource_id, trade_date_of(at)): at for resource_id, at in sorted(touched, reverse=True)}
    if not wanted:
        return
    resources, dates = {key[0] for key in wanted}, [key[1] for key in wanted]
    nearby = ResourceDay.objects.filter(resource__any=resources, trade_date__range=(min(dates), max(dates)))
    if create:
        owners = Owners(resources)
        missing = wanted.keys() - set(nearby.values_list("resource_id", "trade_date"))
        days = [
            ResourceDay(resource_id=r, trade_date=day, sc_id=owners.at(r, wanted[r, day])) for r, day in sorted(missing)
        ]
        ResourceDay.objects.bulk_create(days, ignore_conflicts=True)
    ids = [pk for pk, *key in nearby.values_list("id", "resource_id", "trade_date") if tuple(key) in wanted]
    make_due(ResourceDay.objects.filter(id__any=ids))


def mark_periods(periods: Iterable[tuple[str, datetime, datetime]]) -> None:
    """The same, for the days from a first time to a last. Each resource has one period."""
    dates = {resource_id: (trade_date_of(first), trade_date_of(last)) for resource_id, first, last in periods}
    widest = min(first for first, _ in dates.values()), max(last for _, last in dates.values())
    nearby = ResourceDay.objects.filter(resource__any=dates.keys(), trade_date__range=widest)
    ids = [
        pk for pk, r, day in nearby.values_list("id", "resource_id", "trade_date") if dates[r][0] <= day <= dates[r][1]
    ]
    make_due(ResourceDay.objects.filter(id__any=ids))


def read_days(sc_ids: Mapping[str, str], trade_date: date) -> dict[str, Day]:
    """Everything that some resources' lines depend on, in a fixed number of queries. `sc_ids` has each one's SC."""
    resource_ids = sc_ids.keys()
    start, end, settings = pacific(trade_date), pacific(trade_date + DAY), Settings()
    policy = shortfalls.Policy(
        settings.fine("undelivered_tolerance", trade_date), settings.word("undelivered_basis", trade_date) == "AWARD"
    )
    configurations = registered(resource_ids)
    kinds = Resource.objects.filter(resource_id__any=resource_ids).values_list("resource_id", "kind")
    days = {resource_id: Day(kind, configurations[resource_id], policy) for resource_id, kind in kinds}

    own = {"resource__any": resource_ids}
    hours = own | {"starts_at__gte": start, "starts_at__lt": end}
    for row in reading.read(Award.objects.filter(**hours), "resource", "starts_at", *obligations.Award._fields):
        days[row[0]].awards.setdefault(row[1], []).append(obligations.Award._make(row[2:]))
    schedules = Schedule.objects.filter(market=DAM, **hours)
    for resource_id, hour, mw in reading.read(schedules, "resource", "starts_at", "schedule_mw"):
        days[resource_id].schedules[hour] = mw
    intervals = Interval.objects.filter(interval_start__gte=start, interval_start__lt=end, **own)
    for row in reading.read(intervals, "resource", "interval_start", *shortfalls.Interval._fields):
        days[row[0]].intervals[row[1]] = shortfalls.Interval._make(row[2:])

    overlapping = own | {"starts_at__lt": end, "ends_at__gt": start}
    for notice in Unavailability.objects.filter(**overlapping):
        if notice.sc_id == sc_ids[notice.resource_id] and notice.overlaps(start, end):
            period = Period(notice.service, notice.starts_at, notice.counts_until, notice.mw)
            days[notice.resource_id].notices.append(period)
    for granted in Exemption.objects.filter(revoked_at=None, **overlapping).order_by("id"):
        if granted.sc_id in (None, sc_ids[granted.resource_id]):
            period = Period(granted.service, granted.starts_at, granted.ends_at, reason=granted.reason)
            days[granted.resource_id].exemptions.append(period)
    return days
