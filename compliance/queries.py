"""Reads of compliance results, restricted to the caller."""

from collections.abc import Collection
from datetime import date, datetime
from typing import Any, NamedTuple, TypedDict, Unpack

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet

from compliance.models import (
    Award,
    Certification,
    CertificationStep,
    DayVersion,
    Exemption,
    Rescission,
    ResourceDay,
    Verification,
)
from compliance.models.verification import TOLD
from compliance.rules.terms import UNCERTIFIED
from market.db import reading
from market.models import ResourceVersion
from market.operations.masterfile.reading import read_master_file, resources_of
from market.queries import Caller
from market.rules.calendar import DAM, DAY, INTERVAL, PACIFIC, pacific, trade_date_of
from market.rules.master_file import MasterFile


class DateRange(TypedDict, total=False):
    from_date: date
    to_date: date


class ResourceMatch(TypedDict, total=False):
    """Fields that a row must equal."""

    resource_id: str


class ServiceMatch(ResourceMatch, total=False):
    service: str


class LineMatch(ServiceMatch, total=False):
    id: int
    status: str
    ra_report: bool


class VerificationMatch(ServiceMatch, total=False):
    kind: str
    verdict: str


class CertificationMatch(ServiceMatch, total=False):
    standing: str


class HeldAward(NamedTuple):
    mw: int
    """Paid, self-provided and resource adequacy MW together."""
    configuration: str


def during(field: str, first: date | None, last: date | None) -> Q:
    """Times on these trade dates. Either end may be open."""
    bounds = {}
    if first:
        bounds[f"{field}__gte"] = pacific(first)
    if last:
        bounds[f"{field}__lt"] = pacific(last + DAY)
    return Q(**bounds)


def between(field: str, first: date | None, last: date | None) -> Q:
    """The same, for a field that holds a date."""
    return Q(**{f"{field}__range": (first or date.min, last or date.max)}) if first or last else Q()


def as_of(version: int | None) -> Q:
    """R8: the lines of one version of their day, or of the latest."""
    if version is None:
        return Q(replaced_in=None)
    return Q(version__lte=version) & (Q(replaced_in=None) | Q(replaced_in__gt=version))


def rescissions_for(
    caller: Caller, trade_date: date | None = None, version: int | None = None, **exact: Unpack[LineMatch]
) -> QuerySet[Rescission]:
    lines = caller.own(Rescission.objects.all(), "sc_id") if version is None else lines_ever_for(caller)
    return lines.filter(during("interval_start", trade_date, trade_date), as_of(version), **exact)


def lines_ever_for(caller: Caller) -> QuerySet[Rescission]:
    """The lines that the caller may read, replaced ones too.

    F4: a date that has gone to another SC takes its earlier versions with it.
    """
    return caller.own(caller.own(Rescission.objects.all(), "sc_id"), "day__sc")


def days_for(caller: Caller, trade_date: date | None = None, **exact: Unpack[ResourceMatch]) -> QuerySet[ResourceDay]:
    versions = Prefetch("versions", caller.own(DayVersion.objects.all(), "sc_id"))
    days = ResourceDay.objects.filter(between("trade_date", trade_date, trade_date), version__gt=0, **exact)
    return caller.own(days).prefetch_related(versions)


def lines_in_period(
    resource_id: str, service: str, starts_at: datetime, ends_at: datetime, sc_id: str | None
) -> QuerySet[Rescission]:
    """A resource's current lines in the intervals that a period touches. A blank service or SC stands for all."""
    lines = Rescission.objects.filter(
        day__resource=resource_id,
        day__trade_date__range=(trade_date_of(starts_at), trade_date_of(ends_at)),
        interval_start__gt=starts_at - INTERVAL,
        interval_start__lt=ends_at,
        replaced_in=None,
    )
    if service:
        lines = lines.filter(service=service)
    return lines.filter(sc_id=sc_id) if sc_id else lines


def lines_under(claim: Exemption) -> QuerySet[Rescission]:
    """The current lines that an exemption is about."""
    lines = lines_in_period(claim.resource_id, claim.service, claim.starts_at, claim.ends_at, claim.sc_id)
    if claim.of_chosen_lines:
        chosen = claim.chosen_lines.filter(interval_start=OuterRef("interval_start"), service=OuterRef("service"))
        lines = lines.filter(Exists(chosen))
    return lines.order_by("interval_start", "service")


