"""K18: routes for manual requests to change reference levels."""

from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from costs.api.shapes import ReferenceCost
from costs.imports.columns import WHOLE, amount
from costs.models import ReferenceRequest
from costs.operations.reference_requests import Asked, draft_request, revised_figures, submit_request, warnings_of
from costs.queries.reference_requests import requests_for
from costs.rules import report
from costs.rules.exact import price_text
from costs.rules.reference_requests import HIGHEST_FUEL_PRICE
from market.api import fields
from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View
from market.api.bodies import JsonParser
from market.api.paging import Source, from_querysets
from market.api.requests import (
    EvidenceField,
    EvidenceRecord,
    RecallView,
    RequestRecord,
    evidence_record,
    request_record,
)
from market.files.cells import Cell, Context
from market.files.exports import Record
from market.operations.due_work.queue import request_tick
from market.rules.requests import STATUSES
from market.rules.versions import BEGINNING, FOREVER

_NUMBER = {"oneOf": [{"type": "string"}, {"type": "number"}]}


def _positive(cell: Cell, context: Context) -> int:
    if (value := amount(cell, context)) <= 0:
        raise ValueError("is not above 0")
    return value


def _fuel_price(cell: Cell, context: Context) -> int:
    if (value := _positive(cell, context)) > HIGHEST_FUEL_PRICE * WHOLE:
        raise ValueError(f"is above the limit of ${HIGHEST_FUEL_PRICE:,}")
    return value


class NewReferenceRequest(serializers.Serializer):
    resource_id = fields.identifier()
    market = fields.market()
    trade_date = fields.day()
    fuel_price = fields.Parsed(_fuel_price, _NUMBER, help_text="Gas: $/MMBtu, before transport. Other fuel: $/MWh.")
    mmbtu = fields.Parsed(_positive, _NUMBER, required=False, allow_null=True, help_text="Needed for gas.")
    explanation = fields.reason(required=False, allow_blank=True)
    evidence = EvidenceField(required=False)


class ReferenceRequestFilters(PeriodFilters):
    trade_date = fields.day(required=False)
    market = fields.market(required=False)
    resource_id = fields.identifier(required=False)
    status = fields.word(STATUSES, required=False)


class ReferenceRequestRecord(RequestRecord):
    resource_id = fields.text()
    market = fields.market()
    trade_date = serializers.DateField()
    fuel_region = fields.text(help_text="Blank for fuel other than gas.")
    fuel_price = fields.decimal()
    mmbtu = fields.decimal(allow_null=True)
    explanation = fields.text()
    evidence = EvidenceRecord(allow_null=True, help_text="Null in a dry run.")


class ReferenceRequestReply(ReferenceRequestRecord):
    figures = ReferenceCost(many=True, help_text="Those that approval would revise, as they would then be.")
    warnings = serializers.ListField(child=fields.text())


def _record(row: ReferenceRequest) -> Record:
    return request_record(row) | {
        "resource_id": row.resource_id,
        "market": row.market,
        "trade_date": row.trade_date,
        "fuel_region": row.fuel_region,
        "fuel_price": price_text(row.fuel.fuel_price),
        "mmbtu": row.fuel.mmbtu and price_text(row.fuel.mmbtu),
        "explanation": row.explanation,
        "evidence": evidence_record(row.evidence) if row.evidence_id else None,
    }


def _reply(row: ReferenceRequest) -> Record:
    revised = revised_figures(row)
    figures = [report.explained(row.trade_date, row.market, row.resource_id, figure) for figure in revised]
    return _record(row) | {"figures": figures, "warnings": warnings_of(row, revised)}


@extend_schema_view(get=extend_schema(summary="List manual requests to change reference levels"))
class ReferenceRequests(ListView):
    """K18: my requests, oldest first. The dates select by `trade_date`."""

    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, MultiPartParser)
    filters = ReferenceRequestFilters
    shape = ReferenceRequestRecord
    post_parameters = DryRun
    record = staticmethod(_record)

    def source(self, from_date: date = BEGINNING, to_date: date = FOREVER, **exact: Any) -> Source:
        rows = requests_for(self.caller).filter(trade_date__range=(from_date, to_date), **exact)
        return from_querysets([rows], "received_at", "id")

    @extend_schema(
        summary="Ask for higher reference levels",
        request=NewReferenceRequest,
        responses={200: ReferenceRequestReply, 201: ReferenceRequestReply},
    )
    def post(self, request: Request) -> Response:
        """K18: due by 08:00 on the day that the market runs. A dry run needs no evidence. A retry gets 200."""
        sc_id = self.sc_id
        given = self.read_body(NewReferenceRequest)
        evidence = given.pop("evidence", None)
        asked = Asked(sc_id, **given)
        if self.dry_run:
            return Response(_reply(draft_request(asked, self.received_at)))
        if evidence is None:
            raise ValidationError({"evidence": "Send a quote, an invoice or the like."})
        row, is_new = submit_request(asked, evidence, self.received_at)
        request_tick()
        return Response(_reply(row), 201 if is_new else 200)


class OneReferenceRequest(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a manual request", responses=ReferenceRequestRecord)
    def get(self, request: Request, pk: int) -> Response:
        """K18: one of my requests, and how staff decided it."""
        return Response(_record(get_object_or_404(requests_for(self.caller), pk=pk)))


@extend_schema_view(
    post=extend_schema(summary="Recall a manual request", request=None, responses=ReferenceRequestRecord)
)
class RecallReferenceRequest(RecallView):
    serves = Serves.OWN_ROWS
    model = ReferenceRequest
    record = staticmethod(_record)
