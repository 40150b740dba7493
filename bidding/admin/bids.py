"""Bids: the list, and one bid's page."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from bidding import queries
from bidding.admin import sections
from bidding.admin.reentry import Reenter
from bidding.models import Bid, BidGate
from bidding.operations.attention import acknowledge
from bidding.rules.terms import ACTIVE, GENERATED, IN_FORCE, REASON_NAMES, REFUSED
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, link, pacific, row_url
from market.admin.listing import choice_filter, date_filter, id_filter, typed_filter
from market.admin.sections import Section, facts, lead, table
from market.files import words
from market.operations.access import OPERATE
from market.queries import Caller
from market.rules.terms import plural

_TIME = "%Y-%m-%d %H:%M:%S %Z"
_MOST_EVENTS = 100
_SHOWN = {
    "in_force": ("Active or clean", lambda: Q(status__in=IN_FORCE)),
    "active": ("Active", lambda: Q(status__in=ACTIVE)),
    "refused": ("Refused", lambda: Q(status__in=REFUSED)),
    "generated": ("Generated", lambda: Q(origin=GENERATED)),
    "requests": ("With automated requests", lambda: Q(submitted__contains='"requests":')),
    "unpriced": ("Filled in at $0, not yet seen", lambda: Q(needs_attention=True)),
}


class Acknowledge(Action):
    slug = "acknowledge"
    title = "Acknowledge"
    permission = OPERATE
    explanation = (
        "Energy was filled in at $0.00 because the unit has no default price (B4). This takes the bid off the alert "
        "and changes nothing in it. To price an active bid instead, load the cost data or prices that it lacks."
    )

    def offered(self) -> bool:
        return bool(self.row.needs_attention)

    def perform(self, **data: Any) -> Done:
        count = acknowledge(self.row and self.row.id, data["reason"], self.actor, self.now)
        return Done(f"Acknowledged {plural(count, 'bid')}.")


class AcknowledgeAll(Acknowledge):
    slug = "acknowledge-all"
    title = "Acknowledge all filled in at $0"
    on_row = False
    explanation = (
        "Energy in these bids was filled in at $0.00 because their units have no default price (B4). This clears the "
        "alert and changes no bid. To price active bids instead, load the cost data or prices that they lack."
    )

    def offered(self) -> bool:
        return Bid.objects.filter(needs_attention=True).exists()


def _remark(bid: Bid) -> str:
    if bid.reason:
        return REASON_NAMES[bid.reason]
    remarks = [f"Changed under {bid.changed_under}"] if bid.codes else []
    if bid.warnings:
        remarks.append(plural(len(bid.warnings), "warning"))
    return "; ".join(remarks) or NONE


def _sent(bid: Bid) -> str:
    return "Generated" if bid.origin == GENERATED else pacific(bid.received_at, _TIME)


def _history(bid: Bid) -> Section:
    latest = queries.history_for(Caller("desk", None), bid).reverse()[:_MOST_EVENTS]
    events = queries.events_in_hour(latest, bid.hour)
    rows = (
        (
            badge(event.status),
            pacific(event.recorded_at, _TIME),
            "This one" if event.bid_id == bid.id else link(row_url(Bid, event.bid_id), "Another"),
            f"{event.actor} ({event.token_label})" if event.token_label else event.actor,
            event.rule,
            event.message,
        )
        for event in reversed(events)
    )
    note = f"The latest {_MOST_EVENTS}." if len(events) == _MOST_EVENTS else ""
    return table("History of this gate and resource", ("Status", "Time", "Bid", "By", "Rule", "What"), rows, note=note)


@admin.register(Bid)
class BidAdmin(ReadOnlyAdmin):
    columns = (
        column("Resource", lambda bid: bid.resource_id or NONE, "resource_id"),
        "status",
        column("Gate", lambda bid: bid.gate_label),
        column("Remark", _remark),
        "sc_id",
        column("Received", _sent, "received_at"),
    )
    list_filter = (
        date_filter(lambda day: Q(trade_date=day)),
        typed_filter("hour", "hour", queries.covering, words.hour),
        id_filter("resource", "resource_id"),
        id_filter("SC", "sc_id"),
        choice_filter("kind", "show", _SHOWN),
        "market",
    )
    ordering = ("-received_at", "-id")
    desk_actions = (Acknowledge, AcknowledgeAll, Reenter)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Bid]:
        return super().get_queryset(request).defer(*queries.CONTENTS, "changes", "faults")

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Bid | None:
        """A refused series has one line in the list, but each of its bids has a page."""
        try:
            return queries.find_bid(Bid.objects.all(), int(object_id))
        except ValueError:
            return None

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        response = super().change_view(request, object_id, form_url, extra_context)
        response.template_name = "costs/page.html"  # It has the styles for curves and figures.
        return response

    def sections(self, row: Bid, request: HttpRequest) -> list[Section]:
        bid = row
        about = [
            ("Status", badge(bid.status)),
            ("SC", bid.sc_id or NONE),
            ("Gate", link(row_url(BidGate, bid.gate_id), bid.gate_label) if bid.gate_id else bid.gate_label),
            ("Received", _sent(bid)),
            ("From", bid.source or NONE),
        ]
        opening = "This cancellation was refused. " if bid.is_cancellation else ""
        found = [
            lead(opening + bid.summary, warning=bool(bid.faults or bid.needs_attention or bid.warnings)),
            facts("", about),
        ]
        if bid.faults:
            found += [sections.faults_section(bid), *sections.curves_section(bid), sections.rows_section(bid)]
        else:
            found += [
                *sections.warnings_section(bid),
                *sections.curves_section(bid),
                sections.changes_section(bid),
                sections.rows_section(bid),
                sections.support_section(bid),
                *sections.costs_sections(bid),
            ]
        return [*found, _history(bid)]
