"""K20: routes for audits of automated requests."""

from datetime import date

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from costs.models import ReferenceAudit
from costs.operations.audits import answer_audit
from costs.rules.audits import STATUSES
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, PeriodFilters, View
from market.api.bodies import JsonParser
from market.api.paging import Source, from_querysets
from market.api.requests import EvidenceField, EvidenceRecord, evidence_record
from market.files.exports import Record
from market.operations.due_work.queue import request_tick
from market.rules.calendar import iso
from market.rules.versions import BEGINNING, FOREVER


class ReferenceAuditFilters(PeriodFilters):
    status = fields.word(STATUSES, required=False)


class ReferenceAuditRecord(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    status = fields.word(STATUSES)
    from_date = serializers.DateField(help_text="The first trade date whose requests are audited.")
    to_date = serializers.DateField()
    question = fields.text()
    opened_at = serializers.DateTimeField()
    answer_due_at = serializers.DateTimeField(help_text="With no answer before this, the audit fails.")
    answered_at = serializers.DateTimeField(allow_null=True)
    explanation = fields.text()
    evidence = EvidenceRecord(allow_null=True)
    decided_at = serializers.DateTimeField(allow_null=True)
    decision_reason = fields.text()
    barred_from = serializers.DateField(allow_null=True, help_text="The first trade date of the bar, once given.")
    barred_through = serializers.DateField(allow_null=True)
    lifted_at = serializers.DateTimeField(allow_null=True)
    lift_reason = fields.text()


class AuditAnswer(serializers.Serializer):
    explanation = fields.reason(default="", allow_blank=True)
    evidence = EvidenceField(required=False)


def _record(row: ReferenceAudit) -> Record:
    return {
        "id": str(row.id),
        "sc_id": row.sc_id,
        "status": row.status,
        "from_date": row.from_date,
        "to_date": row.to_date,
        "question": row.question,
        "opened_at": iso(row.opened_at),
        "answer_due_at": iso(row.answer_due_at),
        "answered_at": row.answered_at and iso(row.answered_at),
        "explanation": row.explanation,
        "evidence": evidence_record(row.evidence),
        "decided_at": row.decided_at and iso(row.decided_at),
        "decision_reason": row.decision_reason,
        "barred_from": row.barred_from,
        "barred_through": row.barred_through,
        "lifted_at": row.lifted_at and iso(row.lifted_at),
        "lift_reason": row.lift_reason,
    }


@extend_schema_view(get=extend_schema(summary="List audits of my automated requests"))
class ReferenceAudits(ListView):
    """K20: oldest first, each with its bar. The dates select by the trade dates that are audited."""

    serves = Serves.OWN_ROWS
    filters = ReferenceAuditFilters
    shape = ReferenceAuditRecord
    record = staticmethod(_record)

    def source(self, from_date: date = BEGINNING, to_date: date = FOREVER, **exact: str) -> Source:
        rows = ReferenceAudit.objects.filter(to_date__gte=from_date, from_date__lte=to_date, **exact)
        return from_querysets([self.caller.own(rows).prefetch_related("evidence")], "opened_at", "id")


class AnswerAudit(View):
    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, MultiPartParser)

    @extend_schema(summary="Answer an audit", request=AuditAnswer, responses=ReferenceAuditRecord)
    def post(self, request: Request, pk: int) -> Response:
        """K20: send an explanation, evidence or both, once. A different second answer gets 409."""
        audit = get_object_or_404(ReferenceAudit, pk=pk, sc=self.sc_id)
        given = self.read_body(AuditAnswer)
        audit = answer_audit(audit.pk, given["explanation"], given.get("evidence"), self.received_at)
        request_tick()
        return Response(_record(audit))
