"""The routes that span apps: imports and health."""

from dataclasses import asdict
from typing import Any

from django.db import DatabaseError
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from config.importers import KINDS, importers_for, permitted_to
from market.api import fields
from market.api.base import DryRun, View, validated
from market.api.bodies import sent_file
from market.api.errors import RejectedError
from market.files.sheets import MB, MOST_BYTES
from market.operations import clock
from market.operations.loading import load_file
from market.operations.queue import request_tick


class ImportOptions(DryRun):
    kind = fields.word(KINDS, required=False, help_text="If the file's header does not tell.")


class ImportFile(ImportOptions):
    file = serializers.FileField(allow_empty_file=True)

    def validate_dry_run(self, value: bool) -> bool:
        if self.initial_data.get("dry_run") == "":  # Blank would count as absent, and load for real.
            raise serializers.ValidationError("Give true or false.")
        return value


class TableChanges(serializers.Serializer):
    what = fields.text()
    new = serializers.IntegerField()
    corrected = serializers.IntegerField()
    withdrawn = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    rejected = serializers.IntegerField()
    details = serializers.ListField(child=fields.text(), help_text="The first corrections or rejections.")


class ImportReport(serializers.Serializer):
    file = fields.text()
    kinds = serializers.ListField(child=fields.text())
    changes = TableChanges(many=True)
    notices = serializers.ListField(child=fields.text())
    stored = serializers.BooleanField()


class Imports(View):
    parser_classes = (MultiPartParser,)
    post_parameters = ImportOptions
    most_body_bytes = MOST_BYTES + MB  # The form's own bytes; the reader holds the file to its limit.

    @extend_schema(request=ImportFile, responses=ImportReport)
    def post(self, request: Request) -> Response:
        """Staff only: load a file, whole or not at all."""
        if self.caller.sc_id:
            raise PermissionDenied("Only staff can load files.")
        upload, form = sent_file(request), validated(ImportFile, request.data)
        dry_run = self.dry_run or form["dry_run"]
        importers = importers_for(self.parameters.get("kind") or form.get("kind"))
        report = load_file(
            upload, importers, self.caller.name, clock.now(), dry_run=dry_run, authorize=permitted_to(request.user)
        )
        if not dry_run:
            request_tick()
        return Response(asdict(report))


class HealthReport(serializers.Serializer):
    status = fields.word(["ok"])
    last_tick_age_seconds = serializers.IntegerField(allow_null=True)
    tick_is_stale = serializers.BooleanField()


class Health(View):
    authentication_classes: Any = ()
    permission_classes: Any = ()

    @extend_schema(responses={200: HealthReport, 503: fields.Error})
    def get(self, request: Request) -> Response:
        """200 when the database answers."""
        try:
            age = clock.seconds_since_tick()
        except DatabaseError:
            raise RejectedError(503, "unavailable", "The database does not answer.") from None
        stale = age is None or age > clock.stale_after_seconds()
        return Response({"status": "ok", "last_tick_age_seconds": age and int(age), "tick_is_stale": stale})
