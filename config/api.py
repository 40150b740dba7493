"""The routes that span apps: imports and health."""

from typing import Any

from django.db import DatabaseError
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from config.folders import load_upload
from config.importers import KIND_NAMES, permitted_to
from config.server.health import condition
from config.staff_api import GateRerun, require_rerun_role, rerun_records
from config.waiting import unfinished_text
from market.api import fields
from market.api.audiences import Serves
from market.api.base import DryRun, View
from market.api.bodies import sent_file
from market.api.errors import RejectedError
from market.api.previews import PreviewShape
from market.files.sheets import MB, MOST_BYTES
from market.operations.loads.several_files import Options, Result


class ImportOptions(DryRun):
    kind = fields.word(KIND_NAMES, required=False, help_text="If the file's header does not tell.")
    effective_date = fields.day(
        required=False, help_text="The first trade date of Master File or cost rows that have no effective_date."
    )
    reason = serializers.CharField(
        required=False, allow_blank=True, max_length=2000, help_text="The SCs concerned can read it, and the file name."
    )
    wait = fields.switch(default=False, help_text="Answer once the work that it makes due is done; 409 if that fails.")
    rerun = fields.switch(default=False, help_text="Then rerun the flagged gates that it bears on. Needs a `reason`.")
    once = fields.switch(default=False, help_text="Pass the file over if its rows were loaded before.")


class ImportFile(ImportOptions):
    file = serializers.FileField(allow_empty_file=True)

    def validate_dry_run(self, value: bool) -> bool:
        """For programs that use this shape by itself. On a route, `validated` has refused a blank already."""
        if self.initial_data.get("dry_run") == "":
            raise serializers.ValidationError("Give true or false.")
        return value


class TableChanges(serializers.Serializer):
    what = fields.text()
    new = serializers.IntegerField()
    corrected = serializers.IntegerField()
    withdrawn = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    displaced = serializers.IntegerField(help_text="Rows that a later row of the file replaced (S2).")
    rejected = serializers.IntegerField()
    details = serializers.ListField(child=fields.text(), help_text="The first corrections or rejections.")


class ImportReport(serializers.Serializer):
    file = fields.text()
    kinds = serializers.ListField(child=fields.text())
    changes = TableChanges(many=True)
    notices = serializers.ListField(child=fields.text())
    stored = serializers.BooleanField()
    from_date = fields.day(allow_null=True, help_text="The first date that its rows name.")
    to_date = fields.day(allow_null=True)
    flagged_gates = serializers.ListField(
        child=fields.text(), help_text="Gates of those dates that wait for a rerun, or after a dry run would (P7)."
    )
    preview = PreviewShape(allow_null=True, help_text="In a dry run: the money that would move (L9).")
    passed_over = serializers.BooleanField(help_text="With `once`: its rows were loaded before (X5).")
    reruns = GateRerun(many=True, help_text="With `rerun`: the gates that were rerun, or in a dry run would be (X3).")


def _import_record(result: Result) -> dict[str, Any]:
    (report,) = result.reports
    return {
        "file": report.file,
        "kinds": report.kinds,
        "changes": TableChanges(report.changes, many=True).data,
        "notices": report.notices,
        "stored": report.stored,
        "from_date": report.dates and report.dates.first,
        "to_date": report.dates and report.dates.last,
        "flagged_gates": result.preview.flagged if result.preview else result.flagged,
        "preview": result.preview and result.preview.record(),
        "passed_over": report.passed_over,
        "reruns": rerun_records(result.reruns),
    }


class Imports(View):
    serves = Serves.STAFF
    parser_classes = (MultiPartParser,)
    post_parameters = ImportOptions
    most_body_bytes = MOST_BYTES + MB  # The form's own bytes; the reader holds the file to its limit.

    @extend_schema(summary="Load a file", request=ImportFile, responses=ImportReport)
    def post(self, request: Request) -> Response:
        """Staff only: load a file, whole or not at all."""
        if self.caller.sc_id:
            raise PermissionDenied("Only staff can load files.")
        upload = sent_file(request)
        form = self.read_body(ImportFile)
        given = {**form, **self.parameters}  # Each option may be in the address or in the form.
        options = Options(
            self.caller.name,
            dry_run=self.dry_run or form["dry_run"],
            reason=given.get("reason", ""),
            effective_date=given.get("effective_date"),
            authorize=permitted_to(request.user),
            once=given["once"] or form["once"],
            rerun=given["rerun"] or form["rerun"],
            wait=given["wait"] or form["wait"],
        )
        if options.rerun:
            require_rerun_role(self)
        result = load_upload(upload, given.get("kind"), options)
        if result.unfinished:
            raise RejectedError(409, "work_failed", unfinished_text(result.unfinished))
        return Response(_import_record(result))


class HealthReport(serializers.Serializer):
    status = fields.word(["ok"])
    last_tick_age_seconds = serializers.IntegerField(allow_null=True)
    tick_is_stale = serializers.BooleanField()
    late_closes = serializers.IntegerField(help_text="Gates that hold trades and whose close is over a minute overdue.")
    late_bid_closes = serializers.IntegerField()
    oldest_due_age_seconds = serializers.IntegerField(help_text="How long the oldest due work has waited.")
    failures = serializers.IntegerField(help_text="Pieces of due work whose last try raised an error.")
    database_takes_writes = serializers.BooleanField()
    data_folder_free_mb = serializers.IntegerField()
    temporary_folder_free_mb = serializers.IntegerField()
    disk_is_low = serializers.BooleanField(help_text="Either has under a tenth of its disk left, and under 10 GB.")


class Health(View):
    serves = Serves.PUBLIC
    authentication_classes: Any = ()
    permission_classes: Any = ()

    @extend_schema(summary="Check the service's health", responses={200: HealthReport, 503: fields.Error})
    def get(self, request: Request) -> Response:
        """200 when the database answers."""
        try:
            return Response({"status": "ok", **condition()._asdict()})
        except DatabaseError:
            raise RejectedError(503, "unavailable", "The database does not answer.") from None
