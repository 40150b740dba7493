"""Routes that list, submit, confirm, cancel and copy trades."""

from collections.abc import Sequence
from datetime import date
from typing import Unpack

from django.http import Http404
from drf_spectacular.utils import OpenApiExample, PolymorphicProxySerializer, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View, validated
from market.api.errors import RejectedError
from market.api.paging import Source, from_querysets
from market.api.positions import Placed, by_position
from market.api.submitting import SubmittingView, request_forms
from market.db.periods import on_dates
from market.files.exports import Record, figure
from market.files.faults import Findings
from market.files.sheets import Upload
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of
from market.rules.errors import ConflictError, RuleError
from market.rules.terms import plural
from trades import imports, queries, reports
from trades.api import shapes
from trades.api.changes import ChangingList
from trades.models import Trade, TradeEvent
from trades.operations import shortcuts
from trades.operations.hints import find_hints
from trades.operations.submission import Outcome, submit
from trades.rules.validation import Submission

_NO_SUCH_TRADE = "You have no such trade."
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
    elif repeated := outcome.repeated:
        result |= {"id": str(repeated.id), "status": repeated.status}
    result["reason"] = outcome.reason
    result["message"] = outcome.message
    if outcome.displaced_by:
        result["displaced_by"] = outcome.displaced_by
    if replaced := outcome.replaced:
        result["replaced"] = {"mw": figure(replaced.mw), "external_id": replaced.external_id}
    return result


def _refusal(reason: str, message: str) -> Record:
    """The result of a row that never became a submission."""
    return {"hour": None, "outcome": "rejected", "reason": reason, "message": message}


def _confirmation(outcome: Outcome | RuleError | None) -> Record:
    if outcome is None:
        return _refusal("not_found", _NO_SUCH_TRADE)
    if isinstance(outcome, RuleError):
        return _refusal("conflict" if isinstance(outcome, ConflictError) else "refused", str(outcome))
    return _result(outcome)


class _HistoryFilters(queries.Dates):
    pk: int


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
        outcomes = submit(
            submissions, source, dry_run=self.dry_run, in_order=self.is_in_order, token_label=self.caller.token_label
        )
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

    def cancel(self, trades: list[Trade]) -> list[Outcome]:
        return shortcuts.cancel(trades, self.sc_id, self.received_at, self.dry_run, self.caller.token_label)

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


