"""Trades, their settlement lines, and rejected submissions. None can be edited by hand."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, row_url, when
from market.admin.listing import choice_filter, day_of, id_filter, period_filter, typed_filter
from market.admin.sections import Marked, Section, facts, lead, table
from market.admin.totals import add_up
from market.admin.words import in_words
from market.db.bulk import is_sqlite
from market.operations.access import OPERATE
from market.rules.amounts import PRICE
from market.rules.calendar import MARKETS
from trades.admin import totals
from trades.admin.chain import chain_drawing
from trades.admin.deals import deals_of_sides
from trades.admin.overview import at_risk, before_close, unpriced_lines
from trades.admin.search import search
from trades.models import Gate, RejectedSubmission, SettlementLine, Trade
from trades.operations.outlooks import outlooks_of
from trades.queries import with_up_to_date
from trades.reports import event_record, explain, outlook_record, stored_workings
from trades.rules import identity, terms
from trades.rules.settlement import explain_line
from trades.rules.state import Side, TradeState
from trades.rules.windows import gates_of, window_of


def _gate_label(gate_id: int) -> str:
    return window_of(gate_id).label


def _gate_number(cell: Any, context: Any) -> int:
    if not (cell.isdecimal() and len(cell) <= 7 and 0 < int(cell) < 2**21):
        raise ValueError("is not the number of a gate")
    return int(cell)


def _dates_filter(ids_of: Callable[[int, int], tuple[int, int]]) -> Any:
    """A period is a range of gates, and so a range of ids."""

    def between(first: date, last: date) -> Q:
        return Q(id__range=ids_of(min(gates_of(first)), max(gates_of(last))))

    return period_filter(between)


def _gate_filter(ids_of: Callable[[int], tuple[int, int]]) -> Any:
    by_gate = typed_filter("gate", "gate", lambda gate_id: Q(id__range=ids_of(gate_id)), _gate_number)
    by_gate.template = "desk/hidden_filter.html"  # Reached from a gate's page.
    return by_gate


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


def _liveness(side: Side | None) -> str:
    if side is None:
        return "Not submitted"
    return "Live" if side.live else "Cancelled"


def _sides(trade: TradeState) -> Section:
    """Both sides next to each other, with what differs marked."""
    parties = (trade.from_sc, trade.to_sc)
    sides = [trade.side_of(sc_id) for sc_id in parties]

    def row(label: str, value_of: Callable[[Side], str], must_agree: bool = True) -> list[Any]:
        values = [value_of(side) if side else "" for side in sides]
        differs = must_agree and len(trade.live_sides) == 2 and all(values) and len(set(values)) > 1
        return [label, *(Marked(value) if differs else value or NONE for value in values)]

    rows = [["Side", *map(_liveness, sides)], row("Direction", lambda side: f"{side.from_sc} to {side.to_sc}")]
    if trade.location:
        rows.append(row("Location", lambda side: side.location))
    rows.append(row("Quantity", lambda side: f"{figure(side.mw)} MW"))
    if trade.product == terms.PHY:
        rows.append(row("Depends on", lambda side: side.depends_on))
    rows.append(row("Submitted", _submitted_at, must_agree=False))
    rows.append(row("External id", lambda side: side.external_id, must_agree=False))
    if proposal := trade.proposal:
        proposed = (f"{figure(proposal.mw)} MW" if sc_id == proposal.sc_id else NONE for sc_id in parties)
        rows.append(["Proposes", *proposed])
    return table("Sides", ("Term", *parties), rows)


def _out_of_date(row: Trade) -> list[Section]:
    """X2."""
    if with_up_to_date(Trade.objects.filter(pk=row.pk)).get().up_to_date:
        return []
    waits_for = "a rerun of its gate (P7)" if row.gate.rerun_cause else "its gate's next run"
    return [lead(f"Not up to date: an input that may change it waits for {waits_for}.")]


def _proposal(trade: TradeState) -> list[Section]:
    """S6."""
    if trade.proposal is None:
        return []
    made_at = when(datetime.fromisoformat(trade.proposal.proposed_at))
    answerer = trade.counterparty(trade.proposal.sc_id)
    return [lead(f"{trade.proposal.sc_id}'s proposal of {made_at} awaits {answerer}. The match stands meanwhile.")]


def _with_proposal() -> Q:
    return before_close(terms.MATCHED, *terms.CONDITIONAL) & Q(proposal__isnull=False)


def _submitted_at(side: Side) -> str:
    return when(datetime.fromisoformat(side.submitted_at), seconds=True)


def _about(trade: Trade) -> Section:
    about: list[tuple[str, Any]] = [
        ("Status", badge(trade.status)),
        ("Gate", link(row_url(Gate, trade.gate_id), _gate_label(trade.gate_id))),
    ]
    quantities = {"Traded": trade.mw, "Adjusted": trade.adjusted_mw, "PHY": trade.phy_mw, "CPT": trade.cpt_mw}
    about += [(label, f"{figure(mw)} MW") for label, mw in quantities.items() if mw is not None]
    if trade.reason:
        about.append(("Reason", in_words(trade.reason)))
    about.append(("Id", trade.id))
    return facts("", about)


def _timeline(trade: Trade) -> Section:
    rows = []
    for event in trade.events.order_by("id"):
        told = event_record(event)
        actor = f"{event.actor} ({event.token_label})" if event.token_label else event.actor
        rows.append((when(event.recorded_at, seconds=True), actor, event.rule, badge(event.status), told["message"]))
    return table("Timeline", ("Time", "By", "Rule", "Status", "What happened"), rows)


def _status(trade: Any) -> str:
    """With its reason. A PHY that the next run would cut is at risk, however good its status looks (P8)."""
    status, note = trade.status, in_words(trade.reason)
    outlook = trade.outlook
    if outlook and outlook.mw < trade.mw and status in (terms.MATCHED, terms.CONDITIONALLY_VALID):
        status, note = "AT_RISK", f"{in_words(outlook.workings.reason)}: would keep {figure(outlook.mw)} MW"
    elif workings := stored_workings(trade):
        note = in_words(workings.reason)
    if proposal := trade.state.proposal:
        note = "; ".join(filter(None, (note, f"{proposal.sc_id} proposes {figure(proposal.mw)} MW")))
    return format_html('{}<div class="note">{}</div>', badge(status), note)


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
        column("Trade", lambda row: f"{row.product} {row.name}".strip()),
        column("Status", _status),
        "mw",
        column("Gate", lambda row: _gate_label(row.gate_id)),
        column("From \u2192 to", lambda row: f"{row.from_sc} \u2192 {row.to_sc}"),
        "location",
        "adjusted_mw",
        "phy_mw",
        "cpt_mw",
    )
    totals_note = "Cancelled trades are left out. Obligations are counted apart from energy."
    sortable_by = ()
    search_fields = ("name",)
    search_help_text = "Part of a name, location, SC or external id, or a trade's id. Every word must fit."
    list_filter = (
        _dates_filter(identity.trade_ids),
        _gate_filter(identity.trade_ids),
        _party_filter(Trade, "first_sc", "second_sc"),
        choice_filter(
            "concern",
            "show",
            {
                "unmatched": ("Unmatched", lambda: before_close(*terms.NOT_MATCHED)),
                "risk": ("At risk", at_risk),
                "proposal": ("With a proposal", _with_proposal),
                "live": ("Not cancelled", lambda: ~Q(status=terms.CANCELLED)),
            },
        ),
        _market_filter("gate__market"),
        "product",
        "status",
    )

    def sums(self, rows: QuerySet[Trade], request: HttpRequest) -> list[tuple[str, str]]:
        return add_up(rows, totals.of_trades(request))

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page = super().get_changelist_instance(request)
        outlooks = outlooks_of(page.result_list)
        for trade in page.result_list:
            trade.outlook = outlooks.get(trade.id)
        return page

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Trade], search_term: str) -> Any:
        return search(queryset, search_term), False

    def sections(self, row: Trade, request: HttpRequest) -> list[Section]:
        trade = row.state
        sections = [
            lead(explain(trade, None, stored_workings(row))),
            *_out_of_date(row),
            *_proposal(trade),
            *_outlook(row),
            _about(row),
            _sides(trade),
            *deals_of_sides(trade),
        ]
        if row.product == terms.PHY:
            sections.append(chain_drawing(row))
        return [*sections, _lines(row), _timeline(row)]


@admin.register(SettlementLine)
class SettlementLineAdmin(ReadOnlyAdmin):
    columns = (
        "product",
        "mw",
        "amount",
        "payer",
        "payee",
        column("Gate", lambda row: _gate_label(identity.gate_of(row.trade_id))),
        "location",
        "price",
    )
    totals_note = "Unpriced lines add no dollars. An SC's net is the sum of its trade and obligation charges (L1)."
    sortable_by = ()
    list_filter = (
        _dates_filter(identity.line_ids),
        _gate_filter(identity.line_ids),
        _party_filter(SettlementLine, "payer", "payee"),
        choice_filter("price", "show", {"unpriced": ("Unpriced", unpriced_lines)}),
        _market_filter("trade__gate__market"),
        "product",
    )

    def sums(self, rows: QuerySet[SettlementLine], request: HttpRequest) -> list[tuple[str, str]]:
        return add_up(rows, totals.of_lines(request))

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        return [("Upload prices", reverse("admin:upload"))] if request.user.has_perm(OPERATE) else []

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        """A line is explained on its trade's page."""
        if request.method == "POST":
            return super().change_view(request, object_id)
        return redirect(row_url(Trade, self._row(request, object_id).trade_id))


@admin.register(RejectedSubmission)
class RejectedSubmissionAdmin(ReadOnlyAdmin):
    columns = ("submitter", "reason", "received_at", "source", "message")
    sortable_by = ()
    list_filter = (day_of("received_at", "day received"), id_filter("SC", "submitter"), "reason")

    def sections(self, row: RejectedSubmission, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "submitter", "actor", "received_at", "source", "row", "reason", "rule")
        submitted = ((in_words(name), value) for name, value in row.submitted.items())
        return [lead(row.message), about, facts("As submitted", submitted)]
