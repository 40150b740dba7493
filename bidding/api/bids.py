"""Routes that submit, cancel and read bids."""

from collections.abc import Iterator
from datetime import date, datetime
from operator import attrgetter
from typing import NamedTuple, Unpack

from django.http import Http404
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from bidding import imports, queries, reports
from bidding.api import shapes
from bidding.models import Bid
from bidding.operations.cuts import Cuts, find_cuts
from bidding.operations.submission import Outcome, cancel, submit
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
    def bid(self, pk: int) -> Bid:
        if bid := queries.bids_for(self.caller).filter(pk=pk).first():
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
        if bid.status == CANCELLED:
            result |= {"changes": [], "codes": "", "support": []}
        if result["cuts"]:
            result["message"] += f" It leaves {len(result['cuts']):,} of your PHYs short (P4)."
        if self.dry_run and outcome.is_new:
            result["id"] = None
        return result


@extend_schema_view(get=extend_schema(summary="List my bids"))
class Bids(BidView, SubmittingView, ListView):
    """My bids in the order of receipt, refused and replaced ones too."""

    serves = Serves.OWN_ROWS
    filters = shapes.BidFilters
    shape = shapes.Bid

    def source(self, **filters: Unpack[queries.BidFilters]) -> Source:
        return from_querysets([queries.bids_for(self.caller, **filters).defer(*queries.CONTENTS)], "received_at", "id")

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
        submissions = imports.from_request(body, sc_id, self.received_at, findings)
        outcomes = submit(submissions, token_label=self.caller.token_label, dry_run=self.dry_run)
        cuts = find_cuts(sc_id, outcomes)
        accepted = sum(outcome.accepted for outcome in outcomes)
        reply = {
            "accepted": accepted,
            "rejected": len(outcomes) - accepted,
            "dry_run": self.dry_run,
            "notices": findings.notices,
            "results": [self.result(outcome, cuts) for outcome in outcomes],
        }
        return Response(reply)


class BidsFile(Bids):
    serves = Serves.OWN_ROWS
    http_method_names = ["post"]

    @extend_schema(
        summary="Submit a file of bids", request={"multipart/form-data": shapes.OffersFile}, responses=shapes.BidResults
    )
    def post(self, request: Request) -> Response:
        """`POST bids/` takes this form too."""
        return super().post(request)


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
        events = queries.history_for(self.caller, self.bid(pk)).filter(on_dates("recorded_at", from_date, to_date))
        return by_position(events, "recorded_at", datetime.fromisoformat)

    def record(self, placed: Placed) -> Record:
        return reports.event_record(placed.row)


class _CleanRow(NamedTuple):
    gate_id: int | None
    resource_id: str
    position: int
    record: Record


@extend_schema_view(get=extend_schema(summary="Export clean bids"))
class CleanBids(ListView):
    """The rows of my clean bids, as in clean_bids.csv. Staff get everyone's, to send to the market."""

    serves = Serves.OWN_ROWS
    filters = shapes.CleanBidFilters
    shape = shapes.CleanBidRow
    columns = reports.CLEAN_COLUMNS

    def source(self, **filters: Unpack[queries.BidFilters]) -> Source:
        bids = queries.clean_bids_for(self.caller, **filters)

        def rows(after: Key | None, size: int) -> Iterator[_CleanRow]:
            gate_id, resource_id, passed = after or (0, "", 0)
            for bid in queries.in_gate_order(bids, gate_id, resource_id):
                is_begun = (bid.gate_id, bid.resource_id) == (gate_id, resource_id)
                for position, record in enumerate(reports.clean_records(bid), 1):
                    if not is_begun or position > passed:
                        yield _CleanRow(bid.gate_id, bid.resource_id, position, record)

        return Source(attrgetter("gate_id", "resource_id", "position"), [int, str, int], rows)

    def record(self, row: _CleanRow) -> Record:
        return row.record
