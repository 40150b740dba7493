"""F8, F9: routes by which an SC asks to change its resources."""

from datetime import date
from typing import Any, NamedTuple

from django.http import HttpResponseBase, QueryDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from market.api import fields
from market.api.audiences import Serves
from market.api.base import DryRun, ListView
from market.api.bodies import XLSX, CsvParser, JsonParser, XlsxParser, sent_file
from market.api.changes import Change, ChangedValue, DateFilters, changed_value, read_values, split_change
from market.api.errors import error_response
from market.api.paging import Source, from_querysets
from market.api.reading import refuse_options
from market.api.requests import OneRequestView, RecallView, RequestRecord, request_record
from market.files.exports import Record
from market.files.faults import Fault, RefusedFileError, TooLargeError
from market.files.sheets import Upload
from market.imports.changes import file_entries, known_to_an_sc
from market.models import ChangeRequest
from market.operations.due_work.queue import request_tick
from market.operations.masterfile.change_requests import (
    doubts_on,
    draft_request,
    endings_of,
    parts_of,
    submit_once,
)
from market.operations.masterfile.version_reports import old_and_new
from market.rules.requests import BAD_FIELD, STATUSES
from market.rules.versions import BEGINNING, FOREVER, Entry


def _explanation_field() -> serializers.CharField:
    """A request without one is read all the same, since F8 has other reasons that come first."""
    return fields.reason(required=False, allow_blank=True, allow_null=True, help_text="Why it should change.")


class NewChangeRequest(Change):
    resource_id = fields.identifier()
    effective_date = fields.day()
    explanation = _explanation_field()


class FileTerms(DryRun):
    effective_date = fields.day(required=False, help_text="For a file that has no such column.")
    explanation = _explanation_field()


class ChangeRequestFile(FileTerms):
    file = serializers.FileField(allow_empty_file=True)


class ChangeRequestRecord(RequestRecord):
    resource_id = fields.text(help_text="Empty if it concerns several.")
    resource_ids = serializers.ListField(child=fields.text())
    effective_date = fields.day()
    explanation = fields.text()
    holds_from = fields.day(allow_null=True, help_text="Once approved: the first trade date of the new version.")
    changes = ChangedValue(many=True)


class SentChangeRequest(ChangeRequestRecord):
    notices = serializers.ListField(
        child=fields.text(), help_text="Later versions that would end the change (F2), and values that go unused."
    )


class ChangeRequestFilters(DateFilters):
    status = fields.word(STATUSES, required=False)
    resource_id = fields.identifier(required=False)


def _record(row: ChangeRequest) -> Record:
    resource_id, *others = row.resource_ids
    return request_record(row) | {
        "resource_id": "" if others else resource_id,
        "resource_ids": row.resource_ids,
        "effective_date": row.effective_date.isoformat(),
        "explanation": row.explanation,
        "holds_from": row.holds_from and row.holds_from.isoformat(),
        "changes": [
            changed_value(part.key, difference)
            for part in parts_of(row)
            for difference in old_and_new(part.kind, part.before, part.values)
        ],
    }


class _Asked(NamedTuple):
    entries: list[Entry]
    effective_date: date
    explanation: str
    is_file: bool
    dry_run: bool


def _one_date(entries: list[Entry], given: date | None) -> date:
    dates = {each for each in (given, *(entry.effective_date for entry in entries)) if each and each != BEGINNING}
    if not dates:
        raise ValidationError({"effective_date": "Give it, as a field or as a column of the file."})
    if len(dates) > 1:
        named = " and ".join(each.isoformat() for each in sorted(dates)[:2])
        raise ValidationError({"effective_date": f"A request is for one date, but this one has {named}."})
    return dates.pop()


