"""What a change to an input means for compliance results."""

from datetime import date, datetime
from typing import Any

from django.dispatch import receiver

from compliance.models import Award, Interval, RegulationMonth, ResourceDay, TelemetryBlock, Verification
from compliance.operations.certification import follow_registration
from compliance.operations.days import mark_days, mark_periods
from compliance.operations.registry import lock_resources
from compliance.rules.terms import ANNOUNCED, PLANNED, WITHDRAWN
from market.models import Configuration, RampStep, Resource, Schedule, Setting
from market.operations.work import make_due
from market.rules.calendar import DAM, HOUR, pacific
from market.signals import inputs_changed, inputs_changing

Touched = set[tuple[Any, ...]]


@receiver(inputs_changing, sender=Award)
@receiver(inputs_changing, sender=Verification)
@receiver(inputs_changing, sender=Resource)
def lock_their_resources(touched: Touched, **_: Any) -> None:
    lock_resources({key[0] for key in touched})


@receiver(inputs_changing, sender=Award)
def awards_changing(touched: set[tuple[str, datetime]], **_: Any) -> None:
    """Before the write, since rescission too locks a day first and then its awards."""
    mark_days(touched, create=True)


@receiver(inputs_changed, sender=Interval)
def intervals_changed(touched: set[tuple[str, datetime, datetime]], **_: Any) -> None:
    mark_periods(touched)


@receiver(inputs_changed, sender=Schedule)
def schedules_changed(touched: Touched, **_: Any) -> None:
    mark_days((resource_id, starts_at) for starts_at, market, resource_id in touched if market == DAM)


@receiver(inputs_changed, sender=Resource)
@receiver(inputs_changed, sender=RampStep)
@receiver(inputs_changed, sender=Configuration)
def registration_changed(sender: type, touched: Touched, actor: str, now: datetime, **_: Any) -> None:
    """Registered values are not dated, so a change corrects every day and every verdict of the resource."""
    resource_ids = {resource_id for (resource_id,) in touched}
    lock_resources(resource_ids)
    make_due(Verification.objects.filter(resource__any=resource_ids, state__in=ANNOUNCED))
    make_due(ResourceDay.objects.filter(resource__any=resource_ids))
    if sender is Configuration:
        follow_registration(resource_ids, actor, now)


@receiver(inputs_changed, sender=Verification)
def instructions_changed(touched: Touched, **_: Any) -> None:
    names = ("resource_id", "configuration", "service", "issued_at")
    tests = Verification.objects.filter(resource__any={key[0] for key in touched})
    loaded = tests.filter(id__any=[row[0] for row in tests.values_list("id", *names) if row[1:] in touched])
    make_due(loaded)
    loaded.filter(state=WITHDRAWN).update(state=PLANNED)  # A loaded instruction was given, whatever the plan was.


@receiver(inputs_changed, sender=TelemetryBlock)
def telemetry_changed(touched: Touched, **_: Any) -> None:
    spans = {resource_id: (first, last) for resource_id, first, last in touched}
    lock_resources(spans.keys())  # A test being judged now may not have seen this telemetry.
    earliest = min(first for first, _ in spans.values())
    tests = Verification.objects.filter(resource__any=spans.keys(), state__in=ANNOUNCED, ends_at__gte=earliest)
    # A conclusive verdict's baseline is at most the longest allowed gap, an hour, old. Another's can be any age.
    ids = [
        pk
        for pk, r, issued_at, ends_at, response in tests.values_list(
            "id", "resource", "issued_at", "ends_at", "response_mw"
        )
        if spans[r][0] <= ends_at and (response is None or issued_at - HOUR <= spans[r][1])
    ]
    make_due(Verification.objects.filter(id__any=ids))


@receiver(inputs_changed, sender=Setting)
def setting_changed(touched: set[tuple[str, date]], **_: Any) -> None:
    for name, effective_date in touched:
        if name in ("undelivered_tolerance", "undelivered_basis"):
            make_due(ResourceDay.objects.filter(trade_date__gte=effective_date))
        elif name in ("pass_threshold", "max_telemetry_gap"):
            lock_resources(list(Resource.objects.values_list("pk", flat=True)))
            make_due(Verification.objects.filter(state__in=ANNOUNCED, issued_at__gte=pacific(effective_date)))
        if name == "max_telemetry_gap":  # C4: mileage is not counted across a gap.
            regulating = set(RegulationMonth.objects.values_list("resource", flat=True))
            make_due(TelemetryBlock.objects.filter(resource__any=regulating, starts_at__gte=pacific(effective_date)))
