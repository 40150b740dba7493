"""Routes by which an SC reports, lists and ends outages."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from django.db.models import Q
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.api.requests import RequestView
from compliance.models import Outage
from compliance.operations.input_history import as_outage, outage_versions
from compliance.operations.outage_reports import end_outage, report_outage
from compliance.operations.outages import parts_within
from compliance.rules import outages as rules
from config.outages import shapes
from config.outages.at_risk import at_risk
from market.api.audiences import Serves
from market.api.base import View
from market.api.paging import Key, Source, from_querysets
from market.db.keysets import after_key
from market.db.periods import on_dates
from market.files.exports import Record, figure
from market.operations.masterfile.reading import read_master_file, resources_by_period
from market.rules.amounts import FINE
from market.rules.calendar import DAY, pacific
from market.rules.versions import BEGINNING, FOREVER


def _touching(first: date | None, last: date | None) -> Q:
    """One that was taken back has no length, and goes by its start."""
    not_over = Q(ends_at__gt=pacific(first)) | on_dates("starts_at", first, None) if first else Q()
    return not_over & on_dates("starts_at", None, last)


def _seen_by(sc_id: str | None, first: date | None = None, last: date | None = None) -> Q:
    """Those that touch these dates. F4: for an SC, its own and staff's, where the resource is then its own."""
    if sc_id is None:
        return _touching(first, last)
    where = Q(pk__in=[])
    for owned, resource_ids in resources_by_period(sc_id).items():
        since = max(owned.first_date, first or BEGINNING)
        until = min(owned.end_date, last + DAY if last else FOREVER)
        if since < until:
            dates = _touching(None if since == BEGINNING else since, None if until == FOREVER else until - DAY)
            where |= Q(resource_id__any=resource_ids) & dates
    return where & (Q(sc=None) | Q(sc=sc_id))


def _terms(outage: rules.Outage) -> Record:
    return {
        "starts_at": outage.starts_at,
        "ends_at": outage.ends_at,
        "max_mw": figure(outage.max_mw),
        "min_mw": figure(outage.min_mw),
        "max_ramp_mw_per_min": figure(outage.max_ramp_mw_per_min, FINE),
    }


def _records(rows: Sequence[Outage], sc_id: str | None, as_of: datetime | None = None) -> list[Record]:
    """F4: an SC sees each one's period cut to its own dates."""
    master_file = read_master_file({row.resource_id for row in rows}, ramps=False)
    versions = outage_versions(as_of).filter(outage__any=[row.id for row in rows])
    recorded_at = dict(versions.values_list("outage_id", "recorded_at"))
    records = []
    for row in rows:
        shown = row.plain
        if sc_id and (parts := list(parts_within(shown, master_file.periods_of(sc_id, row.resource_id)))):
            shown = shown._replace(starts_at=parts[0].starts_at, ends_at=parts[-1].ends_at)
        key = {"id": str(row.id), "resource_id": row.resource_id, "configuration": row.configuration}
        records.append(key | _terms(shown) | {"sc_id": row.sc_id or "", "recorded_at": recorded_at[row.id]})
    return records


@extend_schema(methods=["GET"], summary="List outages")
class Outages(RequestView):
    """The outages of my resources on my own dates: those that I reported, and those that staff loaded."""

    serves = Serves.OWN_ROWS
    filters = shapes.OutageFilters
    shape = shapes.Outage

    def source(
        self,
        resource_id: str = "",
        from_date: date | None = None,
        to_date: date | None = None,
        as_of: datetime | None = None,
    ) -> Source:
        self._as_of = as_of
        where = _seen_by(self.caller.sc_id, from_date, to_date)
        if resource_id:
            where &= Q(resource_id=resource_id)
        source = from_querysets([Outage.objects.filter(where)], "starts_at", "id")

        def rows_then(after: Key | None, size: int) -> list[Outage]:
            order = ("starts_at", "outage_id")
            versions = outage_versions(as_of).filter(where, after_key(order, after) if after else Q())
            return [as_outage(version) for version in versions.order_by(*order)[:size]]

        return replace(source, rows=rows_then) if as_of else source

    def records(self, rows: list[Outage]) -> list[Record]:
        return _records(rows, self.caller.sc_id, self._as_of)

    @extend_schema(summary="Report an outage", request=shapes.NewOutage, responses={201: shapes.ReportedOutage})
    def post(self, request: Request) -> Response:
        """R12: report a derate, or any other limit. The reply says what it puts at risk."""
        sc_id = self.sc_id
        body = self.read_body(shapes.NewOutage)
        now = self.received_at
        resource_id, reason = body.pop("resource_id"), body.pop("reason")
        body |= {"configuration": body["configuration"].upper(), "starts_at": body["starts_at"] or now}
        self.check_own(resource_id, at=max(now, body["starts_at"]))
        outage, replaced = report_outage(resource_id, rules.Outage(**body), reason, sc_id, now)
        (record,) = _records([outage], sc_id)
        return Response(record | {"replaced": replaced and _terms(replaced), "at_risk": at_risk(outage, sc_id)}, 201)


class EndOutage(View):
    serves = Serves.OWN_ROWS
    post_parameters = shapes.EndOptions

    @extend_schema(summary="End an outage", request=None, responses=shapes.Outage)
    def post(self, request: Request, pk: int) -> Response:
        """R12: its limits are lifted from now. One that has not begun is taken back."""
        self.refuse_body()
        if not Outage.objects.filter(_seen_by(self.sc_id), pk=pk).exists():
            raise Http404
        outage = end_outage(pk, self.sc_id, self.received_at, self.parameters.get("if_recorded_at"))
        (record,) = _records([outage], self.sc_id)
        return Response(record)
