"""Deals, with their versions and hours. Only their SCs change them, or a file that staff load."""

from datetime import date, datetime
from functools import partial
from itertools import islice
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet, Value
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, row_url, when
from market.admin.listing import choice_filter, day_of, id_filter, period_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.files import times
from market.files.cells import Context
from market.operations import clock
from market.rules.amounts import PRICE
from market.rules.calendar import DAY, MARKETS, trade_date_of
from trades.deal_reports import deal_status, hour_record
from trades.models import Deal, DealResult, Trade
from trades.operations.deals.hours import DealHour, hours_of, parts_of_sides
from trades.operations.deals.store import state_of
from trades.rules.deals.state import DealState
from trades.rules.state import TradeState

_HOURS_SHOWN = 200
_ROWS_SHOWN = 200


def _status(deal: DealState, now: datetime) -> str:
    return badge(deal_status(deal, now))


def _what(deal: Deal) -> str:
    latest = deal.latest
    return " ".join(filter(None, (latest.market, latest.product, latest.name or latest.location)))


def _mw(deal: Deal) -> str:
    quantities = sorted({row.mw for row in state_of(deal.latest).rows})
    return figure(quantities[0]) + (f" to {figure(quantities[-1])}" if len(quantities) > 1 else "")


def _in_period(first: date, last: date) -> Q:
    return Q(latest__to_date__gte=first, latest__from_date__lte=last)


def _about(deal: DealState) -> Section:
    terms = {in_words(name).replace(" sc", " SC"): value for name, value in deal.terms._asdict().items() if value}
    return facts("", [("Status", _status(deal, clock.now())), *terms.items(), ("Id", deal.deal_id)])


def _rows(deal: DealState) -> Section:
    rows = [(str(row.from_date), str(row.to_date), row.days or "All", row.hours, figure(row.mw)) for row in deal.rows]
    note = f"The first {_ROWS_SHOWN} of {len(rows):,}." if len(rows) > _ROWS_SHOWN else ""
    return table("Rows", ("From", "To", "Days", "Hours", "MW"), rows[:_ROWS_SHOWN], note=note)


def _versions(deal: Deal) -> Section:
    rows = (
        (
            version.number,
            when(version.received_at, seconds=True),
            f"{version.actor} ({version.token_label})" if version.token_label else version.actor,
            f"{version.from_date} to {version.to_date}",
            _mw(Deal(latest=version)),
            version.message,
        )
        for version in deal.versions.order_by("number")
    )
    return table("Versions", ("Version", "Received", "By", "Dates", "MW", "What it changed"), rows)


def _hour_row(hour: DealHour, now: datetime) -> tuple[Any, ...]:
    trade = hour.trade
    return (
        link(row_url(Trade, trade.id), hour.window.label) if trade else hour.window.label,
        figure(hour.part.mw),
        figure(hour.net.mw),
        badge(trade.status) if trade else NONE,
        figure(hour.price, PRICE),
        figure(hour.amount),
        hour_record(hour, now)["message"],
    )


def _first_shown(deal: DealState, request: HttpRequest, now: datetime) -> date:
    """Yesterday's are the latest with money."""
    try:
        return times.calendar_date(request.GET["day"], Context())
    except (KeyError, ValueError):
        yesterday = trade_date_of(now) - DAY
        return yesterday if yesterday <= deal.to_date else date.min


def _hours(deal: DealState, request: HttpRequest) -> list[Section]:
    now = clock.now()
    first = _first_shown(deal, request, now)
    hours = list(islice(hours_of(deal.deal_id, first), _HOURS_SHOWN + 1))
    page = row_url(Deal, deal.deal_id)
    links = []
    if (earliest := next(hours_of(deal.deal_id), None)) and earliest.window.trade_date < first:
        links.append(("Earlier hours", earliest.window.trade_date))
    if len(hours) > _HOURS_SHOWN:
        next_day = hours[-1].window.trade_date
        hours = [hour for hour in hours if hour.window.trade_date < next_day]
        links.append(("Later hours", next_day))
    headings = ("Gate", "This deal (MW)", "Net (MW)", "Trade", "Price ($/MWh)", "Amount ($)", "Why")
    note = f"MW above 0 are {deal.sc_id}'s sales, and below 0 its purchases. It pays an amount above 0."
    shown = table("Hours", headings, (_hour_row(hour, now) for hour in hours), note=note)
    more = facts("", ((text, link(f"{page}?day={day}", f"From {day}")) for text, day in links))
    return [shown, more] if links else [shown]


def deals_of_sides(trade: TradeState) -> list[Section]:
    """D3, for a trade's page."""
    rows = []
    for sc_id, net in parts_of_sides(trade).items():
        side = trade.side_of(sc_id)
        note = "The side is held, so its deals leave it alone (D5)." if side and side.is_held else ""
        for deal, mw in net.parts:
            direction = f"{deal.terms.from_sc} to {deal.terms.to_sc}"
            name = link(row_url(Deal, deal.deal_id), deal.external_id)
            rows.append((sc_id, name, deal.number, direction, figure(abs(mw)), note))
    headings = ("SC", "Deal", "Version", "Direction", "MW", "Note")
    shown = table("Deals", headings, rows, note="Each SC's deals add up to its side. It sees only its own.")
    return [shown] if rows else []


@admin.register(Deal)
class DealAdmin(ReadOnlyAdmin):
    columns = (
        column("Deal", lambda row: row.external_id),
        "sc_id",
        column("Trade", _what),
        column("From \u2192 to", lambda row: f"{row.latest.from_sc} \u2192 {row.latest.to_sc}"),
        column("Dates", lambda row: f"{row.latest.from_date} to {row.latest.to_date}"),
        column("Status", lambda row: _status(state_of(row.latest), row.now)),
        column("MW", _mw),
    )
    list_select_related = ("latest",)
    ordering = ("sc_id", "external_id")
    sortable_by = ()
    search_fields = ("external_id", "latest__name")
    search_help_text = "Part of a deal's external id, or of a PHY's name."
    list_filter = (
        period_filter(_in_period),
        id_filter("SC", "sc_id"),
        choice_filter("market", "market", {market: (market, partial(Q, latest__market=market)) for market in MARKETS}),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Deal]:
        """With the market's time, so that a list reads the clock once."""
        deals: QuerySet[Deal] = super().get_queryset(request)
        return deals.annotate(now=Value(clock.now()))

    def sections(self, row: Deal, request: HttpRequest) -> list[Section]:
        deal = state_of(row.latest)
        return [_about(deal), _rows(deal), _versions(row), *_hours(deal, request)]


@admin.register(DealResult)
class DealResultAdmin(ReadOnlyAdmin):
    columns = (
        "received_at",
        "submitter",
        "external_id",
        column("Outcome", lambda row: in_words(row.reason or "accepted")),
        "message",
    )
    sortable_by = ()
    list_filter = (
        day_of("received_at", "day received"),
        id_filter("SC", "submitter"),
        choice_filter("outcome", "show", {"rejected": ("Rejected", lambda: ~Q(reason=""))}),
    )

    def sections(self, row: DealResult, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "submitter", "external_id", "actor", "received_at", "source", "row", "reason")
        return [lead(row.message), about]
