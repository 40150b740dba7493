"""C7: SCs' reports that capacity is unavailable."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import F, Sum

from compliance.models import Award, Unavailability
from compliance.operations.days import mark_periods
from compliance.operations.registry import lock_resources, units_on
from compliance.operations.standings import standings
from compliance.rules import outages
from compliance.rules.terms import UNCERTIFIED, ServiceKey
from compliance.signals import ResourcePeriod
from market.db.locks import lock_inputs, retried
from market.files.faults import quoted
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.amounts import MW, brief, fixed
from market.rules.calendar import HOUR, MINUTE, iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.master_file import MasterFile
from market.rules.terms import SERVICE_NAMES
from market.signals import InputsEvent, inputs_changed, inputs_changing

# A report "from now" was written a moment before it arrived.
CLOCK_SLACK = MINUTE


@retried()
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
    configuration: str = "",
) -> Unavailability:
    """C7: record capacity that an SC cannot provide. Sending the same report again returns the first."""
    lock_inputs()
    asked_at = starts_at or now
    report = Unavailability(
        sc_id=sc_id,
        resource_id=resource_id,
        configuration=configuration,
        service=service,
        mw=mw,
        starts_at=max(asked_at, now),
        ends_at=ends_at,
        reason=reason,
        recorded_at=now,
    )
    earlier = _same_as(report, latest_start=min(report.starts_at, asked_at + CLOCK_SLACK))
    if earlier and (starts_at is None or starts_at < ends_at):
        return earlier
    if asked_at < now - CLOCK_SLACK:
        raise RuleError(f"An unavailability report cannot be backdated (C7): starts_at is before {show_time(now)}.")
    _store(report, sc_id, f"reported {_what(report)} unavailable")
    return report


@retried()
@transaction.atomic
def record_by_telephone(
    key: ServiceKey, mw: int, called_at: datetime, ends_at: datetime, reason: str, actor: str, now: datetime
) -> Unavailability:
    """C7: record a report that an SC made by telephone. It counts from the time of the call, and the SC is told."""
    lock_inputs()
    if called_at > now:
        raise RuleError(f"The time of the call is still to come: it is now {show_time(now)}.")
    report = Unavailability(
        sc_id=Owners([key.resource_id]).at(key.resource_id, called_at),
        mw=mw,
        starts_at=called_at,
        ends_at=ends_at,
        reason=reason,
        recorded_at=now,
        recorded_by=actor,
        **key._asdict(),
    )
    if _same_as(report, latest_start=called_at):
        raise RuleError("That report is already recorded.")
    _store(report, actor, f"recorded a call that {_what(report)} is unavailable")
    dates = trade_date_of(called_at), trade_date_of(ends_at)
    record_with_reason(actor, "recorded an unavailability report", report, now, reason, dates)
    period = f"from {show_time(called_at)} until {show_time(ends_at)}"
    message = f"{report}: staff recorded your call that {_what(report)} is unavailable {period}. {reason}"
    _tell(report, message, now, mw=fixed(mw, MW), starts_at=iso(called_at), ends_at=iso(ends_at))
    return report


def read_reports(sc_ids: Mapping[str, str], starts_at: datetime, ends_at: datetime) -> dict[str, list[outages.Report]]:
    """The reports that touch a period, by resource. F4: only those of the SC that `sc_ids` names for it."""
    found: dict[str, list[outages.Report]] = {}
    for row in Unavailability.objects.filter(resource__any=sc_ids.keys(), starts_at__lt=ends_at, ends_at__gt=starts_at):
        if row.sc_id == sc_ids[row.resource_id]:
            period = outages.Outage(row.configuration, row.starts_at, row.counts_until)
            found.setdefault(row.resource_id, []).append(outages.Report(period, row.service, row.mw))
    return found


def check_configuration(resource_id: str, configuration: str, at: datetime) -> None:
    """A report or an outage can name only a configuration that its resource has when it starts."""
    trade_date = trade_date_of(at)
    if configuration and not read_master_file([resource_id], ramps=False).unit(resource_id, trade_date, configuration):
        raise RuleError(f"configuration: {resource_id} has no {quoted(configuration)} on {trade_date}.")


def _what(report: Unavailability) -> str:
    where = f" in {report.configuration}" if report.configuration else ""
    return f"{brief(report.mw)} MW of {SERVICE_NAMES[report.service]}{where}"


def _same_as(report: Unavailability, latest_start: datetime) -> Unavailability | None:
    terms = {name: getattr(report, name) for name in (*ServiceKey._fields, "mw", "ends_at", "sc_id")}
    return Unavailability.objects.filter(starts_at__lte=latest_start, ended_at=None, **terms).first()


@contextmanager
def _changing(report: Unavailability, since: datetime, actor: str, cause: str, now: datetime) -> Iterator[None]:
    """Around a write. A bid close that was due before `now` runs without it, and active bids follow it (B16)."""
    period = ResourcePeriod(report.resource_id, since, report.ends_at)
    event = InputsEvent(touched={period}, now=now, actor=actor, cause=cause)
    inputs_changing.send(Unavailability, **event)
    lock_resources([report.resource_id])
    yield
    mark_periods([period], cause, report.sc_id)
    inputs_changed.send(Unavailability, **event)


def _store(report: Unavailability, actor: str, deed: str) -> None:
    if report.ends_at <= report.starts_at:
        raise RuleError("ends_at must be after starts_at.")
    if report.mw <= 0:
        raise RuleError("mw must be above 0.")
    check_configuration(report.resource_id, report.configuration, report.starts_at)
    _check_capacity(report)
    now = report.recorded_at
    with _changing(report, report.starts_at, actor, cause_of(actor, deed, report.reason, now), now):
        report.save(force_insert=True)


def _tell(report: Unavailability, message: str, now: datetime, **details: str) -> None:
    item = {"id": str(report.id), "resource_id": report.resource_id, "service": report.service, **details}
    notify([Notice(report.sc_id, "unavailability", message, [item | {"message": message}])], now)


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
        if report.configuration in ("", name)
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
    lock_inputs()
    running = Unavailability.objects.filter(pk=report.pk, ended_at=None, ends_at__gt=now)
    if not running.exists():
        return False
    cause = cause_of(actor, "ended an unavailability report", reason, now)
    with _changing(report, max(now, report.starts_at), actor, cause, now):
        running.update(ended_at=now)
    return True


@retried()
@transaction.atomic
def end_notice(notice: Unavailability, now: datetime) -> Unavailability:
    """C7: end a report, so that the capacity is back from now. Ending one that is over changes nothing."""
    _end(notice, notice.sc_id, "", now)
    return Unavailability.objects.get(pk=notice.pk)


@retried()
@transaction.atomic
def end_notice_by_staff(notice: Unavailability, reason: str, actor: str, now: datetime) -> None:
    if not _end(notice, actor, reason, now):
        raise RuleError("This unavailability report is already over.")
    record_with_reason(actor, "ended an unavailability report", notice, now, reason)
    message = f"{notice}: staff ended the report at {show_time(now)}. {reason}"
    _tell(notice, message, now, ended_at=iso(now))
