"""U1 to U6: the routes of use limits."""

from datetime import date
from typing import Any

from django.http import HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from costs.api import use_limit_shapes as shapes
from costs.imports.use_limits import plan_from_file, plan_from_json
from costs.models import UseLimit, UseLimitRegistration, UseOverride
from costs.operations.use_plans import draft_registration, register
from costs.operations.use_updates import attest, send_override, update_limitation
from costs.queries.use_counts import Standing, standing_record, standings_on, standings_with_usage
from costs.queries.use_limits import as_seen_by, limits_of
from costs.rules.use_plans import Answers, SentRow
from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View, validated
from market.api.bodies import JsonParser, sent_file
from market.api.errors import error_response
from market.api.paging import Source, from_querysets
from market.api.requests import RecallView, evidence_record, request_record
from market.files.exports import Record, figure
from market.files.faults import Findings, RefusedFileError, TooLargeError
from market.operations.due_work.queue import request_tick
from market.operations.requests import recall
from market.rules.calendar import trade_date_of
from market.rules.errors import ConflictError
from market.rules.requests import BAD_FIELD
from market.rules.versions import BEGINNING, FOREVER


def _registration_record(row: UseLimitRegistration) -> Record:
    return request_record(row) | {
        "basis": row.basis,
        "explanation": row.explanation,
        "evidence": evidence_record(row.evidence if row.evidence_id else None),
        **{name: getattr(row, name) for name in Answers._fields},
    }


def _limit_record(standing: Standing, sc_id: str | None) -> Record:
    limit = standing.limit
    registration = limit.registration if limit.registration and sc_id in (None, limit.registration.sc_id) else None
    return {
        "id": None if limit._state.adding else str(limit.pk),
        "status": limit.status,
        "start_date": limit.start_date.isoformat(),
        "end_date": limit.end_date.isoformat(),
        "holds_from": limit.holds_from and limit.holds_from.isoformat(),
        "dynamic": limit.dynamic,
        "document": limit.document,
        **standing_record(standing),
        "registration": registration and _registration_record(registration),
    }


def _override_record(row: UseOverride) -> Record:
    asked = {"limit_id": str(row.limit_id), "month": row.month.isoformat(), "used": figure(row.used)}
    return request_record(row) | asked | {"reason": row.reason}


class _AboutLimits(View):
    def own_limit(self, pk: int) -> UseLimit:
        return get_object_or_404(limits_of(self.caller.sc_id), pk=pk)

    def limit_records(self, limits: list[UseLimit], trade_date: date | None = None) -> list[Record]:
        sc_id = self.caller.sc_id
        standings = standings_on(limits, trade_date or trade_date_of(self.received_at), sc_id)
        return [_limit_record(standing, sc_id) for standing in standings]

    def limit_record(self, pk: int) -> Record:
        (record,) = self.limit_records([self.own_limit(pk)])
        return record


@extend_schema_view(get=extend_schema(summary="List use limits"))
class UseLimits(_AboutLimits, ListView):
    """U6: my limits, each with what is used and left of one period. The dates select the rows that touch them."""

    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, MultiPartParser)
    filters = shapes.UseLimitFilters
    shape = shapes.UseLimitRecord
    post_parameters = DryRun
    file_name = "use_limits"

    def source(
        self,
        from_date: date = BEGINNING,
        to_date: date = FOREVER,
        trade_date: date | None = None,
        status: str = "",
        **equal: str,
    ) -> Source:
        self._trade_date = trade_date
        sc_id = self.caller.sc_id
        rows = limits_of(sc_id).filter(start_date__lte=to_date, **equal)
        if sc_id and from_date > BEGINNING:  # F4: a seller must not find out a later end by asking for dates.
            seen = as_seen_by(sc_id, list(rows))
            rows = rows.filter(id__any=[limit.pk for limit, _ in seen if limit.end_date >= from_date])
        else:
            rows = rows.filter(end_date__gte=from_date)
        return from_querysets([rows.with_status(status) if status else rows], "resource_id", "start_date", "id")

    def records(self, rows: list[UseLimit]) -> list[Record]:
        return self.limit_records(rows, self._trade_date)

    def _read(self, request: Request, findings: Findings) -> tuple[dict[str, Any], list[SentRow]]:
        body: Any = request.data
        if isinstance(body, QueryDict) and body:
            upload = sent_file(request)
            return self.read_body(shapes.RegistrationFile), plan_from_file(upload, findings)
        if not isinstance(body, dict):
            raise ValidationError("Send one JSON object, or a multipart form.")
        of_a_row = () if "limits" in body else shapes.UseLimitRow().fields
        items = body.get("limits", [{name: value for name, value in body.items() if name in of_a_row}])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise ValidationError({"limits": "Give a list of objects."})
        terms = {name: value for name, value in body.items() if name != "limits" and name not in of_a_row}
        return validated(shapes.RegistrationTerms, terms), plan_from_json(items, findings)

    @extend_schema(
        summary="Register use limits",
        request={"application/json": shapes.NewRegistration, "multipart/form-data": shapes.RegistrationFile},
        responses={200: shapes.SentRegistration, 201: shapes.SentRegistration},
    )
    def post(self, request: Request) -> HttpResponseBase:
        """U1: send a plan, with its basis, an explanation and evidence. A rejection has U2's reason."""
        sc_id = self.sc_id
        findings = Findings()
        try:
            terms, plan = self._read(request, findings)
        except TooLargeError:
            raise
        except RefusedFileError as error:
            return error_response(400, BAD_FIELD, str(error), [fault._asdict() for fault in error.faults])
        draft = draft_registration(sc_id, plan, terms["basis"], terms["explanation"], self.received_at)
        dry_run = self.dry_run or terms["dry_run"]
        if not dry_run:
            register(draft, terms["evidence"])
            request_tick()
        rows = {"limits": self.limit_records(draft.limits), "notices": findings.notices}
        return Response(_registration_record(draft.registration) | rows, 200 if dry_run else 201)


