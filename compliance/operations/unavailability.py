"""C7: SCs' reports that capacity is unavailable."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import F, Sum

from compliance.models import Award, Unavailability
from compliance.operations.days import mark_periods
from compliance.operations.registry import lock_resources, units_on
from compliance.operations.standings import standings
from compliance.rules.terms import UNCERTIFIED
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.reference import cause_of
from market.rules.amounts import brief
from market.rules.calendar import HOUR, MINUTE, iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.master_file import MasterFile
from market.rules.terms import SERVICE_NAMES

# A report "from now" was written a moment before it arrived.
CLOCK_SLACK = MINUTE


@transaction.atomic
def report_unavailable(
    resource_id: str,
    service: str,
    mw: int,
    starts_at: datetime | None,
    ends_at: datetime,
    reason: str,
    sc_id: str,
    now: datetime,
) -> Unavailability:
    """C7: record capacity that an SC cannot provide. Sending the same report again returns the first."""
    lock_resources([resource_id])
    asked_at = starts_at or now
    starts_at = max(asked_at, now)
    terms = {"resource_id": resource_id, "service": service, "mw": mw, "ends_at": ends_at, "sc_id": sc_id}
    latest_start = min(starts_at, asked_at + CLOCK_SLACK)
    if earlier := Unavailability.objects.filter(starts_at__lte=latest_start, ended_at=None, **terms).first():
        return earlier
    if asked_at < now - CLOCK_SLACK:
        raise RuleError(f"An unavailability report cannot be backdated (C7): starts_at is before {show_time(now)}.")
    if ends_at <= starts_at:
        raise RuleError("ends_at must be after starts_at.")
    if mw <= 0:
        raise RuleError("mw must be above 0.")
    report = Unavailability(starts_at=starts_at, reason=reason, recorded_at=now, **terms)
    _check_capacity(report)
    report.save(force_insert=True)
    cause = cause_of(sc_id, f"reported {brief(mw)} MW of {SERVICE_NAMES[service]} unavailable", reason, now)
    mark_periods([(resource_id, starts_at, ends_at)], cause, sc_id)
    return report


def _check_capacity(report: Unavailability) -> None:
    """The unit must have what is reported: by its registration or by an award, on the sender's own dates (F4)."""
    master_file = read_master_file([report.resource_id])
    dates = _version_dates(master_file, report)
    if not dates:
        raise RuleError(f"{report.resource_id} is not yours at any time in that period.")
    most = max(_largest_award(master_file, report), *(_certified_range(master_file, report, day) for day in dates))
    name = SERVICE_NAMES[report.service]
    if not most:
        raise RuleError(f"service: {report.resource_id} is neither certified for {name} nor awarded any then (C7).")
    if report.mw > most:
        raise RuleError(f"mw: {report.resource_id} can hold at most {brief(most)} MW of {name} (C7).")


def _version_dates(master_file: MasterFile, report: Unavailability) -> list[date]:
    """A date for each version that holds in the period while the resource is the sender's."""
    resource_id = report.resource_id
    first, last = trade_date_of(report.starts_at), trade_date_of(report.ends_at - timedelta.resolution)
    names = ("", *master_file.configuration_names(resource_id))
    starts = {version.effective_date for name in names for version in master_file.versions(resource_id, name)}
    dates = {first} | {start for start in starts if first < start <= last}
    return [day for day in dates if master_file.sc_of(resource_id, day) == report.sc_id]


def _certified_range(master_file: MasterFile, report: Unavailability, trade_date: date) -> int:
    """The widest move of a configuration that is certified for the service.

    `certified` is optional, so a resource that has never listed any service is taken at its word.
    """
    standing = standings([report.resource_id], trade_date, report.recorded_at)
    moves = [
        unit.widest_move
        for name, unit in units_on(master_file, report.resource_id, trade_date).items()
        if not standing or standing.get((report.resource_id, name, report.service), UNCERTIFIED) != UNCERTIFIED
    ]
    return max(moves, default=0)


def _largest_award(master_file: MasterFile, report: Unavailability) -> int:
    """The most that is owed in any quarter hour."""
    awards = Award.objects.filter(
        resource=report.resource_id,
        service=report.service,
        starts_at__gt=report.starts_at - HOUR,
        starts_at__lt=report.ends_at,
    )
    totals = awards.values_list("starts_at", "interval").annotate(
        owed=Sum(F("mw") + F("self_provided_mw") + F("ra_mw"))
    )
    owed = {
        (hour, quarter): mw
        for hour, quarter, mw in totals
        if master_file.sc_of(report.resource_id, trade_date_of(hour)) == report.sc_id
    }
    return max((mw + (owed.get((hour, 0), 0) if quarter else 0) for (hour, quarter), mw in owed.items()), default=0)


def _end(report: Unavailability, actor: str, reason: str, now: datetime) -> bool:
    """Whether it was still to run."""
    lock_resources([report.resource_id])
    if not Unavailability.objects.filter(pk=report.pk, ended_at=None, ends_at__gt=now).update(ended_at=now):
        return False
    cause = cause_of(actor, "ended an unavailability report", reason, now)
    mark_periods([(report.resource_id, max(now, report.starts_at), report.ends_at)], cause, report.sc_id)
    return True


@transaction.atomic
def end_notice(notice: Unavailability, now: datetime) -> Unavailability:
    """C7: end a report, so that the capacity is back from now. Ending one that is over changes nothing."""
    _end(notice, notice.sc_id, "", now)
    return Unavailability.objects.get(pk=notice.pk)


@transaction.atomic
def end_notice_by_staff(notice: Unavailability, reason: str, actor: str, now: datetime) -> None:
    if not _end(notice, actor, reason, now):
        raise RuleError("This unavailability report is already over.")
    record_with_reason(actor, "ended an unavailability report", notice, now, reason)
    message = f"{notice}: staff ended the report at {show_time(now)}. {reason}"
    item = {
        "id": str(notice.id),
        "resource_id": notice.resource_id,
        "service": notice.service,
        "ended_at": iso(now),
        "message": message,
    }
    notify([Notice(notice.sc_id, "unavailability", message, [item])], now)
