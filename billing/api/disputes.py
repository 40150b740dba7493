"""The routes of `billing/disputes/` (L7)."""

from datetime import date
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from billing import queries, reports
from billing.api import dispute_shapes as shapes
from billing.models import Dispute
from billing.operations import claims, disputes
from compliance.queries import between, verifications_for
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.bodies import JsonParser
from market.api.paging import Source, from_querysets
from market.queries import Caller


def _own(caller: Caller, pk: int) -> Dispute:
    return get_object_or_404(queries.disputes_for(caller, only_of_statements=False), pk=pk)


@extend_schema(methods=["GET"], summary="List disputes")
class StatementDisputes(ListView):
    """L7: my disputes of statements, with staff's decisions. With `all=true`, my other disputes too."""

    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, MultiPartParser)
    filters = shapes.DisputeFilters
    shape = shapes.StatementDispute
    record = staticmethod(reports.dispute_record)

    def source(self, **filters: Any) -> Source:
        rows = queries.disputes_for(self.caller, only_of_statements=not filters.pop("all", False))
        trade_date: date | None = filters.pop("trade_date", None)
        for first, last in ((filters.pop("from_date", None), filters.pop("to_date", None)), (trade_date, trade_date)):
            if first or last:
                rows = rows.filter(between("trade_date", first, last) | queries.period_touches(first, last))
        return from_querysets([rows.filter(**filters)], "recorded_at", "id")

    @extend_schema(
        summary="Open a dispute", request=shapes.NewStatementDispute, responses={201: shapes.StatementDispute}
    )
    def post(self, request: Request) -> Response:
        """L7: dispute a statement's charges or lines, rescission lines that no statement has yet, or a verdict.

        A line or a verdict that is already in an open dispute gets 409.
        """
        self.require_sc()
        body = self.read_body(shapes.NewStatementDispute)
        with transaction.atomic():
            dispute = self._open(body)
            if "evidence" in body:
                claims.attach(dispute, body["evidence"], self.received_at)
        return Response(reports.dispute_record(_own(self.caller, dispute.pk)), 201)

    def _open(self, body: dict[str, Any]) -> Dispute:
        amount, reason, now = body.get("amount"), body["reason"], self.received_at
        if "rescission_ids" in body:
            return claims.dispute_rescissions(self.sc_id, body["rescission_ids"], amount, reason, now)
        if "verification_id" in body:
            test = get_object_or_404(verifications_for(self.caller), pk=body["verification_id"])
            return claims.dispute_verdict(test, reason, now)
        statement = get_object_or_404(queries.statements_for(self.caller), pk=body["statement_id"])
        charges = [body["charge"]] if "charge" in body else body.get("charges", [])
        in_release_2s_form = "charge" in body and "evidence" not in body
        return claims.dispute_statement(
            statement, charges, body.get("lines", []), body["amount"], reason, now, may_overlap=in_release_2s_form
        )


class OneDispute(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a dispute", responses=shapes.StatementDispute)
    def get(self, request: Request, pk: int) -> Response:
        """L7: one dispute of any kind, with its evidence and every decision."""
        return Response(reports.dispute_record(_own(self.caller, pk)))


class AttachEvidence(View):
    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, MultiPartParser)

    @extend_schema(
        summary="Attach evidence to a dispute", request=shapes.NewDisputeEvidence, responses=shapes.StatementDispute
    )
    def post(self, request: Request, pk: int) -> Response:
        """L7: add a file to an open dispute. Only staff and I can download it, from `evidence/{id}/`."""
        self.require_sc()
        dispute = _own(self.caller, pk)
        claims.attach(dispute, self.read_body(shapes.NewDisputeEvidence)["evidence"], self.received_at)
        return Response(reports.dispute_record(_own(self.caller, pk)))


class WithdrawDispute(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Withdraw a dispute", request=None, responses=shapes.StatementDispute)
    def post(self, request: Request, pk: int) -> Response:
        """L7: withdraw a dispute that staff have not answered."""
        self.require_sc()
        self.refuse_body()
        return Response(reports.dispute_record(disputes.withdraw(_own(self.caller, pk), self.received_at)))
