"""Resource-days: marking them due, and reading their inputs."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime

from compliance.models import Award, ChosenLine, Exemption, Interval, ResourceDay, Unavailability
from compliance.operations.due import DateSpan, mark_due, mark_due_with_flags, within
from compliance.operations.outages import read_outages
from compliance.operations.registry import units_on
from compliance.rules import obligations, shortfalls
from compliance.rules.rescission import Day, Period
from market.db import reading
from market.models import Schedule
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.tenures import Owners
from market.operations.settings import Settings
from market.rules.calendar import DAM, DAY, pacific, trade_date_of
from market.rules.master_file import MasterFile


def mark_days(touched: Iterable[tuple[str, datetime]], create: bool = False, cause: str = "") -> None:
    """Have the days that hold these resources' times worked out again."""
    wanted = {(resource_id, trade_date_of(at)) for resource_id, at in touched}
    spans = [DateSpan(resource_id, trade_date, trade_date) for resource_id, trade_date in wanted]
    if create:
        stored = within(ResourceDay.objects.all(), "trade_date", spans).values_list("resource_id", "trade_date")
        _create_days(wanted - set(stored))
    mark_due_with_flags(within(ResourceDay.objects.all(), "trade_date", spans), cause)


def _create_days(missing: Collection[tuple[str, date]]) -> None:
    if not missing:
        return
    owners = Owners({resource_id for resource_id, _ in missing})
    days = [
        ResourceDay(resource_id=resource_id, trade_date=trade_date, sc_id=owners.at(resource_id, pacific(trade_date)))
        for resource_id, trade_date in sorted(missing)
    ]
    ResourceDay.objects.bulk_create(days, ignore_conflicts=True)


def mark_periods(periods: Iterable[tuple[str, datetime, datetime]], cause: str = "", sc_id: str | None = None) -> None:
    """The same, for the days from a resource's first time to its last. With `sc_id`, only that SC's days."""
    days = ResourceDay.objects.filter(sc=sc_id) if sc_id else ResourceDay.objects.all()
    spans = [DateSpan.between(resource_id, first, last) for resource_id, first, last in periods]
    mark_due(within(days, "trade_date", spans), cause, is_private=bool(sc_id))


def read_days(sc_ids: Mapping[str, str], trade_date: date) -> dict[str, Day]:
    """Everything that some resources' lines depend on, in a fixed number of queries. `sc_ids` has each one's SC.

    A resource that is unknown on the date owes nothing (F1), so its day is empty and has no kind.
    """
    master_file = read_master_file(sc_ids.keys(), trade_date, trade_date)
    days = _registered_days(master_file, sc_ids.keys(), trade_date)
    known = {resource_id: day for resource_id, day in days.items() if day.kind}
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    _add_loaded_rows(known, start, end)
    _add_reports(known, sc_ids, start, end)
    _add_exemptions(known, sc_ids, start, end)
    for resource_id, outages in read_outages(known.keys(), start, end, master_file).items():
        known[resource_id].outages = outages
    return days


def _registered_days(master_file: MasterFile, resource_ids: Collection[str], trade_date: date) -> dict[str, Day]:
    settings = Settings()
    policy = shortfalls.Policy(
        tolerance=settings.fine("undelivered_tolerance", trade_date),
        whole_award=settings.word("undelivered_basis", trade_date) == "AWARD",
        ruc_band=settings.word("ruc_band", trade_date) == "ON",
    )
    days = {}
    for resource_id in resource_ids:
        version = master_file.unit(resource_id, trade_date)
        days[resource_id] = Day(
            kind=version.kind if version else "",
            configurations=units_on(master_file, resource_id, trade_date),
            policy=policy,
            ra_capacity_mw=version.ra_capacity_mw if version else 0,
        )
    return days


def _add_loaded_rows(days: Mapping[str, Day], start: datetime, end: datetime) -> None:
    """Each record's own field names choose its columns, so the two cannot fall out of step."""
    awards = Award.objects.filter(resource__any=days.keys(), starts_at__gte=start, starts_at__lt=end)
    for resource_id, hour, *values in reading.read(awards, "resource", "starts_at", *obligations.Award._fields):
        days[resource_id].awards.setdefault(hour, []).append(obligations.Award._make(values))

    schedules = Schedule.objects.filter(resource__any=days.keys(), market=DAM, starts_at__gte=start, starts_at__lt=end)
    for resource_id, hour, mw in reading.read(schedules, "resource", "starts_at", "schedule_mw"):
        days[resource_id].schedules[hour] = mw

    intervals = Interval.objects.filter(resource__any=days.keys(), interval_start__gte=start, interval_start__lt=end)
    for resource_id, at, *values in reading.read(intervals, "resource", "interval_start", *shortfalls.Interval._fields):
        days[resource_id].intervals[at] = shortfalls.Interval._make(values)


def _add_reports(days: Mapping[str, Day], sc_ids: Mapping[str, str], start: datetime, end: datetime) -> None:
    """F4: a report counts only on the dates of the SC that sent it."""
    for report in Unavailability.objects.filter(resource__any=days.keys(), starts_at__lt=end, ends_at__gt=start):
        if report.sc_id == sc_ids[report.resource_id] and report.overlaps(start, end):
            period = Period(
                report.service, report.starts_at, report.counts_until, mw=report.mw, configuration=report.configuration
            )
            days[report.resource_id].notices.append(period)


def _add_exemptions(days: Mapping[str, Day], sc_ids: Mapping[str, str], start: datetime, end: datetime) -> None:
    in_force = Exemption.objects.filter(
        resource__any=days.keys(), starts_at__lt=end, ends_at__gt=start, revoked_at=None
    )
    exemptions = [each for each in in_force.order_by("id") if each.sc_id in (None, sc_ids[each.resource_id])]
    chosen: dict[int, set[tuple[datetime, str]]] = {each.id: set() for each in exemptions if each.of_chosen_lines}
    if chosen:
        lines = ChosenLine.objects.filter(
            exemption__any=chosen.keys(), interval_start__gte=start, interval_start__lt=end
        )
        for exemption_id, interval_start, service in lines.values_list("exemption_id", "interval_start", "service"):
            chosen[exemption_id].add((interval_start, service))
    for each in exemptions:
        only = frozenset(chosen[each.id]) if each.of_chosen_lines else None
        period = Period(each.service, each.starts_at, each.ends_at, reason=each.reason, only=only)
        days[each.resource_id].exemptions.append(period)
