"""What a change to an input means for compliance results."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import Min
from django.dispatch import receiver

from compliance.models import (
    Award,
    Certification,
    Instruction,
    Interval,
    Outage,
    ResourceDay,
    TelemetryBlock,
    Verification,
)
from compliance.operations.certification import follow_registration
from compliance.operations.days import mark_days, mark_periods
from compliance.operations.due import KINDS_READ, mark_due, spans_to_rework
from compliance.operations.instructions import record_events
from compliance.operations.outages import follow_outages
from compliance.operations.registry import lock_resources
from compliance.operations.regulation import audit_again
from compliance.operations.reworking import restate_capacity, rework, rework_audits
from compliance.operations.saving import save_fields
from compliance.queries import between, during
from compliance.rules.terms import ANNOUNCED, RESCISSION_SETTINGS
from compliance.signals import AwardHour, GivenInstruction, OutageKey, ResourcePeriod
from market.models import Resource, Schedule, Setting
from market.rules import versions
from market.rules.calendar import DAM, DAY, HOUR
from market.signals import (
    OfResource,
    SettingDate,
    UnitHour,
    clock_set,
    inputs_changed,
    inputs_changing,
    touched_as,
    versions_changed,
)

_LISTING = frozenset({"certified", "certified_before", "active"})
_RESERVE_CAPACITY = frozenset({"spin_mw", "non_spin_mw"})
_VERDICT_SETTINGS = ("pass_threshold", "max_telemetry_gap")


@receiver(inputs_changing, sender=Instruction)
@receiver(inputs_changing, sender=Outage)
@touched_as(OfResource)
def lock_their_resources(touched: set[OfResource], **_: Any) -> None:
    lock_resources({row.resource_id for row in touched})


@receiver(inputs_changing, sender=Award)
@touched_as(AwardHour)
def awards_changing(touched: set[AwardHour], cause: str = "", **_: Any) -> None:
    """Before the write, since rescission too locks a day first and then its awards."""
    lock_resources({hour.resource_id for hour in touched})
    mark_days(touched, create=True, cause=cause)


@receiver(inputs_changed, sender=Award)
@touched_as(AwardHour)
def awards_changed(touched: set[AwardHour], cause: str = "", now: datetime | None = None, **_: Any) -> None:
    rework_audits(touched, cause, now)


@receiver(inputs_changed, sender=Interval)
@touched_as(ResourcePeriod)
def intervals_changed(touched: set[ResourcePeriod], cause: str = "", **_: Any) -> None:
    mark_periods(touched, cause)


@receiver(inputs_changed, sender=Outage)
def outages_changed(touched: set[OutageKey], actor: str, cause: str, now: datetime, **_: Any) -> None:
    follow_outages(touched, actor, cause, now)


@receiver(inputs_changed, sender=Schedule)
@touched_as(UnitHour)
def schedules_changed(touched: set[UnitHour], cause: str = "", **_: Any) -> None:
    mark_days([(hour.resource_id, hour.starts_at) for hour in touched if hour.market == DAM], cause=cause)


@receiver(versions_changed)
def registration_changed(
    sender: type | None, touched: Sequence[versions.Touched], actor: str, now: datetime, cause: str = "", **_: Any
) -> None:
    """F5: a version reworks its own dates and no others."""
    changes = [change for change in touched if change.kind in KINDS_READ]
    if not changes:
        return
    lock_resources({change.resource_id for change in changes})
    rework(spans_to_rework(changes), cause, now)
    if relisted := {change.resource_id for change in changes if change.fields & _LISTING}:
        follow_registration(relisted, actor, now)
    if sold := {change.resource_id for change in changes if change.fields & {"sc_id"}}:
        save_fields(list(Certification.objects.filter(resource__any=sold)), ())  # X4: their new SC's poll finds them.
    restate_capacity([change for change in changes if change.fields & _RESERVE_CAPACITY], now)


@receiver(inputs_changed, sender=Instruction)
@touched_as(GivenInstruction)
def instructions_changed(touched: set[GivenInstruction], cause: str = "", **_: Any) -> None:
    record_events(touched, cause)


@receiver(inputs_changed, sender=TelemetryBlock)
@touched_as(ResourcePeriod)
def telemetry_changed(touched: set[ResourcePeriod], cause: str = "", **_: Any) -> None:
    spans = defaultdict(list)
    for period in touched:
        spans[period.resource_id].append(period)
    lock_resources(spans.keys())  # A test being judged now may not have seen this telemetry.
    earliest = min(period.first_at for period in touched)
    tests = Verification.objects.filter(resource__any=spans.keys(), state__in=ANNOUNCED, ends_at__gte=earliest)
    ids = []
    for test in tests.values_list("id", "resource_id", "issued_at", "ends_at", "response_mw", named=True):
        # A conclusive verdict's baseline is at most the longest allowed gap, an hour, old. Another's can be any age.
        oldest_baseline = earliest if test.response_mw is None else test.issued_at - HOUR
        if any(each.first_at <= test.ends_at and oldest_baseline <= each.last_at for each in spans[test.resource_id]):
            ids.append(test.id)
    mark_due(Verification.objects.filter(id__any=ids), cause)


@receiver(inputs_changed, sender=Setting)
@touched_as(SettingDate)
def setting_changed(touched: set[SettingDate], cause: str = "", now: datetime | None = None, **_: Any) -> None:
    """A value holds from its date until the setting's next one."""
    read_here = [setting for setting in touched if setting.name in RESCISSION_SETTINGS + _VERDICT_SETTINGS]
    if read_here:
        lock_resources(list(Resource.objects.values_list("pk", flat=True)))
    for name, first in sorted(read_here):
        later = Setting.objects.filter(name=name, effective_date__gt=first)
        end = later.aggregate(end=Min("effective_date"))["end"]
        last = end - DAY if end else None
        if name in RESCISSION_SETTINGS:
            mark_due(ResourceDay.objects.filter(between("trade_date", first, last)), cause)
        else:
            mark_due(Verification.objects.filter(during("issued_at", first, last), state__in=ANNOUNCED), cause)
        if name == "max_telemetry_gap":  # C4: mileage is not counted across a gap.
            audit_again(TelemetryBlock.objects.filter(during("starts_at", first, last)), now)


@receiver(clock_set)
def _clock_set(now: datetime, **_: Any) -> None:
    """X4: once a sandbox's clock is set back, a change that now lies ahead would come in every poll."""
    for model in (ResourceDay, Verification, Certification):
        model.objects.filter(changed_at__gt=now).update(changed_at=now)