def verifications_for(
    caller: Caller, trade_date: date | None = None, **exact: Unpack[VerificationMatch]
) -> QuerySet[Verification]:
    rows = Verification.objects.filter(during("issued_at", trade_date, trade_date), **exact)
    if caller.sc_id:
        rows = caller.own(rows.filter(TOLD))
    return rows.prefetch_related("judgements")


def _is_known_to(sc_id: str, row: Certification, master_file: MasterFile) -> bool:
    """Whether the SC has the unit on some date, and the service is listed then or has a standing of its own."""
    versions = master_file.versions(row.resource_id) + master_file.versions(row.resource_id, row.configuration)
    units = (master_file.unit(row.resource_id, version.effective_date, row.configuration) for version in versions)
    own = [unit for unit in units if unit and unit.sc_id == sc_id]
    has_standing = row.standing != UNCERTIFIED or any(step.sc_id == sc_id for step in row.steps.all())
    return any(has_standing or row.service in unit.certified.split() for unit in own)


def _known_only_to_others(sc_id: str, resource_ids: Collection[str]) -> list[int]:
    """F4: the certifications that would tell an SC of a buyer's or a seller's configurations and services."""
    versions = ResourceVersion.objects.current().filter(resource__any=resource_ids, configuration="")
    sold = set(versions.exclude(sc_id=sc_id).values_list("resource_id", flat=True))
    if not sold:
        return []
    master_file = read_master_file(sold, ramps=False)
    rows = Certification.objects.filter(resource__any=sold).prefetch_related("steps")
    return [row.id for row in rows if not _is_known_to(sc_id, row, master_file)]


def certifications_of(
    caller: Caller, today: date | None = None, **exact: Unpack[CertificationMatch]
) -> QuerySet[Certification]:
    """F4: the standing is for today's SC to see, and each step for the SC of its date."""
    rows = Certification.objects.filter(**exact)
    if caller.sc_id and today:
        resource_ids = resources_of(caller.sc_id, today)
        rows = rows.filter(resource__any=resource_ids)
        if unseen := _known_only_to_others(caller.sc_id, resource_ids):
            rows = rows.exclude(id__any=unseen)
    else:
        rows = caller.own(rows, "resource__sc")
    steps = caller.own(CertificationStep.objects.filter(withdrawn_at=None), "sc_id")
    return rows.prefetch_related(Prefetch("steps", steps))


def dam_awards(resource_ids: Collection[str], trade_date: date) -> dict[str, dict[tuple[datetime, str], HeldAward]]:
    """B5: by resource, then the hour's start and the service. Of an hour's quarters, the largest counts."""
    awards = Award.objects.filter(during("starts_at", trade_date, trade_date), resource__any=resource_ids, market=DAM)
    names = ("resource", "starts_at", "service", "interval", "configuration", "mw", "self_provided_mw", "ra_mw")
    hourly: dict[tuple[str, datetime, str], int] = {}
    found: dict[str, dict[tuple[datetime, str], HeldAward]] = {}
    for resource_id, hour, service, quarter, configuration, *parts in sorted(reading.read(awards, *names)):
        if not (mw := sum(parts)):
            continue
        if quarter:
            mw += hourly.get((resource_id, hour, service), 0)
        else:
            hourly[resource_id, hour, service] = mw
        held = found.setdefault(resource_id, {})
        earlier = held.get((hour, service), HeldAward(0, ""))
        held[hour, service] = HeldAward(max(mw, earlier.mw), earlier.configuration or configuration)
    return found


def verdicts_and_standings() -> dict[str, str]:
    """L9: each verdict and standing, by what it is of. Only staff may see them all."""
    found = {}
    key = ("resource_id", "configuration", "service")
    for test in Verification.objects.exclude(verdict="").values_list(*key, "kind", "issued_at", "verdict", named=True):
        issued_at = test.issued_at.astimezone(PACIFIC)
        found[f"{_service_text(test)}, {test.kind.lower()} of {issued_at:%Y-%m-%d %H:%M:%S %Z}"] = test.verdict
    for certification in Certification.objects.values_list(*key, "standing", named=True):
        found[f"{_service_text(certification)}, standing"] = certification.standing
    return found


def _service_text(row: Any) -> str:
    return " ".join(filter(None, (row.resource_id, row.configuration, row.service)))
