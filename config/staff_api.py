"""X3, X4: staff's routes for reruns and reports."""

from collections.abc import Iterable

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from config import reports
from config.reruns import rerun_trade_date
from market.api import fields
from market.api.audiences import Serves
from market.api.base import DryRun, View, read_query
from market.api.errors import RejectedError
from market.api.previews import PreviewShape
from market.files.exports import XLSX, Record
from market.operations.access import OPERATE
from trades.api.shapes import InGate
from trades.models import GateRun


class RerunDate(DryRun):
    trade_date = fields.day()
    reason = fields.reason(
        default="", allow_blank=True, help_text="The SCs concerned can read it. Only a dry run needs none."
    )


class RerunDifference(serializers.Serializer):
    id = fields.row_id(help_text="The trade's.")
    trade = fields.text()
    before = fields.text(help_text="Its status and quantities, in words.")
    after = fields.text()
    money_before = fields.text(help_text="Its lines, in words.")
    money_after = fields.text()


class GateRerun(InGate):
    version = serializers.IntegerField()
    changed_trades = RerunDifference(many=True)


class RerunReport(serializers.Serializer):
    dry_run = serializers.BooleanField()
    reruns = GateRerun(many=True, help_text="Empty if no gate was flagged.")
    preview = PreviewShape(allow_null=True, help_text="In a dry run: the money that would move (L9).")


def rerun_records(runs: Iterable[GateRun]) -> list[Record]:
    return [
        {
            "market": run.gate.market,
            "trade_date": run.gate.trade_date,
            "hour": run.gate.hour,
            "version": run.version,
            "changed_trades": [each | {"id": str(each["id"])} for each in run.differences],
        }
        for run in runs
    ]


def require_rerun_role(view: View) -> None:
    if view.caller.sc_id or not view.request.user.has_perm(OPERATE):
        raise PermissionDenied("Only staff who run the trade market can rerun gates.")


class RerunGates(View):
    serves = Serves.STAFF
    post_parameters = DryRun

    @extend_schema(summary="Rerun a date's flagged gates", request=RerunDate, responses=RerunReport)
    def post(self, request: Request) -> Response:
        """Staff only: rerun a trade date's flagged gates (P7), and those that this flags in turn. All, or none."""
        require_rerun_role(self)
        body = self.read_body(RerunDate)
        dry_run = self.dry_run or body["dry_run"]
        runs, preview = rerun_trade_date(body["trade_date"], body["reason"], self.caller.name, dry_run)
        return Response({"dry_run": dry_run, "reruns": rerun_records(runs), "preview": preview and preview.record()})


class ReportQuery(serializers.Serializer):
    from_date = fields.day(help_text="The first trade date.")
    to_date = fields.day(help_text=f"The last. A period has at most {reports.MOST_DAYS} days.")
    sc_id = fields.identifier(required=False, help_text="Only this SC's rows.")
    format = fields.word(reports.CONTENT_TYPES, default="csv")


class OneReport(View):
    serves = Serves.STAFF

    @extend_schema(
        summary="Read a report of the desk",
        parameters=[ReportQuery, OpenApiParameter("name", str, OpenApiParameter.PATH, enum=list(reports.BY_NAME))],
        responses={(200, "text/csv"): OpenApiTypes.STR, (200, XLSX): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, name: str) -> HttpResponseBase:
        """Staff only: the same file as the desk and `intersc export` give, from one consistent view of the data."""
        if self.caller.sc_id:
            raise PermissionDenied("Only staff can read the desk's reports.")
        try:
            report = reports.report_named(name)
        except reports.UnknownReportError as error:
            raise RejectedError(404, "not_found", str(error)) from None
        query = read_query(ReportQuery, request.query_params, strict=True)
        export = reports.Export(report, query["from_date"], query["to_date"], query.get("sc_id"), query["format"])
        return export.response()
