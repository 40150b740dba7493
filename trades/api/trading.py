"""Routes that list, submit, confirm, cancel and copy trades."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, PolymorphicProxySerializer, extend_schema
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.base import DryRun, ListView, View, validated
from market.api.bodies import XLSX, CsvParser, JsonParser, XlsxParser, sent_file
from market.api.errors import RejectedError
from market.api.paging import Source, from_querysets
from market.files.exports import Record
from market.files.faults import Findings
from market.files.reader import open_tables
from market.files.sheets import Upload
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of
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
    result = {
        "row": item.row,
        "hour": item.hour if item.hour != "" else None,
        "outcome": "accepted" if trade else "rejected",
    }
    if trade:
        result.update(id=str(trade.id) if trade.id else None, status=outcome.status, version=outcome.version)
    result.update(reason=outcome.reason, message=outcome.message)
    return result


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
            results[position]["hints"] = [
                {"id": str(h.trade_id), "differs": h.differs, "message": h.message} for h in hints
            ]
            results[position]["message"] += f" {hints[0].message}"
        return self.answer(results, notices)

    def answer_one(self, outcome: Outcome, pk: int) -> Response:
        if outcome.trade is None:
            raise RejectedError(400 if outcome.reason == "bad_field" else 409, outcome.reason, outcome.message)
        return Response(reports.trade_record(self.trade(pk), self.sc_id))

    def selected(self, trade_date: date, hours: patterns.Pattern = "ALL", **filters: Any) -> list[Trade]:
        """The trades of a day in which I have a live side."""
        wanted = set(patterns.expand(hours, trade_date))
        trades = (trade for part in queries.trades_for(self.caller, trade_date=trade_date, **filters) for trade in part)
        own = (trade for trade in trades if trade.window.hour in wanted and trade.state.live_side(self.sc_id))
        return sorted(imports.within_limit(own, "The selection"), key=lambda trade: (trade.gate_id, trade.key))


class Trades(TradeView, ListView):
    parser_classes = (JsonParser, MultiPartParser, CsvParser, XlsxParser)
    filters, shape, post_parameters = shapes.TradeFilters, shapes.Trade, DryRun
    columns = (*reports.TRADE_COLUMNS, "external_id", "id", "version")

    def source(self, **filters: Any) -> Source:
        return from_querysets(queries.trades_for(self.caller, **filters), "id")

    def record(self, row: Trade) -> Record:
        return reports.trade_record(row, self.caller.sc_id)

    def _read(self, body: Any, now: datetime, findings: Findings) -> list[Submission]:
        if isinstance(body, Upload):
            with open_tables(body, [imports.LAYOUT], findings) as tables:
                rows = (item for table in tables for item in imports.from_table(table, self.sc_id, now))
                return imports.within_limit(rows, body.name)
        if not isinstance(body, dict | list) or self.request.stream is None:
            raise ParseError("Send a trade object, a list of them, or a file.")
        items = [body] if isinstance(body, dict) else imports.within_limit(body, "The request")
        return imports.within_limit(imports.from_json(items, self.sc_id, now, findings), "The request")

    @extend_schema(
        request={
            "application/json": _ONE_OR_MANY,
            "multipart/form-data": shapes.TradeFile,
            "text/csv": OpenApiTypes.STR,
            XLSX: OpenApiTypes.BINARY,
        },
        responses=shapes.Results,
        examples=[OpenApiExample("Peak hours at a hub", _EXAMPLE, request_only=True, media_type="application/json")],
    )
    def post(self, request: Request) -> Response:
        """Submit or cancel my sides. Each trade-hour is accepted or rejected alone, and matched in the reply."""
        self.sc_id  # noqa: B018 - staff are refused before their body is read
        body = sent_file(request) if request.content_type.lower().startswith("multipart/") else request.data
        # Passed over like any unknown field, it would submit for real.
        if any(
            isinstance(each, dict) and "dry_run" in each for each in (body if type(body) is list else [request.data])
        ):
            raise ValidationError({"dry_run": "Give it in the address: ?dry_run=true."})
        findings, source = Findings(), body.name if isinstance(body, Upload) else "API"
        return self.submit(self._read(body, self.received_at, findings), source, findings.notices)


class OneTrade(TradeView):
    @extend_schema(responses=shapes.Trade)
    def get(self, request: Request, pk: int) -> Response:
        """One trade, with both sides."""
        return Response(reports.trade_record(self.trade(pk), self.caller.sc_id))


class History(TradeView, ListView):
    """Every version, status and amount of a trade, oldest first."""

    shape, columns = shapes.Event, reports.EVENT_COLUMNS

    def source(self, **filters: Any) -> Source:
        events = TradeEvent.objects.filter(trade=self.trade(filters["pk"])).order_by("id")

        # Paged by position: the rows' ids would tell an SC how busy others are.
        def rows(after: tuple[int, ...] | None, size: int) -> list[tuple[int, TradeEvent]]:
            start = min(after[0], 2**31) if after else 0
            return list(enumerate(events[start : start + size], start + 1))

        return Source(lambda row: row[:1], [int], rows)

    def record(self, row: tuple[int, TradeEvent]) -> Record:
        return reports.event_record(row[1], self.caller.sc_id)


class Confirm(TradeView):
    @extend_schema(request=shapes.Confirmation, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt the counterparty's terms. The answer is 409 if the trade has changed since `version`."""
        sc_id, trade, body = self.sc_id, self.trade(pk), validated(shapes.Confirmation, request.data)
        return self.answer_one(shortcuts.confirm(trade, sc_id, now=self.received_at, **body), pk)


