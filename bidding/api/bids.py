"""Routes that submit, cancel and read bids."""

import json
from collections.abc import Callable, Iterator
from datetime import date, datetime
from operator import attrgetter
from typing import Any, NamedTuple, Unpack

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from bidding import imports, queries, reports
from bidding.api import series, shapes
from bidding.models import Bid
from bidding.operations.cuts import Cuts, find_cuts
from bidding.operations.submission import Outcome, cancel, submit
from bidding.rules.editing import DateCopy
from bidding.rules.series import IDS_OF_A_SERIES
from bidding.rules.submission import Submission
from bidding.rules.terms import CANCELLED
from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View
from market.api.errors import RejectedError
from market.api.paging import Key, Source, from_querysets
from market.api.positions import Placed, by_position
from market.api.submitting import SubmittingView, request_forms
from market.db.periods import on_dates
from market.files.exports import Record
from market.files.faults import Findings

_EXAMPLE_BID = {"market": "DAM", "trade_date": "2027-01-15", "hours": "ALL", "resource_id": "UNIT_1"}
_EXAMPLE = [
    _EXAMPLE_BID | {"component": "ENERGY", "mw": "50", "price": "32.50"},
    _EXAMPLE_BID | {"component": "ENERGY", "mw": "120", "price": "32.50"},
]


class BidView(View):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Gives each bid of a refused series its result, once the request's transaction has ended."""
        response: Any = super().dispatch(request, *args, **kwargs)
        if request.method == "POST" and response.status_code == 200:
            # A reply that was kept from an earlier try has only its content.
            reply = response.render().data if isinstance(response, Response) else json.loads(response.content)
            if series.is_abridged(reply):
                response.content = series.in_full(reply)
        return response

    def bid(self, pk: int) -> Bid:
        if bid := queries.find_bid(queries.bids_for(self.caller), pk):
            return bid
        raise Http404

    def result(self, outcome: Outcome, cuts: Cuts) -> Record:
        bid = outcome.bid
        result: Record = {
            "row": outcome.submission.first_row,
            "outcome": "accepted" if outcome.accepted else "rejected",
        }
        result |= reports.bid_record(bid)
        result["message"] = outcome.message
        result["support"] = reports.support_records(bid.processed)
        result["cuts"] = [reports.cut_record(cut) for cut in cuts.get(bid.id, ())]
        result["removed"] = [reports.removal_record(each) for each in outcome.removed]
        if outcome.removed and not self.parameters.get("merge"):
            result["message"] += " With merge=true, a bid keeps what is not sent (B1)."
        if bid.status == CANCELLED:
            support = reports.support_records(outcome.stand_in.processed) if outcome.stand_in else []
            result |= {"changes": [], "codes": "", "warnings": [], "support": support}
        if result["cuts"]:
            result["message"] += f" It leaves {len(result['cuts']):,} of your PHYs short (P4)."
        if self.dry_run and outcome.is_new:
            result["id"] = None
        return series.abridged(result, outcome) if outcome.alike else result

    def take(self, submissions: list[Submission], findings: Findings) -> Response:
        merge = bool(self.parameters.get("merge"))
        outcomes = submit(submissions, token_label=self.caller.token_label, dry_run=self.dry_run, merge=merge)
        cuts = find_cuts(self.sc_id, outcomes)
        accepted = sum(outcome.accepted for outcome in outcomes)
        results = [self.result(outcome, cuts) for outcome in outcomes]
        reply = {
            "accepted": accepted,
            "rejected": sum(1 + len(outcome.alike) for outcome in outcomes) - accepted,
            "dry_run": self.dry_run,
            "notices": findings.notices,
            "results": results,
        }
        return Response(reply)


def _one_by_one(stored: Source, hour: int | None) -> Source:
    """Every bid of the stored rows. A page may end within a refused series, so the next starts at that row again."""

    def rows(after: Key | None, size: int) -> Iterator[Bid]:
        start = None
        if after:
            received_at, bid_id = after
            start = (received_at, bid_id - IDS_OF_A_SERIES)
        for row in stored.rows(start, size + 1):
            yield from (bid for bid in row.one_by_one(hour) if not after or stored.key(bid) > after)

    return Source(stored.key, stored.kinds, rows)


@extend_schema_view(get=extend_schema(summary="List my bids"))
class Bids(BidView, SubmittingView, ListView):
    """My bids in the order of receipt, refused and replaced ones too."""

    serves = Serves.OWN_ROWS
    filters = shapes.BidFilters
    shape = shapes.Bid
    post_parameters = shapes.BidOptions

    def source(self, **filters: Unpack[queries.BidFilters]) -> Source:
        stored = queries.bids_for(self.caller, **filters).defer(*queries.CONTENTS)
        return _one_by_one(from_querysets([stored], "received_at", "id"), filters.get("hour"))

    def record(self, row: Bid) -> Record:
        return reports.bid_record(row)

    @extend_schema(
        summary="Submit, replace or cancel bids",
        request=request_forms(shapes.OfferRow(many=True)),
        responses=shapes.BidResults,
        examples=[OpenApiExample("One price all day", _EXAMPLE, request_only=True, media_type="application/json")],
    )
    def post(self, request: Request) -> Response:
        """Each bid passes or fails whole. The reply has its every fault, or every change that we made to it."""
        sc_id = self.sc_id
        findings = Findings()
        body = self.sent("an offer")
        return self.take(imports.from_request(body, sc_id, self.received_at, findings, in_series=True), findings)


