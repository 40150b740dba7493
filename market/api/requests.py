"""What the routes of SCs' requests share: their fields, their evidence, and recalling one."""

from base64 import b64decode
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import fields
from market.api.audiences import Serves
from market.api.base import View
from market.api.catalogs import Item
from market.files.exports import Record
from market.models import Evidence
from market.models.requests import ScRequest
from market.operations.due_work.queue import request_tick
from market.operations.requests import recall
from market.responses import download_response
from market.rules import evidence
from market.rules.calendar import iso
from market.rules.requests import STATUSES

_FORMS = 'Send a multipart file; or in JSON, text or {"name": …, "base64": …}.'


class RequestRecord(serializers.Serializer):
    id = fields.row_id(allow_null=True, help_text="Null in a dry run.")
    sc_id = fields.text()
    status = fields.word(STATUSES)
    received_at = serializers.DateTimeField()
    overdue_at = serializers.DateTimeField(help_text="When staff should have answered by.")
    decided_at = serializers.DateTimeField(allow_null=True)
    decision_reason = fields.text()


def request_record(row: ScRequest) -> Record:
    return {
        "id": None if row._state.adding else str(row.id),
        "sc_id": row.sc_id,
        "status": row.status,
        "received_at": iso(row.received_at),
        "overdue_at": iso(row.overdue_at),
        "decided_at": row.decided_at and iso(row.decided_at),
        "decision_reason": row.decision_reason,
    }


class RequestItem(Item):
    id = fields.row_id()
    status = fields.word(STATUSES)
    decision_reason = fields.text()


class OneRequestView(View):
    model: type[ScRequest]

    def own_request(self, pk: int) -> Any:
        return get_object_or_404(self.caller.own(self.model._default_manager.all()), pk=pk)


class RecallView(OneRequestView):
    """A subclass documents `post` with `extend_schema_view`."""

    def record(self, row: Any, /) -> Record:
        raise NotImplementedError

    def post(self, request: Request, pk: int) -> Response:
        """Take back a pending request. One that has been decided gets 409."""
        sc_id = self.sc_id
        self.refuse_body()
        recalled = recall(self.model, self.own_request(pk).pk, sc_id, self.received_at)
        request_tick()
        return Response(self.record(recalled))


@extend_schema_field(
    {
        "oneOf": [
            {"type": "string"},
            {"type": "object", "properties": {"name": {"type": "string"}, "base64": {"type": "string"}}},
        ]
    }
)
class EvidenceField(serializers.Field):
    """Gives a `Document`, for `keep_evidence`."""

    def __init__(self, **options: Any) -> None:
        limits = f"At most {evidence.MOST_MB} MB, of {', '.join(evidence.KINDS)}."
        options.setdefault("help_text", f"{_FORMS} {limits}")
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> evidence.Document:
        match data:
            case UploadedFile():
                return evidence.checked_document(data.name or "", data.read(evidence.MOST_BYTES + 1))
            case str():
                return evidence.checked_document("evidence.txt", data.strip().encode(errors="backslashreplace"))
            case {"name": str(name), "base64": str(encoded)}:
                try:
                    content = b64decode("".join(encoded.split()), validate=True)
                except ValueError:
                    raise serializers.ValidationError("base64 is not valid Base64.") from None
                return evidence.checked_document(name, content)
        raise serializers.ValidationError(_FORMS)


class EvidenceRecord(serializers.Serializer):
    id = fields.row_id(help_text="For `evidence/{id}/`.")
    name = fields.text()
    size = serializers.IntegerField(help_text="In bytes.")


def evidence_record(row: Evidence | None) -> Record | None:
    return {"id": str(row.id), "name": row.name, "size": row.size} if row else None


class OneEvidence(View):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Download evidence", responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """A file that I sent with a request, byte for byte."""
        row = get_object_or_404(self.caller.own(Evidence.objects.all()), pk=pk)
        return download_response(row.name, row.content)