class OneUseLimit(_AboutLimits):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a use limit", responses=shapes.UseLimitRecord)
    def get(self, request: Request, pk: int) -> Response:
        """U6: one of my limits, in its period of today."""
        return Response(self.limit_record(pk))


@extend_schema_view(get=extend_schema(summary="List a use limit's periods"))
class UsePeriods(_AboutLimits, ListView):
    """U4: each period that has usage, oldest first. The dates select those that touch them."""

    serves = Serves.OWN_ROWS
    filters = PeriodFilters
    shape = shapes.UsePeriod
    record = staticmethod(standing_record)

    def source(self, pk: int, from_date: date = BEGINNING, to_date: date = FOREVER) -> Source:
        found = standings_with_usage([self.own_limit(pk)], from_date, to_date, self.caller.sc_id)
        return Source(
            key=lambda standing: (standing.period.end,),
            kinds=[date.fromisoformat],
            rows=lambda after, size: (each for each in found if after is None or (each.period.end,) > after),
        )


class UpdateUseLimit(_AboutLimits):
    serves = Serves.OWN_ROWS

    @extend_schema(
        summary="Update a dynamic use limit", request=shapes.UseLimitUpdate, responses=shapes.UpdatedUseLimit
    )
    def post(self, request: Request, pk: int) -> Response:
        """U3: the new limitation holds at once, for all of the row's periods."""
        sc_id = self.sc_id
        asked = self.read_body(shapes.UseLimitUpdate)
        before = update_limitation(self.own_limit(pk).pk, asked["limitation"], asked["reason"], sc_id, self.received_at)
        request_tick()
        return Response(self.limit_record(pk) | {"previous_limitation": figure(before)})


class AttestUseLimit(_AboutLimits):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Renew a use limit", request=None, responses=shapes.UseLimitRecord)
    def post(self, request: Request, pk: int) -> Response:
        """U3: attest that nothing has changed. The answer is the approved row that follows this one."""
        sc_id = self.sc_id
        self.refuse_body()
        renewed = attest(self.own_limit(pk).pk, sc_id, self.received_at)
        request_tick()
        return Response(self.limit_record(renewed.pk))


class RecallUseLimit(_AboutLimits):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Recall a registration of use limits", request=None, responses=shapes.UseLimitRecord)
    def post(self, request: Request, pk: int) -> Response:
        """Take back the pending registration that this row came with, and so all of its rows."""
        sc_id = self.sc_id
        self.refuse_body()
        registration_id = self.own_limit(pk).registration_id
        if registration_id is None:
            raise ConflictError("The limit is already approved.")
        recall(UseLimitRegistration, registration_id, sc_id, self.received_at)
        request_tick()
        return Response(self.limit_record(pk))


@extend_schema_view(get=extend_schema(summary="List my own counts for a use limit"))
class UseOverrides(_AboutLimits, ListView):
    """U5: my overrides, oldest first. The dates select by `month`."""

    serves = Serves.OWN_ROWS
    filters = PeriodFilters
    shape = shapes.UseOverrideRecord
    record = staticmethod(_override_record)

    def source(self, pk: int, from_date: date = BEGINNING, to_date: date = FOREVER) -> Source:
        rows = self.caller.own(self.own_limit(pk).overrides.filter(month__range=(from_date, to_date)))
        return from_querysets([rows], "received_at", "id")

    @extend_schema(
        summary="Send my own count of a month", request=shapes.NewUseOverride, responses={201: shapes.UseOverrideRecord}
    )
    def post(self, request: Request, pk: int) -> Response:
        """U5: if staff approve, it takes the place of theirs."""
        sc_id = self.sc_id
        asked = self.read_body(shapes.NewUseOverride)
        override = send_override(self.own_limit(pk).pk, sc_id=sc_id, now=self.received_at, **asked)
        request_tick()
        return Response(_override_record(override), 201)


@extend_schema_view(post=extend_schema(summary="Recall my own count", request=None, responses=shapes.UseOverrideRecord))
class RecallUseOverride(RecallView):
    serves = Serves.OWN_ROWS
    model = UseOverride
    record = staticmethod(_override_record)


urlpatterns = [
    path("use-limits/", UseLimits.as_view()),
    path("use-limits/<int:pk>/", OneUseLimit.as_view()),
    path("use-limits/<int:pk>/periods/", UsePeriods.as_view()),
    path("use-limits/<int:pk>/update/", UpdateUseLimit.as_view()),
    path("use-limits/<int:pk>/attest/", AttestUseLimit.as_view()),
    path("use-limits/<int:pk>/recall/", RecallUseLimit.as_view()),
    path("use-limits/<int:pk>/overrides/", UseOverrides.as_view()),
    path("use-limits/overrides/<int:pk>/recall/", RecallUseOverride.as_view()),
]
