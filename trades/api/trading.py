"""Routes that list, submit, confirm, cancel and copy trades."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache, partial
from itertools import chain, islice
from typing import Unpack

from django.http import Http404
from drf_spectacular.utils import OpenApiExample, PolymorphicProxySerializer, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.audiences import Serves
from market.api.base import DryRun, ListView, PeriodFilters, View
from market.api.errors import RejectedError
from market.api.paging import Source, from_querysets
from market.api.polling import ChangingList
from market.api.positions import Placed, by_position
from market.api.submitting import SubmittingView, request_forms
from market.db.periods import on_dates
from market.files.exports import Record
from market.files.faults import MOST_FAULTS, Findings
from market.files.sheets import Upload
from market.rules import patterns
from market.rules.calendar import REPEATED_HOUR, hours_of, trade_date_of
from market.rules.terms import plural
from trades import imports, queries, reports
from trades.api import shapes
from trades.api.outcomes import NO_SUCH_TRADE, confirmation_of, not_confirmed, refusal_of, result_of
from trades.imports.notices import displaced_sides
from trades.models import Trade
from trades.operations import shortcuts
from trades.operations.deals.openings import open_for_scs
from trades.operations.hints import find_hints
from trades.operations.submission import Outcome, submit
from trades.rules import identity
from trades.rules.validation import Submission
from trades.rules.windows import find_window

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


def _name_key(item: Record) -> str:
    """Blank for an hour that the day lacks."""
    window = find_window(item["market"], item["trade_date"], item["hour"])
    return identity.name_key(window.id, item["name"]) if window else ""


class _HistoryFilters(queries.Dates):
    pk: int


class TradeView(View):
    def trade(self, pk: int) -> Trade:
        if trade := queries.with_up_to_date(queries.own_trades(self.caller, [pk])).first():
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
        results = [result_of(outcome) for outcome in outcomes]
        for position, hints in find_hints(outcomes).items():
            result = results[position]
            result["hints"] = [
                {"id": str(hint.trade_id), "differs": hint.differs, "message": hint.message} for hint in hints
            ]
            result["message"] += f" {hints[0].message}"
        if displaced := sum(bool(outcome.displaced_by) for outcome in outcomes):
            notices = [*notices, f"Later rows displaced {plural(displaced, 'result')}; see `displaced_by` (S2)."]
        return self.answer(results, [*notices, *islice(displaced_sides(outcomes), MOST_FAULTS)])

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
        self, trade_date: date | None = None, hours: patterns.Pattern = "ALL", **filters: Unpack[queries.Selection]
    ) -> list[Trade]:
        """The trades in which I have a live side: those of a day, or else those of all open gates."""
        open_for_scs([self.sc_id], self.received_at)  # D4: my deals' sides are there, even if nothing has run since.
        if trade_date:
            trades = chain(*queries.trades_for(self.caller, trade_date=trade_date, **filters))
        else:
            recent = chain(*queries.trades_for(self.caller, from_date=trade_date_of(self.received_at), **filters))
            trades = chain(trade for trade in recent if self.received_at < trade.window.closes_at)
        hours_on = cache(partial(patterns.expand, hours))
        wanted = (trade for trade in trades if trade.window.hour in hours_on(trade.window.trade_date))
        mine = (trade for trade in wanted if trade.state.live_side(self.sc_id))
        return sorted(imports.within_limit(mine, "The selection"), key=lambda trade: (trade.gate_id, trade.key))


@extend_schema_view(get=extend_schema(summary="List my trades"))
class Trades(TradeView, SubmittingView, ChangingList):
    """My trades, each with both sides. Sent back as it is, the list agrees to nothing (S2)."""

    serves = Serves.OWN_ROWS
    parser_classes = SubmittingView.parser_classes
    filters = shapes.TradeFilters
    shape = shapes.Trade
    columns = (
        *reports.TRADE_COLUMNS,
        "external_id",
        "id",
        "version",
        *reports.READER_COLUMNS,
        "counterparty",
        "proposal.sc_id",
        "proposal.mw",
        "up_to_date",
    )

    def source(self, **filters: Unpack[queries.TradeFilters]) -> Source:
        self.tell_as_of(filters.get("changed_since"))
        return from_querysets(list(map(queries.with_up_to_date, queries.trades_for(self.caller, **filters))), "id")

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
        return by_position(self.trade(filters["pk"]).events.filter(in_period), "trade_id", int)

    def records(self, rows: list[Placed]) -> list[Record]:
        reports.hide_sold_units([each.row for each in rows], self.caller.sc_id)
        return super().records(rows)

    def record(self, row: Placed) -> Record:
        return reports.event_record(row.row, self.caller.sc_id)


class Confirm(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Confirm a trade", request=shapes.Confirmation, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt the counterparty's terms. The answer is 409 if the trade has changed since `version`."""
        sc_id = self.sc_id
        trade = self.trade(pk)
        body = self.read_body(shapes.Confirmation)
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
        wanted = self.read_body(shapes.Confirmations)["trades"]
        rows = list(enumerate(zip(wanted, self._find(wanted), strict=True), 1))
        agreements = [
            shortcuts.Agreement(found[0], item["version"], item.get("depends_on", ""), row)
            for row, (item, found) in rows
            if len(found) == 1
        ]
        outcomes = shortcuts.confirm_many(agreements, sc_id, self.received_at, self.dry_run, self.caller.token_label)
        results = {
            agreement.row: confirmation_of(agreement.trade, outcome, sc_id)
            for agreement, outcome in zip(agreements, outcomes, strict=True)
        }
        return self.answer([{"row": row} | (results.get(row) or not_confirmed(*each)) for row, each in rows])

    def _find(self, items: list[Record]) -> list[list[Trade]]:
        """For each item, those of my trades that it could mean."""
        keys = [item["id"] if "id" in item else _name_key(item) for item in items]
        by_key: dict[int | str | None, list[Trade]] = defaultdict(list)
        for trade in queries.own_trades(self.caller, [key for key in keys if isinstance(key, int)]):
            by_key[trade.id].append(trade)
        for trade in queries.own_phys(self.sc_id, [key for key in keys if isinstance(key, str)]):
            by_key[trade.name_key].append(trade)
        return [
            [trade for trade in by_key[key] if item.get("counterparty") in (None, trade.first_sc, trade.second_sc)]
            for key, item in zip(keys, items, strict=True)
        ]


