"""Trades, their settlement lines, and rejected submissions. None can be edited by hand."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.html import format_html

from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, row_url, when
from market.admin.listing import choice_filter, date_filter, day_of, id_filter, typed_filter
from market.admin.sections import Marked, Section, facts, lead, table
from market.db.bulk import is_sqlite
from market.queries import full_name
from market.rules.amounts import PRICE
from market.rules.calendar import MARKETS
from trades.admin.chain import chain_drawing
from trades.admin.overview import at_risk, before_close, unpriced_lines
from trades.models import Gate, RejectedSubmission, SettlementLine, Trade
from trades.operations.outlooks import outlooks_of
from trades.reports import event_record, explain, outlook_record, stored_workings
from trades.rules import identity, terms
from trades.rules.settlement import explain_line
from trades.rules.state import Side, TradeState
from trades.rules.windows import gates_of, window_of


def _gate_label(gate_id: int) -> str:
    window = window_of(gate_id)
    return f"{window.market} {window.trade_date} HE{window.hour:02}"


def _gate_number(cell: Any, context: Any) -> int:
    if not 0 < int(cell) < 2**21:
        raise ValueError("is no gate")
    return int(cell)


def _gate_filters(ids: Callable[..., tuple[int, int]]) -> tuple[Any, ...]:
    """A gate or a day is a range of ids."""
    by_gate = typed_filter("gate", "gate", lambda gate_id: Q(id__range=ids(gate_id)), _gate_number)
    by_gate.template = "desk/hidden_filter.html"  # Reached from a gate's page.
    return date_filter(lambda day: Q(id__range=ids(gates_of(day)[0], gates_of(day)[-1]))), by_gate


def _party_filter(model: Any, one: str, other: str) -> Any:
    def where(sc_id: str) -> Q:
        if not is_sqlite():
            return Q((one, sc_id)) | Q((other, sc_id))
        # Given an OR, SQLite reads all of the SC's rows to sort them. This way it sorts only their ids.
        first, second = (model.objects.filter(Q((field, sc_id))).values("id") for field in (one, other))
        return Q(id__in=first.union(second, all=True))

    return typed_filter("SC", "sc", where)


def _market_filter(path: str) -> Any:
    return choice_filter("market", "market", {market: (market, partial(Q, **{path: market})) for market in MARKETS})


def _sides(trade: TradeState) -> Section:
    """Both sides next to each other, with what differs marked."""
    parties = trade.from_sc, trade.to_sc
    sides = [next((side for side in trade.sides if side.sc_id == sc_id), None) for sc_id in parties]
    both_live = len(trade.live_sides) == 2
    terms_shown: list[tuple[str, Callable[[Side], str]]] = [
        ("Direction", lambda side: f"{side.from_sc} to {side.to_sc}")
    ]
    terms_shown += [("Location", lambda side: side.location)] if trade.location else []
    terms_shown += [("Quantity", lambda side: f"{figure(side.mw)} MW")]
    terms_shown += [("Depends on", lambda side: side.depends_on)] if trade.product == terms.PHY else []
    rows: list[list[Any]] = [
        ["Side", *("Not submitted" if not s else "Live" if s.live else "Cancelled" for s in sides)]
    ]
    for label, value in terms_shown:
        values = [value(side) if side else "" for side in sides]
        differs = both_live and all(values) and values[0] != values[1]
        rows.append([label, *(Marked(each) if differs else each or NONE for each in values)])
    rows.append(
        ["Submitted", *(when(datetime.fromisoformat(s.submitted_at), seconds=True) if s else NONE for s in sides)]
    )
    rows.append(["External id", *((side and side.external_id) or NONE for side in sides)])
    return table("Sides", ("", *parties), rows)


def _outlook(row: Trade) -> list[Section]:
    outlook = outlooks_of([row]).get(row.id)
    if outlook is None or (row.status != terms.MATCHED and outlook.mw == (row.adjusted_mw or 0)):
        return []
    return [lead(f"Outlook: {outlook_record(outlook, None)['message']}", warning=outlook.mw < row.mw)]


def _lines(trade: Trade) -> Section:
    lines = SettlementLine.objects.filter(
        id__in=[identity.line_id(trade.id, product) for product in (terms.PHY, terms.CPT)]
    )
    rows = (
        (
            line.product,
            line.payer,
            line.payee,
            figure(line.mw),
            figure(line.price, PRICE),
            figure(line.amount),
            *explain_line(line.line),
        )
        for line in lines.order_by("id")
    )
    headings = ("Product", "Payer", "Payee", "MW", "Price ($/MWh)", "Amount ($)", "Rule", "Why")
    return table("Settlement lines", headings, rows, "None. Lines are made for the final MW of a trade.")


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    columns = (
        column("Gate", lambda row: _gate_label(row.gate_id)),
        column("Trade", lambda row: f"{row.product} {row.name}"),
        column("From \u2192 to", lambda row: f"{row.from_sc} \u2192 {row.to_sc}"),
        "location",
        column("Status", lambda row: format_html('{}<div class="note">{}</div>', badge(row.status), row.reason)),
        *("mw", "phy_mw", "cpt_mw"),
    )
    sortable_by = ()
    search_fields, search_help_text = ("name",), "A trade's id, name, location or SC, in full."
    list_filter = (
        *_gate_filters(identity.trade_ids),
        _party_filter(Trade, "first_sc", "second_sc"),
        choice_filter(
            "concern",
            "show",
            {
                "unmatched": ("Unmatched", lambda: before_close(*terms.NOT_MATCHED)),
                "risk": ("At risk", at_risk),
                "live": ("Not cancelled", lambda: ~Q(status=terms.CANCELLED)),
            },
        ),
        _market_filter("gate__market"),
        "product",
        "status",
    )

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Trade], search_term: str) -> Any:
        word = search_term.strip().upper()
        if len(word) in range(13, 20) and word.isascii() and word.isdecimal() and int(word) < 2**63:
            return queryset.filter(id=word), False
        if not word:
            return queryset, False
        named = Q(name=word) | Q(location=full_name(word)) | Q(first_sc=word) | Q(second_sc=word)
        return queryset.filter(named), False

    def sections(self, row: Trade, request: HttpRequest) -> list[Section]:
        trade, physical = row.state, row.product == terms.PHY
        quantities = [("Traded", row.mw), ("Adjusted", row.adjusted_mw), ("PHY", row.phy_mw), ("CPT", row.cpt_mw)]
        about = [("Status", badge(row.status)), ("Gate", link(row_url(Gate, row.gate_id), _gate_label(row.gate_id)))]
        about += [(label, f"{figure(mw)} MW") for label, mw in quantities if mw is not None]
        about += [("Reason", row.reason)] if row.reason else []
        timeline = (
            (when(e.recorded_at, seconds=True), e.actor, e.rule, badge(e.status), event_record(e)["message"])
            for e in row.events.order_by("id")
        )
        return [
            lead(explain(trade, None, stored_workings(row))),
            *_outlook(row),
            facts("", [*about, ("Id", row.id)]),
            _sides(trade),
            *([chain_drawing(row)] if physical else []),
            _lines(row),
            table("Timeline", ("Time", "By", "Rule", "Status", "What happened"), timeline),
        ]


@admin.register(SettlementLine)
class SettlementLineAdmin(ReadOnlyAdmin):
    columns = (
        column("Gate", lambda row: _gate_label(identity.gate_of(row.trade_id))),
        *("product", "location", "payer", "payee", "mw", "price", "amount"),
    )
    sortable_by = ()
    list_filter = (
        *_gate_filters(identity.line_ids),
        _party_filter(SettlementLine, "payer", "payee"),
        choice_filter("price", "show", {"unpriced": ("Unpriced", unpriced_lines)}),
        _market_filter("trade__gate__market"),
        "product",
    )

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        """A line is explained on its trade's page."""
        if request.method == "POST":
            return super().change_view(request, object_id)
        return redirect(row_url(Trade, self._row(request, object_id).trade_id))


@admin.register(RejectedSubmission)
class RejectedSubmissionAdmin(ReadOnlyAdmin):
    columns, sortable_by = ("received_at", "submitter", "source", "reason", "message"), ()
    list_filter = (day_of("received_at"), id_filter("SC", "submitter"), "reason")

    def sections(self, row: RejectedSubmission, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "submitter", "actor", "received_at", "source", "row", "reason", "rule")
        return [lead(row.message), about, facts("As submitted", row.submitted.items())]