@extend_schema_view(get=extend_schema(summary="List change requests"))
class ChangeRequests(ListView):
    """F9: my requests, oldest first. The dates select by `effective_date`."""

    serves = Serves.OWN_ROWS
    parser_classes = (JsonParser, CsvParser, XlsxParser, MultiPartParser)
    filters = ChangeRequestFilters
    shape = ChangeRequestRecord
    post_parameters = FileTerms
    columns = (
        *("id", "sc_id", "resource_id", "effective_date", "explanation", "status"),
        *("received_at", "overdue_at", "decided_at", "decision_reason", "holds_from"),
    )
    record = staticmethod(_record)

    def source(
        self, from_date: date = BEGINNING, to_date: date = FOREVER, status: str = "", resource_id: str = ""
    ) -> Source:
        rows = self.caller.own(ChangeRequest.objects.filter(effective_date__range=(from_date, to_date)))
        if status:
            rows = rows.filter(status=status)
        if resource_id:
            rows = rows.filter(resources=resource_id)
        return from_querysets([rows], "received_at", "id")

    def _from_file(self, upload: Upload, terms: dict[str, Any]) -> _Asked:
        entries = file_entries(upload, known_to_an_sc())
        if not entries:
            raise RefusedFileError(Fault(upload.name, "has no rows"))
        effective_date = _one_date(entries, terms.get("effective_date"))
        dry_run = self.dry_run or bool(terms.get("dry_run"))
        return _Asked(entries, effective_date, terms.get("explanation") or "", is_file=True, dry_run=dry_run)

    def _read(self, request: Request) -> _Asked:
        body: Any = request.data
        if isinstance(body, Upload):
            return self._from_file(body, self.parameters)
        if isinstance(body, QueryDict):
            upload = sent_file(request)
            return self._from_file(upload, self.parameters | self.read_body(ChangeRequestFile))
        if self.parameters.keys() - {"dry_run"}:
            raise ValidationError("With JSON, give effective_date and explanation in the body.")
        if isinstance(body, dict):
            refuse_options(DryRun, body)
        terms, values = split_change(NewChangeRequest, body)
        entries = read_values(terms["resource_id"], terms["configuration"], values, known_to_an_sc())
        explanation = terms.get("explanation") or ""
        return _Asked(entries, terms["effective_date"], explanation, is_file=False, dry_run=self.dry_run)

    @extend_schema(
        summary="Ask to change a resource",
        request={
            "application/json": NewChangeRequest,
            "multipart/form-data": ChangeRequestFile,
            "text/csv": OpenApiTypes.STR,
            XLSX: OpenApiTypes.BINARY,
        },
        responses={200: SentChangeRequest, 201: SentChangeRequest},
    )
    def post(self, request: Request) -> HttpResponseBase:
        """F8: send JSON, a Master File or cost file, or a GRDT. A rejection has F8's reason, and names every fault.

        The same request again, while it is pending, gets the first.
        """
        sc_id = self.sc_id
        try:
            asked = self._read(request)
            now = self.received_at
            draft = draft_request(
                sc_id, asked.entries, asked.effective_date, asked.explanation, now, asked.is_file, may_be_repeat=True
            )
        except TooLargeError:
            raise
        except RefusedFileError as error:
            return error_response(400, BAD_FIELD, str(error), [fault._asdict() for fault in error.faults])
        notices = endings_of(draft, now, sc_id) + doubts_on(draft, now)
        if not asked.dry_run:
            draft = submit_once(draft)
            request_tick()
        return Response(_record(draft) | {"notices": notices}, 200 if asked.dry_run else 201)


class OneChangeRequest(OneRequestView):
    serves = Serves.OWN_ROWS
    model = ChangeRequest

    @extend_schema(summary="Read a change request", responses=ChangeRequestRecord)
    def get(self, request: Request, pk: int) -> Response:
        """F9: one of my requests, and how staff decided it."""
        return Response(_record(self.own_request(pk)))


@extend_schema_view(post=extend_schema(summary="Recall a change request", request=None, responses=ChangeRequestRecord))
class Recall(RecallView):
    serves = Serves.OWN_ROWS
    model = ChangeRequest
    record = staticmethod(_record)