class Accept(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Accept a proposal", request=shapes.Acceptance, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Give both sides the MW that the other party proposed (S6). 409 if the trade has changed since `version`."""
        sc_id = self.sc_id
        trade = self.trade(pk)
        version = self.read_body(shapes.Acceptance)["version"]
        return self.answer_one(shortcuts.accept(trade, sc_id, version, self.received_at, self.caller.token_label), pk)


class Cancel(TradeView):
    serves = Serves.OWN_ROWS

    @extend_schema(summary="Cancel my side of a trade", request=None, responses=shapes.Trade)
    def post(self, request: Request, pk: int) -> Response:
        """Cancel my side."""
        self.refuse_body()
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
        body = self.read_body(shapes.Cancellation)
        if "ids" not in body:
            return self.answer([result_of(outcome) for outcome in self.cancel(self.selected(**body))])
        mine = {trade.id: trade for trade in queries.own_trades(self.caller, body["ids"])}
        trades = [mine[pk] for pk in body["ids"] if pk in mine]
        outcomes = iter(self.cancel(trades))
        unknown = refusal_of("nothing_to_cancel", NO_SUCH_TRADE)
        results = (result_of(next(outcomes)) if pk in mine else unknown for pk in body["ids"])
        return self.answer([result | {"row": row} for row, result in enumerate(results, 1)])


class Copy(TradeView):
    serves = Serves.OWN_ROWS
    post_parameters = DryRun

    @extend_schema(summary="Copy my sides to another day", request=shapes.Copying, responses=shapes.Results)
    def post(self, request: Request) -> Response:
        """Submit my live sides of one day for another, hour ending for hour ending."""
        sc_id = self.sc_id
        body = self.read_body(shapes.Copying)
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
