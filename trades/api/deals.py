"""Routes that list, send and cancel deals, and reconcile their hours."""

from collections.abc import Iterator
from datetime import date
from typing import TypedDict, Unpack

from django.db.models import Q, QuerySet
from django.http import Http404
from drf_spectacular.utils import OpenApiExample, PolymorphicProxySerializer, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View
from market.api.errors import RejectedError
from market.api.paging import Key, Source, from_querysets
from market.api.submitting import SubmittingView, request_forms
from market.files.exports import Record
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations import clock
from market.queries import full_name
from trades import deal_reports
from trades.api import deal_shapes
from trades.imports import MOST_TRADE_HOURS
from trades.imports.deal_rows import DEAL_COLUMNS, deals_from_request
from trades.models import Deal
from trades.operations.deals.hours import DealHour, hours_of
from trades.operations.deals.sending import DealOutcome, send_deals
from trades.operations.deals.store import state_of
from trades.rules.deals.validation import SentDeal
from trades.rules.windows import gates_of, window_of

_EXAMPLE = {
    "external_id": "D-1",
    "market": "DAM",
    "from_date": "2027-02-01",
    "to_date": "2027-02-28",
    "hours": "PEAK",
    "product": "APN",
    "from_sc": "ALFA",
    "to_sc": "BETA",
    "location": "SP15",
    "mw": "25.00",
}
_ONE_OR_MANY = PolymorphicProxySerializer(
    "SentDealRows", [deal_shapes.SentDealRow, deal_shapes.SentDealRow(many=True)], None, many=False
)
_LAST_GATE = gates_of(date(2099, 12, 31))[-1]


class _Filters(TypedDict, total=False):
    from_date: date
    to_date: date
    external_id: str
    market: str
    product: str
    location: str
    name: str
    counterparty: str
    status: str


def _result(outcome: DealOutcome, dry_run: bool) -> Record:
    first = outcome.sent[0]
    deal = outcome.revision.later if outcome.revision else None
    is_stored = not (dry_run and outcome.revision and outcome.revision.earlier is None)
    return {
        "row": first.row,
        "external_id": first.external_id,
        "outcome": "rejected" if outcome.reason else "accepted",
        "id": str(deal.deal_id) if deal and is_stored else None,
        "version": deal.number if deal else None,
        "reason": outcome.reason,
        "message": outcome.message,
        **outcome.counts._asdict(),
        "held": [
            deal_reports.gate_record(window_of(trade.gate_id)) | {"trade_id": str(trade.id)} for trade in outcome.held
        ],
        "rejected_sides": [
            {name: getattr(side.submission, name) for name in ("market", "trade_date", "hour")}
            | {"reason": side.reason, "message": side.message}
            for side in outcome.refused
        ],
    }


class _DealView(View):
    def own_deals(self) -> QuerySet[Deal]:
        return self.caller.own(Deal.objects.select_related("latest"), "sc_id")

    def deal(self, pk: int) -> Deal:
        if deal := self.own_deals().filter(id=pk).first():
            return deal
        raise Http404

    def send(self, deals: list[SentDeal], source: str) -> list[Record]:
        outcomes = send_deals(
            deals, source, dry_run=self.dry_run, token_label=self.caller.token_label, most_sides=MOST_TRADE_HOURS
        )
        return [_result(outcome, self.dry_run) for outcome in outcomes]


