"""Routes by which an SC reports unavailability, or asks for a retest."""

from datetime import date, datetime
from typing import Any, Unpack

from django.db.models import Q
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from compliance import queries
from compliance.api import shapes
from compliance.models import RetestRequest, Unavailability
from compliance.operations.certification import request_retest
from compliance.operations.unavailability import end_notice, report_unavailable
from compliance.rules.terms import ServiceKey
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.paging import Source, from_querysets
from market.files.exports import Record
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import pacific, trade_date_of


class RequestView(ListView):
    """F4: a request stays with the SC that sent it."""

    filters = shapes.PeriodFilters
    rows: Any

    def source(self, **filters: Unpack[queries.DateRange]) -> Source:
        rows = self.rows.filter(self.on_dates(filters.get("from_date"), filters.get("to_date")))
        return from_querysets([self.caller.own(rows)], "recorded_at", "id")

    def on_dates(self, first: date | None, last: date | None) -> Q:
        """Those whose period touches these trade dates."""
        not_over = Q(ends_at__gt=pacific(first)) if first else Q()
        return not_over & queries.during("starts_at", None, last)

    def check_own(self, resource_id: str, configuration: str = "", at: datetime | None = None) -> None:
        """Another SC's resource looks like one that does not exist. `at` is now, unless given."""
        trade_date = trade_date_of(at or self.received_at)
        unit = read_master_file([resource_id], ramps=False).unit(resource_id, trade_date, configuration)
        if unit is None or unit.sc_id != self.sc_id:
            raise Http404


@extend_schema(methods=["GET"], summary="List unavailability reports")
class Notices(RequestView):
    """My unavailability reports."""

    serves = Serves.OWN_ROWS
    shape = shapes.Notice
    rows = Unavailability.objects

    @staticmethod
    def record(row: Unavailability) -> Record:
        return shapes.Notice.record(row)

    @extend_schema(summary="Report capacity unavailable", request=shapes.NewNotice, responses={201: shapes.Notice})
    def post(self, request: Request) -> Response:
        """C7: report that capacity is unavailable. It is then not tested, and its payment is rescinded."""
        sc_id = self.sc_id
        body = self.read_body(shapes.NewNotice)
        now = self.received_at
        body["configuration"] = body["configuration"].upper()
        self.check_own(body["resource_id"], at=max(now, body["starts_at"] or now))
        return Response(self.record(report_unavailable(sc_id=sc_id, now=now, **body)), 201)


class EndNotice(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="End an unavailability report", request=None, responses=shapes.Notice)
    def post(self, request: Request, pk: int) -> Response:
        """C7: the capacity is back from now. What was rescinded so far stays."""
        self.refuse_body()
        report = Unavailability.objects.filter(sc=self.sc_id, pk=pk).first()
        if report is None:
            raise Http404
        return Response(shapes.Notice.record(end_notice(report, self.received_at)))


@extend_schema(methods=["GET"], summary="List requests for a retest")
class Retests(RequestView):
    """My requests for a retest."""

    serves = Serves.OWN_ROWS
    shape = shapes.Retest
    rows = RetestRequest.objects.select_related("certification")

    def on_dates(self, first: date | None, last: date | None) -> Q:
        return queries.during("recorded_at", first, last)

    def record(self, row: RetestRequest) -> Record:
        return shapes.Retest.record(row, row.certification)

    @extend_schema(summary="Ask for a retest", request=shapes.NewRetest, responses={201: shapes.Retest})
    def post(self, request: Request) -> Response:
        """C5: ask for a retest. Like any test, it comes unannounced."""
        sc_id = self.sc_id
        body = self.read_body(shapes.NewRetest)
        now = self.received_at
        key = ServiceKey(body["resource_id"], body["configuration"].upper(), body["service"])
        self.check_own(key.resource_id, key.configuration)
        return Response(self.record(request_retest(key, sc_id, body["reason"], now, body["not_before"])), 201)
