"""The route for a trade date's rescission inputs."""

from tempfile import TemporaryFile

from django.http import FileResponse
from django.utils.text import get_valid_filename
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from billing.inputs_folder.archive import write_folder
from billing.inputs_folder.scope import Scope
from market.api import fields
from market.api.audiences import Serves
from market.api.base import View, read_query
from market.api.errors import RejectedError
from market.api.inputs import as_of_field
from market.db import private

_ZIP = "application/zip"


class FolderQuery(serializers.Serializer):
    trade_date = fields.day()
    as_of = as_of_field()
    sc_id = fields.identifier(required=False, help_text="For staff, who otherwise get every SC's.")


class RescissionInputs(View):
    serves = Serves.OWN_ROWS

    @extend_schema(
        summary="Download a date's rescission inputs",
        parameters=[FolderQuery],
        responses={(200, _ZIP): OpenApiTypes.BINARY},
    )
    def get(self, request: Request) -> FileResponse:
        """L10: a zip of CSV files, which `intersc replay` turns into my rescission lines for that trade date."""
        # Strict, since a misspelt as_of would pass today's inputs off as a statement's.
        query = read_query(FolderQuery, request.query_params, strict=True)
        trade_date = query["trade_date"]
        sc_id = self.caller.sc_id or query.get("sc_id")
        with private.snapshot():
            scope = Scope.of(sc_id, trade_date, query.get("as_of"))
            if not scope.sc_ids or query.get("sc_id", sc_id) != sc_id:
                raise RejectedError(404, "not_found", f"There is no resource to give the inputs of on {trade_date}.")
            file = TemporaryFile()  # noqa: SIM115 - the response closes it
            write_folder(file, scope)
        file.seek(0)
        name = get_valid_filename(f"rescission-inputs-{sc_id or 'all'}-{trade_date}.zip")
        return FileResponse(file, as_attachment=True, filename=name, content_type=_ZIP)