@extend_schema_view(get=extend_schema(summary="List my deals"))
class Deals(_DealView, SubmittingView, ListView):
    """My deals as they stand. A file has a line for each of their rows, and changes nothing if it is sent back."""

    serves = Serves.OWN_ROWS
    parser_classes = SubmittingView.parser_classes
    filters = deal_shapes.DealFilters
    shape = deal_shapes.Deal
    columns = (*DEAL_COLUMNS, "id", "sc_id", "status", "version", "received_at")

    def source(self, **filters: Unpack[_Filters]) -> Source:
        self.now = clock.now()
        deals = self.own_deals().filter(
            latest__to_date__gte=filters.get("from_date", date.min),
            latest__from_date__lte=filters.get("to_date", date.max),
        )
        for name in ("external_id", "market", "product", "name"):
            deals = deals.filter(Q((f"latest__{name}", filters.get(name)))) if name in filters else deals
        if location := filters.get("location"):
            deals = deals.filter(latest__location__in=(location, full_name(location)))
        if other := filters.get("counterparty"):
            deals = deals.filter(Q(latest__from_sc=other) | Q(latest__to_sc=other)).exclude(sc_id=other)
        source = from_querysets([deals], "sc_id", "external_id")
        return self._with_status(source, filters["status"]) if "status" in filters else source

    def _with_status(self, source: Source, status: str) -> Source:
        """Only a deal's rows can tell whether it has a gate still to close."""

        def rows(after: Key | None, size: int) -> Iterator[Deal]:
            while page := source.page(after, max(size, 500)):
                yield from (
                    deal for deal in page if deal_reports.deal_status(state_of(deal.latest), self.now) == status
                )
                after = source.key(page[-1])

        return Source(source.key, source.kinds, rows)

    def records(self, rows: list[Deal]) -> list[Record]:
        deals = [deal_reports.deal_record(row.latest, self.now) for row in rows]
        is_file = self.request.query_params.get("format", "json").strip().lower() != "json"
        return [deal | row for deal in deals for row in deal["rows"]] if is_file else deals

    @extend_schema(
        summary="Send, replace or cancel my deals",
        request=request_forms(_ONE_OR_MANY),
        responses=deal_shapes.DealResults,
        examples=[OpenApiExample("A month on peak", _EXAMPLE, request_only=True, media_type="application/json")],
    )
    def post(self, request: Request) -> Response:
        """Each deal is accepted or rejected whole. Its sides in open gates are submitted at once (D1, D2, D4)."""
        sc_id = self.sc_id  # Staff are refused before their body is read.
        body = self.sent("a deal")
        findings = Findings()
        deals = deals_from_request(body, sc_id, self.received_at, findings)
        results = self.send(deals, body.name if isinstance(body, Upload) else "The request")
        accepted = sum(result["outcome"] == "accepted" for result in results)
        counts = {"accepted": accepted, "rejected": len(results) - accepted}
        return Response(counts | {"dry_run": self.dry_run, "notices": findings.notices, "results": results})


class DealsFile(Deals):
    serves = Serves.OWN_ROWS
    http_method_names = ["post"]

    @extend_schema(
        summary="Send a file of deals",
        request={"multipart/form-data": deal_shapes.DealFile},
        responses=deal_shapes.DealResults,
    )
    def post(self, request: Request) -> Response:
        """`POST deals/` takes this form too."""
        return super().post(request)


class OneDeal(_DealView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a deal", responses=deal_shapes.DealWithVersions)
    def get(self, request: Request, pk: int) -> Response:
        """One deal, with every version of it, oldest first."""
        deal = self.deal(pk)
        versions = [deal_reports.version_record(version) for version in deal.versions.order_by("number")]
        return Response(deal_reports.deal_record(deal.latest, clock.now()) | {"versions": versions})


@extend_schema(summary="Reconcile a deal's hours")
class DealHours(_DealView, ListView):
    """Each hour of a deal: its MW, the side's net, the trade and, once that is priced, the deal's amount (D7)."""

    serves = Serves.OWN_ROWS
    filters = PeriodFilters
    shape = deal_shapes.DealHour

    def source(self, pk: int, from_date: date | None = None, to_date: date | None = None) -> Source:
        self.now = clock.now()
        deal = self.deal(pk)

        def rows(after: Key | None, size: int) -> Iterator[DealHour]:
            (seen,) = after or (0,)
            first = max(from_date or date.min, window_of(min(seen, _LAST_GATE)).trade_date)
            return (hour for hour in hours_of(deal.id, first, to_date) if hour.window.id > seen)

        return Source(lambda hour: (hour.window.id,), [int], rows)

    def record(self, row: DealHour) -> Record:
        return deal_reports.hour_record(row, self.now)


class CancelDeal(_DealView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(summary="Cancel a deal", request=None, responses=deal_shapes.DealResult)
    def post(self, request: Request, pk: int) -> Response:
        """End the deal in every gate that is still to close (D2). The answer is 409 if there is none."""
        sc_id = self.sc_id
        self.refuse_body()
        row = {"external_id": self.deal(pk).external_id, "action": "CANCEL"}
        (result,) = self.send(deals_from_request([row], sc_id, self.received_at, Findings()), "cancel")
        if result["reason"]:
            raise RejectedError(409, result["reason"], result["message"])
        return Response(result)
