"""Routes that list, submit, confirm, cancel and copy trades."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Unpack

from django.http import Http404
from drf_spectacular.utils import OpenApiExample, PolymorphicProxySerializer, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.base import DryRun, ListView, View, validated
from market.api.errors import RejectedError
from market.api.paging import Key, Source, from_querysets
from market.api.submitting import SubmittingView, request_forms
from market.files.exports import Record
from market.files.faults import Findings
from market.files.sheets import Upload
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of
from market.rules.terms import plural
from trades import imports, queries, reports
from trades.api import shapes
from trades.models import Trade, TradeEvent
from trades.operations import shortcuts
from trades.operations.hints import find_hints
from trades.operations.submission import Outcome, submit
from trades.rules.validation import Submission

_EXAMPLE = {
    "market": "DAM",
    "trade_date": "2027-01-15",
    "hours": "PEAK",
    "product": "APN",
    "from_sc": "ALFA",
    "to_sc": "BETA",
    "location": "NP15",
    "mw": "50.00",
}
_ONE_OR_MANY = PolymorphicProxySerializer(
    "TradeHours", [shapes.TradeHour, shapes.TradeHour(many=True)], None, many=False
)


def _result(outcome: Outcome) -> Record:
    item, trade = outcome.submission, outcome.trade
    result: Record = {
        "row": item.row,
        "hour": item.hour if item.hour != "" else None,
        "outcome": "accepted" if trade else "rejected",
    }
    if trade:
        result["id"] = str(trade.id) if trade.id else None
        result["status"] = outcome.status
        result["version"] = outcome.version
    result["reason"] = outcome.reason
    result["message"] = outcome.message
    if outcome.displaced_by:
        result["displaced_by"] = outcome.displaced_by
    return result


class _NumberedEvent(NamedTuple):
    position: int
    event: TradeEvent


class TradeView(View):
    def trade(self, pk: int) -> Trade:
        if trade := queries.own_trades(self.caller, [pk]).first():
            return trade
        raise Http404

    def answer(self, results: list[Record], notices: Sequence[str] = ()) -> Response:
        accepted = sum(result["outcome"] == "accepted" for result in results)
        counts = {"accepted": accepted, "rejected": len(results) - accepted}
        return Response(counts | {"dry_run": self.dry_run, "notices": notices, "results": results})

    def submit(self, submissions: list[Submission], source: str, notices: Sequence[str]) -> Response:
        outcomes = submit(submissions, source, dry_run=self.dry_run, in_order=self.is_in_order)
        results = [_result(outcome) for outcome in outcomes]
        for position, hints in find_hints(outcomes).items():
            result = results[position]
            result["hints"] = [
                {"id": str(hint.trade_id), "differs": hint.differs, "message": hint.message} for hint in hints
            ]
            result["message"] += f" {hints[0].message}"
        if displaced := sum(bool(outcome.displaced_by) for outcome in outcomes):
            notices = [*notices, f"Later rows displaced {plural(displaced, 'result')}; see `displaced_by` (S2)."]
        return self.answer(results, notices)

    def answer_one(self, outcome: Outcome, pk: int) -> Response:
        if outcome.trade is None:
            raise RejectedError(400 if outcome.reason == "bad_field" else 409, outcome.reason, outcome.message)
        return self.answer_with(self.trade(pk))

    def answer_with(self, trade: Trade) -> Response:
        (record,) = reports.trade_records([trade], self.caller.sc_id)
        return Response(record)

    def selected(
        self, trade_date: date, hours: patterns.Pattern = "ALL", **filters: Unpack[queries.Selection]
    ) -> list[Trade]:
        """The trades of a day in which I have a live side."""
        wanted = set(patterns.expand(hours, trade_date))
        trades = (trade for part in queries.trades_for(self.caller, trade_date=trade_date, **filters) for trade in part)
        mine = (trade for trade in trades if trade.window.hour in wanted and trade.state.live_side(self.sc_id))
        return sorted(imports.within_limit(mine, "The selection"), key=lambda trade: (trade.gate_id, trade.key))


class Trades(TradeView, SubmittingView, ListView):
    filters = shapes.TradeFilters
    shape = shapes.Trade
    columns = (*reports.TRADE_COLUMNS, "external_id", "id", "version", *reports.READER_COLUMNS)

    def source(self, **filters: Unpack[queries.TradeFilters]) -> Source:
        return from_querysets(queries.trades_for(self.caller, **filters), "id")

    def record(self, row: Trade) -> Record:
        return reports.trade_record(row, self.caller.sc_id)

    def records(self, rows: list[Trade]) -> list[Record]:
        return reports.trade_records(rows, self.caller.sc_id)

    @extend_schema(
        request=request_forms(_ONE_OR_MANY, shapes.TradeFile),
        responses=shapes.Results,
        examples=[OpenApiExample("Peak hours at a hub", _EXAMPLE, request_only=True, media_type="application/json")],
    )
    def post(self, request: Request) -> Response:
        """Submit or cancel my sides. Each trade-hour is accepted or rejected alone, and matched in the reply."""
        sc_id = self.sc_id  # Staff are refused before their body is read.
        body = self.sent("a trade")
        findings = Findings()
        submissions = imports.from_request(body, sc_id, self.received_at, findings)
        return self.submit(submissions, body.name if isinstance(body, Upload) else "API", findings.notices)


class OneTrade(TradeView):
    @extend_schema(responses=shapes.Trade)
    def get(self, request: Request, pk: int) -> Response:
        """One trade, with both sides."""
        return self.answer_with(self.trade(pk))


class History(TradeView, ListView):
    """Every version, status and amount of a trade, oldest first."""

    shape = shapes.Event
    columns = reports.EVENT_COLUMNS

    def source(self, *, pk: int) -> Source:
        events = TradeEvent.objects.filter(trade=self.trade(pk)).order_by("id")

        # Paged by position: the rows' ids would tell an SC how busy others are.
        def rows(after: Key | None, size: int) -> list[_NumberedEvent]:
            (seen,) = after or (0,)
            start = min(seen, 2**31)
            return [_NumberedEvent(*each) for each in enumerate(events[start : start + size], start + 1)]

        return Source(lambda row: (row.position,), [int], rows)

    def record(self, row: _NumberedEvent) -> Record:
        return reports.event_record(row.event, self.caller.sc_id)


class Confirm(TradeView):
    @extend_schema(request=shapes.Confirmation, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt the counterparty's terms. The answer is 409 if the trade has changed since `version`."""
        sc_id = self.sc_id
        trade = self.trade(pk)
        body = validated(shapes.Confirmation, request.data)
        return self.answer_one(shortcuts.confirm(trade, sc_id, now=self.received_at, **body), pk)


