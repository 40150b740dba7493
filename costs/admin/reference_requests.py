"""K18 and K19: the queue of manual requests, and the same-day updates that SCs were told of."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, Q
from django.http import HttpRequest

from costs.admin.pages import MARKET_NAMES, resource_url
from costs.admin.sections import figure_name
from costs.admin.tables import BY_TRADE_DATE
from costs.models import CostIndex, ReferenceRequest, SameDayUpdate
from costs.operations.reference_requests import approve_request, revised_figures, warnings_of
from costs.queries.prices import regions_awaiting_same_day
from costs.rules import report
from costs.rules.exact import from_stored, number_text, price_text
from costs.rules.figures import Figure
from costs.rules.prices import GAS, GAS_SAME_DAY
from market.admin.actions import Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, figure, link, list_url
from market.admin.listing import id_filter
from market.admin.parts import Alert, Urgency
from market.admin.requests import BY_STATE, STATUS_COLUMN, Approve, Decline, QueueAdmin, evidence_link, request_facts
from market.admin.sections import Section, lead, table
from market.operations import clock
from market.rules.calendar import trade_date_of
from market.rules.requests import PENDING, RejectedRequestError


def _price(row: ReferenceRequest) -> str:
    return f"${price_text(row.fuel.fuel_price)} a {'MMBtu' if row.fuel_region else 'MWh'}"


def _index(row: ReferenceRequest) -> str:
    indices = CostIndex.objects.filter(market=row.market, index=GAS, name=row.fuel_region)
    found = indices.filter(trade_date__lte=row.trade_date).order_by("trade_date").last()
    return f"${price_text(from_stored(found.value))} in {found.name}, from {found.trade_date}" if found else NONE


def _facts(row: ReferenceRequest) -> Section:
    asked = [
        ("Resource", link(resource_url(row.resource_id, row.trade_date, row.market), row.resource_id)),
        ("Market", f"{MARKET_NAMES[row.market]}, {row.trade_date}"),
        ("Fuel price", _price(row)),
    ]
    if row.fuel_region:
        asked += [("Gas index", _index(row)), ("Bought (MMBtu)", number_text(from_stored(row.mmbtu or 0)))]
    asked += [("Explanation", row.explanation or NONE), ("Evidence", evidence_link(row.evidence))]
    return request_facts(row, asked)


def _old_and_new(row: ReferenceRequest, each: Figure) -> list[Any]:
    name = figure_name(report.json_record(row.trade_date, row.market, row.resource_id, each))
    return [
        f"{each.configuration} {name}".strip(),
        figure(each.default_bid),
        figure(each.revised_bid),
        figure(each.threshold),
    ]


def _sections(row: ReferenceRequest) -> list[Section]:
    if row.status != PENDING:
        return [_facts(row)]
    try:
        revised = revised_figures(row)
    except RejectedRequestError as error:
        return [lead(f"It could not be approved now. {error}", warning=True), _facts(row)]
    headings = ("Figure", "Default bid ($)", "Revised bid ($)", "New threshold ($)")
    return [
        *(lead(warning, warning=True) for warning in warnings_of(row, revised)),
        _facts(row),
        table("What approval would do", headings, (_old_and_new(row, each) for each in revised)),
    ]


class _Approve(Approve):
    explanation = (
        "The revised bids hold for that date's bids that are still open, and those are processed again. "
        "Clean bids stay as they are. The SC is told, with your reason."
    )

    def preview(self) -> list[Section]:
        return _sections(self.row)

    def perform(self, **data: Any) -> Done:
        approve_request(self.row.pk, data["reason"], self.actor, self.now)
        return Done("Approved.")


class _Decline(Decline):
    def preview(self) -> list[Section]:
        return [_facts(self.row)]


@admin.register(ReferenceRequest)
class ReferenceRequestAdmin(QueueAdmin):
    columns = ("resource", STATUS_COLUMN, column("Fuel price", _price), "trade_date", "market", "sc", "received_at")
    list_filter = (BY_TRADE_DATE, BY_STATE, id_filter("SC", "sc"), id_filter("resource", "resource"), "market")
    desk_actions = (_Approve, _Decline)

    def sections(self, row: ReferenceRequest, request: HttpRequest) -> list[Section]:
        return _sections(row)


def _updated_index(row: SameDayUpdate) -> str:
    return "Ended" if row.value is None else price_text(from_stored(row.value))


@admin.register(SameDayUpdate)
class SameDayUpdateAdmin(ReadOnlyAdmin):
    columns = ("trade_date", "fuel_region", column("Index ($/MMBtu)", _updated_index), "source", "recorded_at")
    list_filter = (BY_TRADE_DATE, id_filter("region", "fuel_region"))
    ordering = ("-trade_date", "-id")
    sortable_by = ()

    def above_list(self) -> list[Section]:
        text = (
            "The latest row of a date and region holds for its real-time thresholds and hydro's gas floor (K19). "
            f"To give a same-day index, upload a cost_indices row for RTM with the index {GAS_SAME_DAY}."
        )
        sections = [lead(text)]
        if regions := regions_awaiting_same_day(trade_date_of(clock.now())):
            sections.append(lead(f"Today's is not loaded for {', '.join(regions)}, where gas has risen.", warning=True))
        return sections


def request_alerts() -> list[Alert]:
    now = clock.now()
    pending = ReferenceRequest.objects.filter(status=PENDING).aggregate(
        all=Count("id"), overdue=Count("id", filter=Q(overdue_at__lte=now))
    )
    return [
        Alert(
            "Requests for higher reference levels",
            pending["all"],
            list_url(ReferenceRequest, state="pending"),
            Urgency.URGENT if pending["overdue"] else Urgency.SOON,
            action="Approve or decline each before its bids close.",
        ),
        Alert(
            "Regions with approved gas requests today, and no same-day index",
            len(regions_awaiting_same_day(trade_date_of(now))),
            list_url(SameDayUpdate),
            action="Upload the same-day index, if one is published",
        ),
    ]
