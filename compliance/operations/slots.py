"""C6: when awarded capacity can be tested, and which most needs it."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, QuerySet

from compliance.models import Award, Certification, RetestRequest, Unavailability, Verification
from compliance.operations.due_tests import interval_on
from compliance.operations.outages import read_outages
from compliance.operations.registry import kind_on, unit_on
from compliance.operations.standings import certified_mw
from compliance.rules import terms
from compliance.rules.planner import Candidate, due_date, duration
from compliance.rules.terms import ServiceKey
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import DAY, HOUR, QUARTER, floor_to, pacific
from market.rules.terms import RUC, STORAGE


class Slot(NamedTuple):
    """A quarter hour in which a test of these MW can start."""

    quarter: datetime
    mw: int
    length: timedelta


def _awarded(awards: QuerySet[Award]) -> dict[ServiceKey, Counter[datetime]]:
    """The MW owed of each service, by quarter hour."""
    owed: dict[ServiceKey, Counter[datetime]] = defaultdict(Counter)
    for award in awards:
        key = ServiceKey(award.resource_id, award.configuration, award.service)
        if mw := award.mw + award.self_provided_mw + award.ra_mw:
            for quarter in [award.interval] if award.interval else (1, 2, 3, 4):
                owed[key][award.starts_at + (quarter - 1) * QUARTER] += mw
    return owed


def awarded_at(key: ServiceKey, at: datetime) -> int:
    """The MW that the resource owes of the service, in any configuration."""
    awards = Award.objects.filter(resource=key.resource_id, service=key.service, starts_at=floor_to(at, HOUR))
    return sum(quarters[floor_to(at, QUARTER)] for quarters in _awarded(awards).values())


def is_reported_unavailable(key: ServiceKey, starts_at: datetime, ends_at: datetime) -> bool:
    """C7: whether a report touches this period. A report counts only on its sender's dates (F4)."""
    sc_id = Owners([key.resource_id]).at(key.resource_id, starts_at)
    reports = Unavailability.objects.filter(resource=key.resource_id, service=key.service, ends_at__gt=starts_at)
    return any(report.overlaps(starts_at, ends_at) for report in reports.filter(sc=sc_id))


def ready_times(trade_date: date) -> dict[ServiceKey, datetime]:
    """C5: when SCs have said that they will be ready for a retest. A request counts on its sender's dates (F4)."""
    requests = RetestRequest.objects.filter(tested_at=None, not_before__isnull=False).select_related("certification")
    owners = Owners({request.certification.resource_id for request in requests})
    return {
        request.certification.key: request.not_before
        for request in requests
        if request.not_before and request.sc_id == owners.at(request.certification.resource_id, pacific(trade_date))
    }


def free_slots(trade_date: date, now: datetime) -> dict[ServiceKey, list[Slot]]:
    """For each awarded service that has no test planned, the coming quarters in which one could start.

    An unavailability report (C7), an outage (R12) or its SC's word that it is not ready (C5) rules a quarter out.
    """
    start, end = pacific(trade_date), pacific(trade_date + DAY)
    awarded = _awarded(Award.objects.filter(starts_at__gte=start, starts_at__lt=end))
    master_file = read_master_file({key.resource_id for key in awarded}, trade_date, trade_date)
    reports = defaultdict(list)
    for report in Unavailability.objects.filter(ends_at__gt=start):
        if report.sc_id == master_file.sc_of(report.resource_id, trade_date):
            reports[report.resource_id, report.service].append(report)
    planned = set(Verification.objects.filter(state=terms.PLANNED, ends_at__gt=now).values_list(*ServiceKey._fields))
    # A test that starts late in the day runs into the next.
    outages = read_outages({key.resource_id for key in awarded}, start, end + DAY)
    ready_at = ready_times(trade_date)
    free: dict[ServiceKey, list[Slot]] = defaultdict(list)
    for key, quarters in awarded.items():
        unit = unit_on(master_file, key.resource_id, trade_date, key.configuration)
        is_storage_ruc = key.service == RUC and kind_on(master_file, key.resource_id, trade_date) == STORAGE  # R5
        if unit is None or is_storage_ruc or key in planned:
            continue
        capacity = certified_mw(master_file, key, trade_date)
        earliest = max(now, ready_at.get(key, now))
        for quarter, awarded_mw in sorted(quarters.items()):
            mw = awarded_mw if capacity is None else min(awarded_mw, capacity)
            slot = Slot(quarter, mw, duration(unit, key.service, mw))
            latest_end = quarter + QUARTER + slot.length
            is_reported = any(each.overlaps(quarter, latest_end) for each in reports[key.resource_id, key.service])
            is_out = any(
                each.touches(quarter, latest_end, key.configuration) for each in outages.get(key.resource_id, ())
            )
            if quarter >= earliest and 0 < mw <= unit.widest_move and not (is_reported or is_out):
                free[key].append(slot)
    return free


def busy_times(trade_date: date) -> dict[str, list[tuple[datetime, datetime]]]:
    """When each resource has an instruction. Two at once would be judged on each other's response."""
    busy = defaultdict(list)
    for test in Verification.objects.filter(ends_at__gte=pacific(trade_date)):
        # A withdrawn or void test keeps only its own minute, which is part of its key.
        ends_at = test.issued_at if test.state in (terms.WITHDRAWN, terms.VOID) else test.ends_at
        busy[test.resource_id].append((test.issued_at, ends_at))
    return busy


def candidates(keys: Collection[ServiceKey], trade_date: date) -> list[Candidate]:
    tested = Verification.objects.filter(kind=terms.TEST, state__in=terms.ANNOUNCED).exclude(verdict=terms.INCONCLUSIVE)
    last_tested = {
        ServiceKey(resource_id, configuration, service): at
        for resource_id, configuration, service, at in tested.values_list(*ServiceKey._fields).annotate(
            Max("issued_at")
        )
    }
    urgent = {row.key for row in Certification.objects.filter(standing=terms.WARNED)}
    requests = RetestRequest.objects.filter(tested_at=None).select_related("certification")
    owners = Owners({request.certification.resource_id for request in requests})
    for request in requests:
        if request.sc_id == owners.at(request.certification.resource_id, pacific(trade_date)):  # F4
            urgent.add(request.certification.key)
    interval_days = interval_on(trade_date)
    return [
        Candidate(
            *key,
            last_tested_at=last_tested.get(key),
            urgent=key in urgent,
            due=due_date(last_tested.get(key), interval_days, trade_date) <= trade_date,
        )
        for key in keys
    ]