class Cancel(TradeView):
    @extend_schema(request=None, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Cancel my side."""
        (outcome,) = shortcuts.cancel([self.trade(pk)], self.sc_id, self.received_at)
        return self.answer_one(outcome, pk)


class CancelMany(TradeView):
    post_parameters = DryRun

    @extend_schema(request=shapes.Cancellation, responses=shapes.Results, operation_id="trades_cancel_many")
    def post(self, request: Request) -> Response:
        """Cancel my sides of some trades by id, or of all that fit a filter."""
        sc_id = self.sc_id
        body = validated(shapes.Cancellation, request.data)
        if "ids" not in body:
            cancelled = shortcuts.cancel(self.selected(**body), sc_id, self.received_at, self.dry_run)
            return self.answer([_result(outcome) for outcome in cancelled])
        mine = {trade.id: trade for trade in queries.own_trades(self.caller, body["ids"])}
        trades = [mine[pk] for pk in body["ids"] if pk in mine]
        outcomes = iter(shortcuts.cancel(trades, sc_id, self.received_at, self.dry_run))
        unknown = {
            "hour": None,
            "outcome": "rejected",
            "reason": "nothing_to_cancel",
            "message": "You have no such trade.",
        }
        results = (_result(next(outcomes)) if pk in mine else unknown for pk in body["ids"])
        return self.answer([result | {"row": row} for row, result in enumerate(results, 1)])


class Copy(TradeView):
    post_parameters = DryRun

    @extend_schema(request=shapes.Copying, responses=shapes.Results)
    def post(self, request: Request) -> Response:
        """Submit my live sides of one day for another, hour ending for hour ending."""
        sc_id = self.sc_id
        body = validated(shapes.Copying, request.data)
        from_date = body.pop("from_date")
        to_date = body.pop("to_date")
        repeat = body.pop("repeat_hour_2")
        copies = shortcuts.copies(self.selected(from_date, **body), sc_id, to_date, self.received_at, repeat)
        notices = [
            f"{from_date} has no hour {hour}, so that hour of {to_date} "
            + ("took the trades of hour 2." if repeat and hour == REPEATED_HOUR else "was left as it is.")
            for hour in sorted(hours_of(to_date).keys() - hours_of(from_date).keys())
        ]
        return self.submit(copies, "copy", notices)
