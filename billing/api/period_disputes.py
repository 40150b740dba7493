"""The routes of `disputes/` (R8): the same records as `billing/disputes/`, with release 2's forms and statuses."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Dispute
from billing.operations.claims import dispute_period
from billing.rules.disputes import SHORT_STATUS, WITHDRAWN
from compliance import queries
from compliance.api import shapes
from compliance.api.requests import RequestView
from market.api.audiences import Serves
from market.api.base import View
from market.files.exports import Record
from market.rules.calendar import DAY, INTERVAL, pacific

_OF_A_RESOURCE = Dispute.objects.filter(resource__isnull=False)


def _record(dispute: Dispute) -> Record:
    decision = "The SC withdrew it." if dispute.status == WITHDRAWN else dispute.decision
    return shapes.Dispute.record(dispute) | {"status": SHORT_STATUS[dispute.status], "decision": decision}


@extend_schema(methods=["GET"], summary="List disputes of rescission")
class Disputes(RequestView):
    """My disputes of one resource's rescission lines. `billing/disputes/?all=true` says more of each."""

    serves = Serves.OWN_ROWS
    shape = shapes.Dispute
    rows = _OF_A_RESOURCE

    def record(self, row: Dispute) -> Record:
        return _record(row)

    @extend_schema(summary="Dispute rescission lines", request=shapes.NewDispute, responses={201: shapes.Dispute})
    def post(self, request: Request) -> Response:
        """R8: dispute rescinded lines. If staff uphold it, they exempt those that they choose (L8)."""
        sc_id = self.sc_id
        body: dict[str, Any] = {"service": ""} | self.read_body(shapes.NewDispute)
        if "rescission_id" in body:
            body |= self._about_line(body.pop("rescission_id"))
        elif not queries.days_for(self.caller, resource_id=body["resource_id"]).exists():
            self.check_own(body["resource_id"])
        if trade_date := body.pop("trade_date", None):
            body |= {"starts_at": pacific(trade_date), "ends_at": pacific(trade_date + DAY)}
        return Response(self.record(dispute_period(sc_id=sc_id, now=self.received_at, **body)), 201)

    def _about_line(self, line_id: int) -> dict[str, Any]:
        line = queries.rescissions_for(self.caller, id=line_id).first()
        if line is None:
            raise Http404
        return {
            "resource_id": line.resource_id,
            "service": line.service,
            "starts_at": line.interval_start,
            "ends_at": line.interval_start + INTERVAL,
        }


class OneDispute(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a dispute of rescission", responses=shapes.Dispute)
    def get(self, request: Request, pk: int) -> Response:
        """R8: one dispute, and how staff decided it."""
        dispute = self.caller.own(_OF_A_RESOURCE.filter(pk=pk)).first()
        if dispute is None:
            raise Http404
        return Response(_record(dispute))
