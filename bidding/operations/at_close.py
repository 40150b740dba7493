"""B14: the inputs as they were when a gate closed, found by undoing what came later on private copies."""

from collections.abc import Collection
from datetime import datetime
from functools import partial

from django.db.models import F, Model

from bidding.operations.inputs import Inputs, read_inputs
from bidding.rules.windows import Window
from compliance.models import Award, Certification, Outage, StaffDecision, Unavailability, Verification
from compliance.rules.outages import Limits
from compliance.rules.terms import ISSUED, JUDGED, VOID
from costs.models import (
    CostIndex,
    CostTerms,
    GasFuture,
    HeatCurve,
    ReferenceAudit,
    ReferenceRequest,
    StartUpCurve,
    TransitionList,
    UseLimit,
    UseLimitChange,
)
from costs.rules.storage import STAND_IN_DAYS
from market.db import narrowing, private
from market.models import Configuration, Price, ResourceVersion, Schedule
from market.operations.loads.rewinding import Since, undo_loads, undo_versions
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAM, DAY, pacific
from market.rules.master_file import MasterFile
from market.rules.requests import APPROVED, RECALLED


def _rows_to_copy(window: Window, model: type[Model]) -> private.Rows | bool:
    if model is CostIndex:  # K2: an index of any earlier date may stand in.
        return True
    days_before = STAND_IN_DAYS if model is Price else 0
    return narrowing.rows_of(model, window.trade_date - days_before * DAY, window.trade_date)


def _undo_master_file(resource_ids: Collection[str], since: Since) -> None:
    for model in (ResourceVersion, CostTerms, HeatCurve, StartUpCurve, TransitionList):
        undo_versions(model, resource_ids, since)
    # These rows count only for a unit that has no version left, which is one that is new since.
    Configuration.objects.filter(resource__any=resource_ids, load__in=since.loads).update(active=False)


def _undo_files(resource_ids: Collection[str], window: Window, since: Since) -> None:
    start, end = pacific(window.trade_date), pacific(window.trade_date + DAY)
    for results in (Schedule.objects, Award.objects):
        undo_loads(results.filter(market=DAM, resource__any=resource_ids, starts_at__range=(start, end)), since)
    first_day = pacific(window.trade_date - STAND_IN_DAYS * DAY)
    undo_loads(Price.objects.filter(series=DAM, hour_starts_at__range=(first_day, end)), since)
    undo_loads(CostIndex.objects.filter(market=window.market, trade_date__lte=window.trade_date), since)
    undo_loads(GasFuture.objects.all(), since)


def _undo_outages(resource_ids: Collection[str], since: Since) -> None:
    for outage in Outage.objects.filter(resource__any=resource_ids, versions__recorded_at__range=since).distinct():
        terms = outage.versions.exclude(recorded_at__range=since).values("sc_id", "ends_at", *Limits._fields)
        Outage.objects.filter(pk=outage.pk).update(**terms.order_by("id").last() or {"ends_at": F("starts_at")})
    reports = Unavailability.objects.filter(resource__any=resource_ids)
    reports.filter(ended_at__range=since).update(ended_at=None)
    reports.filter(recorded_at__range=since).update(ended_at=F("starts_at"))


def _undo_decisions(resource_ids: Collection[str], since: Since) -> None:
    ReferenceRequest.objects.filter(status=APPROVED, decided_at__range=since).update(status=RECALLED)
    ReferenceAudit.objects.filter(barred_at__range=since).update(barred_from=None)
    ReferenceAudit.objects.filter(lifted_at__range=since).update(lifted_at=None)
    limits = UseLimit.objects.filter(resource__any=resource_ids)
    limits.filter(withdrawn=True, changes__recorded_at__range=since).update(withdrawn=False)
    limits.filter(approved_at__range=since).update(holds_from=None)
    changes = UseLimitChange.objects.filter(limit__in=limits, recorded_at__range=since, end_date_before__isnull=False)
    for change in changes.order_by("-id"):
        limits.filter(pk=change.limit_id).update(end_date=change.end_date_before)


def _undo_standings(resource_ids: Collection[str], since: Since) -> None:
    for test in Verification.objects.filter(resource__any=resource_ids, judgements__recorded_at__range=since):
        given = test.judgements.exclude(recorded_at__range=since)
        if given.filter(reason="overruled").exists():  # C2: telemetry's later verdicts did not count.
            given = given.filter(by_staff=True)
        verdict = given.values_list("verdict", flat=True).last() or ""
        state = {"": ISSUED, VOID: VOID}.get(verdict, JUDGED)
        Verification.objects.filter(pk=test.pk).update(state=state, verdict=verdict)
    # The plain manager, since history refuses a delete.
    StaffDecision._base_manager.filter(recorded_at__range=since).delete()
    master_file = read_master_file(resource_ids, ramps=False)
    for row in Certification.objects.filter(resource__any=resource_ids):
        history = master_file.certified_history(row.resource_id, row.configuration)
        was_listed = bool(history) and row.service in history[0].services.split()
        if was_listed != row.listed_at_first:  # A correction of the first version has started it anew.
            row.certified_at_first = was_listed
        row.due_at = since.instant  # One that is due is worked out from its past.
        row.save(update_fields=["certified_at_first", "due_at"])


def read_at_close(resource_ids: Collection[str], window: Window, now: datetime) -> tuple[MasterFile, Inputs]:
    since = Since(window.closes_at, now)
    with private.private_copy(partial(_rows_to_copy, window)):
        _undo_master_file(resource_ids, since)
        _undo_files(resource_ids, window, since)
        _undo_outages(resource_ids, since)
        _undo_decisions(resource_ids, since)
        _undo_standings(resource_ids, since)
        master_file = read_master_file(resource_ids, window.trade_date, window.trade_date, ramps=False)
        return master_file, read_inputs(resource_ids, window.market, window.trade_date, window.hours, since.instant)
