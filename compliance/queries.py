"""Reads of compliance results, restricted to the caller."""

from datetime import date
from typing import Any

from django.db.models import Prefetch, Q, QuerySet

from compliance.models import Certification, CertificationStep, Rescission, ResourceDay, Verification
from compliance.rules.terms import ANNOUNCED
from market.queries import Caller
from market.rules.calendar import DAY, pacific


def during(field: str, first: date | None, last: date | None) -> Q:
    """Times on these trade dates. Either end may be open."""
    bounds = {"gte": first and pacific(first), "lt": last and pacific(last + DAY)}
    return Q(**{f"{field}__{lookup}": at for lookup, at in bounds.items() if at})


def as_of(version: int | None) -> Q:
    """R8: the lines of one version of their day, or of the latest."""
    if version is None:
        return Q(replaced_in=None)
    return Q(version__lte=version) & (Q(replaced_in=None) | Q(replaced_in__gt=version))


def rescissions_for(
    caller: Caller, trade_date: date | None = None, version: int | None = None, **exact: Any
) -> QuerySet[Rescission]:
    return caller.own(
        Rescission.objects.filter(during("interval_start", trade_date, trade_date), as_of(version), **exact), "sc_id"
    )


def days_for(caller: Caller, **exact: Any) -> QuerySet[ResourceDay]:
    return caller.own(ResourceDay.objects.filter(version__gt=0, **exact)).prefetch_related("versions")


def verifications_for(caller: Caller, trade_date: date | None = None, **exact: Any) -> QuerySet[Verification]:
    rows = Verification.objects.filter(during("issued_at", trade_date, trade_date), **exact)
    # C6: a planned test has no SC yet either; the state is checked so that it never rests on one guard.
    return (caller.own(rows.filter(state__in=ANNOUNCED)) if caller.sc_id else rows).prefetch_related("judgements")


def certifications_of(caller: Caller, **exact: Any) -> QuerySet[Certification]:
    steps = caller.own(CertificationStep.objects.filter(withdrawn_at=None), "sc_id")
    return caller.own(Certification.objects.filter(**exact), "resource__sc").prefetch_related(Prefetch("steps", steps))