class Cancel(TradeView):
    @extend_schema(request=None, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Cancel my side."""
        return self.answer_one(shortcuts.cancel([self.trade(pk)], self.sc_id, self.received_at)[0], pk)


class CancelMany(TradeView):
    post_parameters = DryRun

    @extend_schema(request=shapes.Cancellation, responses=shapes.Results, operation_id="trades_cancel_many")
    def post(self, request: Request) -> Response:
        """Cancel my sides of some trades by id, or of all that fit a filter."""
        sc_id, body, now = self.sc_id, validated(shapes.Cancellation, request.data), self.received_at
        if "ids" not in body:
            return self.answer(
                [_result(each) for each in shortcuts.cancel(self.selected(**body), sc_id, now, self.dry_run)]
            )
        own = {trade.id: trade for trade in queries.own_trades(self.caller, body["ids"])}
        outcomes = iter(shortcuts.cancel([own[pk] for pk in body["ids"] if pk in own], sc_id, now, self.dry_run))
        unknown = {
            "hour": None,
            "outcome": "rejected",
            "reason": "nothing_to_cancel",
            "message": "You have no such trade.",
        }
        results = (_result(next(outcomes)) if pk in own else unknown for pk in body["ids"])
        return self.answer([result | {"row": row} for row, result in enumerate(results, 1)])


class Copy(TradeView):
    post_parameters = DryRun

    @extend_schema(request=shapes.Copying, responses=shapes.Results)
    def post(self, request: Request) -> Response:
        """Submit my live sides of one day for another, hour ending for hour ending."""
        sc_id, body, now = self.sc_id, validated(shapes.Copying, request.data), self.received_at
        from_date, to_date, repeat = body.pop("from_date"), body.pop("to_date"), body.pop("repeat_hour_2")
        copies = shortcuts.copies(self.selected(from_date, **body), sc_id, to_date, now, repeat)
        notices = [
            f"{from_date} has no hour {hour}, so that hour of {to_date} "
            + ("took the trades of hour 2." if repeat and hour == REPEATED_HOUR else "was left as it is.")
            for hour in sorted(hours_of(to_date).keys() - hours_of(from_date).keys())
        ]
        return self.submit(copies, "copy", notices)