class BidsFile(Bids):
    serves = Serves.OWN_ROWS
    http_method_names = ["post"]

    @extend_schema(
        summary="Submit a file of bids", request={"multipart/form-data": shapes.OffersFile}, responses=shapes.BidResults
    )
    def post(self, request: Request) -> Response:
        """`POST bids/` takes this form too."""
        return super().post(request)


class CopyBids(BidView):
    serves = Serves.OWN_ROWS
    post_parameters = shapes.BidOptions

    @extend_schema(summary="Copy my bids to another date", request=shapes.BidCopy, responses=shapes.BidResults)
    def post(self, request: Request) -> Response:
        """Submits their rows, as they were sent, for the other date.

        `notices` tell of a 23- or 25-hour day, and of automated requests (K16) among the rows.
        """
        sc_id = self.sc_id
        filters = self.read_body(shapes.BidCopy)
        dates = DateCopy(*(filters.pop(name) for name in DateCopy._fields))
        bids = queries.sent_bids_for(self.caller, trade_date=dates.from_date, **filters)
        if not bids.exists():
            raise ValidationError({"from_date": "You have no such bid, active or clean, to copy from that date."})
        findings = Findings()
        copies = imports.from_copy(bids, dates, sc_id, self.received_at, findings)
        return self.take(copies, findings)


class OneBid(BidView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a bid", responses=shapes.WholeBid)
    def get(self, request: Request, pk: int) -> Response:
        """One bid, with its rows as they were sent and as they were processed."""
        return Response(reports.whole_record(self.bid(pk)))


class CancelBid(BidView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(summary="Cancel a bid", request=None, responses=shapes.BidResult)
    def post(self, request: Request, pk: int) -> Response:
        """The answer is 409 if it is not the active bid, or its window has closed. No earlier bid comes back."""
        sc_id = self.sc_id
        self.refuse_body()
        bid = self.bid(pk)
        if bid.gate_id is None:
            raise RejectedError(409, "nothing_to_cancel", "That bid was refused, so it was never active.")
        outcome = cancel(bid, self.received_at, token_label=self.caller.token_label, dry_run=self.dry_run)
        if not outcome.accepted:
            raise RejectedError(409, outcome.bid.reason, outcome.message)
        return Response(self.result(outcome, find_cuts(sc_id, [outcome])))


@extend_schema_view(get=extend_schema(summary="Read a bid's history"))
class BidHistory(BidView, ListView):
    """What has happened to this bid and to my others for its gate and resource, oldest first, by date of recording."""

    serves = Serves.OWN_ROWS
    filters = PeriodFilters
    shape = shapes.BidEvent

    def source(self, *, pk: int, from_date: date | None = None, to_date: date | None = None) -> Source:
        bid = self.bid(pk)
        self._hour = bid.hour
        events = queries.history_for(self.caller, bid).filter(on_dates("recorded_at", from_date, to_date))
        return by_position(events, "recorded_at", datetime.fromisoformat)

    def records(self, rows: list[Placed]) -> list[Record]:
        events = queries.events_in_hour((placed.row for placed in rows), self._hour)
        return list(map(reports.event_record, events))

    def record(self, placed: Placed) -> Record:
        return reports.event_record(placed.row)


class _BidRow(NamedTuple):
    gate_id: int | None
    resource_id: str
    position: int
    record: Record


def _rows_of(bids: QuerySet[Bid], records_of: Callable[[Bid], Iterator[Record]]) -> Source:
    def rows(after: Key | None, size: int) -> Iterator[_BidRow]:
        gate_id, resource_id, passed = after or (0, "", 0)
        for bid in queries.in_gate_order(bids, gate_id, resource_id):
            is_begun = (bid.gate_id, bid.resource_id) == (gate_id, resource_id)
            for position, record in enumerate(records_of(bid), 1):
                if not is_begun or position > passed:
                    yield _BidRow(bid.gate_id, bid.resource_id, position, record)

    return Source(attrgetter("gate_id", "resource_id", "position"), [int, str, int], rows)


@extend_schema_view(get=extend_schema(summary="Export my bids as they were sent"))
class SentBids(ListView):
    """The rows of my active and clean bids, before processing. As CSV, they can be sent back to `POST bids/`."""

    serves = Serves.OWN_ROWS
    filters = shapes.SentBidFilters
    shape = shapes.SentBidRow
    columns = (*reports.CLEAN_COLUMNS, "submitted_by")
    file_name = "offers"

    def source(self, **filters: Unpack[queries.BidFilters]) -> Source:
        return _rows_of(queries.sent_bids_for(self.caller, **filters), reports.submitted_records)

    def record(self, row: _BidRow) -> Record:
        return row.record


@extend_schema_view(get=extend_schema(summary="Export clean bids"))
class CleanBids(ListView):
    """The rows of my clean bids, as in clean_bids.csv. Staff get everyone's, to send to the market."""

    serves = Serves.OWN_ROWS
    filters = shapes.CleanBidFilters
    shape = shapes.CleanBidRow
    columns = reports.CLEAN_COLUMNS

    def source(self, **filters: Unpack[queries.BidFilters]) -> Source:
        return _rows_of(queries.clean_bids_for(self.caller, **filters), reports.clean_records)

    def record(self, row: _BidRow) -> Record:
        return row.record