@extend_schema_view(get=extend_schema(summary="List my trades"))
class Trades(TradeView, SubmittingView, ChangingList):
    """My trades, each with both sides. Sent back as it is, the list agrees to nothing (S2)."""

    serves = Serves.OWN_ROWS
    parser_classes = SubmittingView.parser_classes
    filters = shapes.TradeFilters
    shape = shapes.Trade
    columns = (*reports.TRADE_COLUMNS, "external_id", "id", "version", *reports.READER_COLUMNS)

    def source(self, **filters: Unpack[queries.TradeFilters]) -> Source:
        self.tell_as_of(filters.get("changed_since"))
        return from_querysets(queries.trades_for(self.caller, **filters), "id")

    def record(self, row: Trade) -> Record:
        return reports.trade_record(row, self.caller.sc_id)

    def records(self, rows: list[Trade]) -> list[Record]:
        return reports.trade_records(rows, self.caller.sc_id)

    @extend_schema(
        summary="Submit, replace or cancel my sides",
        request=request_forms(_ONE_OR_MANY),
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


class TradesFile(Trades):
    serves = Serves.OWN_ROWS
    http_method_names = ["post"]

    @extend_schema(
        summary="Submit a file of trades", request={"multipart/form-data": shapes.TradeFile}, responses=shapes.Results
    )
    def post(self, request: Request) -> Response:
        """`POST trades/` takes this form too."""
        return super().post(request)


class OneTrade(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read a trade", responses=shapes.Trade)
    def get(self, request: Request, pk: int) -> Response:
        """One trade, with both sides."""
        return self.answer_with(self.trade(pk))


@extend_schema(summary="Read a trade's history")
class History(TradeView, ListView):
    """Every version, status and amount of a trade, oldest first. The dates are those of recording."""

    serves = Serves.OWN_ROWS
    filters = PeriodFilters
    shape = shapes.Event
    columns = (*reports.EVENT_COLUMNS, "token_label")

    def source(self, **filters: Unpack[_HistoryFilters]) -> Source:
        in_period = on_dates("recorded_at", *queries.period(filters))
        events = TradeEvent.objects.filter(in_period, trade=self.trade(filters["pk"]))
        return by_position(events, "trade_id", int)

    def record(self, row: Placed) -> Record:
        return reports.event_record(row.row, self.caller.sc_id)


class Confirm(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Confirm a trade", request=shapes.Confirmation, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt the counterparty's terms. The answer is 409 if the trade has changed since `version`."""
        sc_id = self.sc_id
        trade = self.trade(pk)
        body = validated(shapes.Confirmation, request.data)
        outcome = shortcuts.confirm(trade, sc_id, now=self.received_at, token_label=self.caller.token_label, **body)
        return self.answer_one(outcome, pk)


class ConfirmMany(TradeView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(
        summary="Confirm many trades",
        request=shapes.Confirmations,
        responses=shapes.Results,
        operation_id="trades_confirm_many",
    )
    def post(self, request: Request) -> Response:
        """Adopt the counterparties' terms. A trade that has changed since its `version` is rejected alone."""
        sc_id = self.sc_id
        wanted = validated(shapes.Confirmations, request.data)["trades"]
        mine = {trade.id: trade for trade in queries.own_trades(self.caller, [item["id"] for item in wanted])}
        agreements = [
            shortcuts.Agreement(mine[item["id"]], item["version"], item.get("depends_on", ""), row)
            for row, item in enumerate(wanted, 1)
            if item["id"] in mine
        ]
        outcomes = shortcuts.confirm_many(agreements, sc_id, self.received_at, self.dry_run, self.caller.token_label)
        by_row = {agreement.row: outcome for agreement, outcome in zip(agreements, outcomes, strict=True)}
        return self.answer(
            [{"row": row, "id": str(item["id"])} | _confirmation(by_row.get(row)) for row, item in enumerate(wanted, 1)]
        )


class Accept(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Accept a proposal", request=shapes.Acceptance, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Give both sides the MW that the other party proposed (S6). 409 if the trade has changed since `version`."""
        sc_id = self.sc_id
        trade = self.trade(pk)
        version = validated(shapes.Acceptance, request.data)["version"]
        return self.answer_one(shortcuts.accept(trade, sc_id, version, self.received_at, self.caller.token_label), pk)


class Cancel(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Cancel my side of a trade", request=None, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Cancel my side."""
        (outcome,) = self.cancel([self.trade(pk)])
        return self.answer_one(outcome, pk)


class CancelMany(TradeView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(
        summary="Cancel my sides of many trades",
        request=shapes.Cancellation,
        responses=shapes.Results,
        operation_id="trades_cancel_many",
    )
    def post(self, request: Request) -> Response:
        """Cancel my sides of some trades by id, or of all that fit a filter."""
        self.require_sc()
        body = validated(shapes.Cancellation, request.data)
        if "ids" not in body:
            return self.answer([_result(outcome) for outcome in self.cancel(self.selected(**body))])
        mine = {trade.id: trade for trade in queries.own_trades(self.caller, body["ids"])}
        trades = [mine[pk] for pk in body["ids"] if pk in mine]
        outcomes = iter(self.cancel(trades))
        unknown = _refusal("nothing_to_cancel", _NO_SUCH_TRADE)
        results = (_result(next(outcomes)) if pk in mine else unknown for pk in body["ids"])
        return self.answer([result | {"row": row} for row, result in enumerate(results, 1)])


class Copy(TradeView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(summary="Copy my sides to another day", request=shapes.Copying, responses=shapes.Results)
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
