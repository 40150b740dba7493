"""Routes by which an SC reports unavailability, asks for a retest, or disputes a charge."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from compliance import queries
from compliance.api import shapes
from compliance.models import Dispute, RetestRequest, Unavailability
from compliance.operations import claims
from compliance.operations.certification import request_retest
from compliance.reports import pick
from market.api.base import ListView, View, validated
from market.api.paging import Source, from_querysets
from market.files.exports import Record, figure
from market.models import Configuration
from market.operations import clock
from market.rules.calendar import DAY, INTERVAL, pacific


def _raised(row: Unavailability | RetestRequest | Dispute) -> Record:
    return {"id": str(row.id)} | pick(row, "sc_id", "reason", "recorded_at")


def _notice_record(row: Unavailability) -> Record:
    period = pick(row, "starts_at", "ends_at", "ended_at")
    return _raised(row) | pick(row, "resource_id", "service") | period | {"mw": figure(row.mw)}


class RequestView(ListView):
    rows: Any

    def source(self, **filters: Any) -> Source:
        return from_querysets([self.caller.own(self.rows.all())], "recorded_at", "id")

    def check_own(self, resource_id: str, configuration: str = "") -> None:
        if not Configuration.objects.filter(resource=resource_id, name=configuration, resource__sc=self.sc_id).exists():
            raise Http404


class Notices(RequestView):
    """My unavailability notices."""

    shape, rows = shapes.Notice, Unavailability.objects
    record = staticmethod(_notice_record)

    @extend_schema(request=shapes.NewNotice, responses={201: shapes.Notice})
    def post(self, request: Request) -> Response:
        """C7: report that capacity is unavailable. It is then not tested, and its payment is rescinded."""
        sc_id, body = self.sc_id, validated(shapes.NewNotice, request.data)
        self.check_own(body["resource_id"])
        return Response(self.record(claims.report_unavailable(sc_id=sc_id, now=clock.now(), **body)), 201)


class EndNotice(View):
    @extend_schema(request=None, responses=shapes.Notice)
    def post(self, request: Request, pk: int) -> Response:
        """C7: the capacity is back from now. What was rescinded so far stays."""
        if not (notice := Unavailability.objects.filter(sc=self.sc_id, pk=pk).first()):
            raise Http404
        return Response(_notice_record(claims.end_notice(notice, clock.now())))


class Retests(RequestView):
    """My requests for a retest."""

    shape, rows = shapes.Retest, RetestRequest.objects.select_related("certification")

    def record(self, row: RetestRequest) -> Record:
        return (
            _raised(row) | pick(row.certification, "resource_id", "configuration", "service") | pick(row, "tested_at")
        )

    @extend_schema(request=shapes.NewRetest, responses={201: shapes.Retest})
    def post(self, request: Request) -> Response:
        """C5: ask for a retest. Like any test, it comes unannounced."""
        sc_id, body = self.sc_id, validated(shapes.NewRetest, request.data)
        key = body["resource_id"], body["configuration"].upper(), body["service"]
        self.check_own(*key[:2])
        return Response(self.record(request_retest(key, sc_id, body["reason"], clock.now())), 201)


class Disputes(RequestView):
    """My disputes, and how staff decided them."""

    shape, rows = shapes.Dispute, Dispute.objects

    def record(self, row: Dispute) -> Record:
        return _raised(row) | pick(
            row, "resource_id", "service", "starts_at", "ends_at", "status", "decision", "decided_at"
        )

    @extend_schema(request=shapes.NewDispute, responses={201: shapes.Dispute})
    def post(self, request: Request) -> Response:
        """R8: dispute rescinded lines. If staff uphold it, they are exempted."""
        sc_id, body = self.sc_id, validated(shapes.NewDispute, request.data)
        body.setdefault("service", "")
        if "rescission_id" in body:
            if not (line := queries.rescissions_for(self.caller, id=body.pop("rescission_id")).first()):
                raise Http404
            body |= pick(line, "resource_id", "service") | {
                "starts_at": line.interval_start,
                "ends_at": line.interval_start + INTERVAL,
            }
        elif not queries.days_for(self.caller, resource=body["resource_id"]).exists():
            self.check_own(body["resource_id"])
        if day := body.pop("trade_date", None):
            body |= {"starts_at": pacific(day), "ends_at": pacific(day + DAY)}
        return Response(self.record(claims.open_dispute(sc_id=sc_id, now=clock.now(), **body)), 201)
