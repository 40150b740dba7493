"""Bids by gate, and the export of a gate's clean bids."""

from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import URLPattern, path, reverse

from bidding import queries, reports
from bidding.admin.reentry import Reenter
from bidding.models import Bid, BidGate
from bidding.rules.terms import GENERATED, IN_FORCE, STATUSES
from bidding.rules.windows import Window, window_of
from market.admin.actions import require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, link, list_url, pacific
from market.admin.listing import choice_filter, date_filter
from market.admin.sections import Section, facts, table
from market.operations import clock
from market.operations.access import READ
from market.responses import csv_response
from market.rules.terms import plural


def _not_open() -> Q:
    """A gate that is to get generated bids has its row before its window opens."""
    now = clock.now()
    to_close = BidGate.objects.filter(due_at__isnull=False).values_list("id", flat=True)
    return Q(id__any=[gate_id for gate_id in to_close if now < window_of(gate_id).opens_at])


_STAGES = {
    "not_open": ("Not open", _not_open),
    "open": ("Open", lambda: Q(closed_at=None, closes_at__gt=clock.now()) & ~_not_open()),
    "closing": ("Closing", lambda: Q(closed_at=None, closes_at__lte=clock.now())),
    "closed": ("Closed", lambda: Q(closed_at__isnull=False)),
}


def _stage(gate: BidGate, now: datetime) -> str:
    if gate.closed_at:
        return badge("CLOSED")
    if now < gate.window.opens_at:
        return badge("NOT_OPEN")
    return badge("OPEN" if now < gate.closes_at else "CLOSING")


def bids_url(gate: BidGate | Window, **filters: str) -> str:
    hour = {"hour": gate.hour} if gate.hour else {}
    return list_url(Bid, day=gate.trade_date, market__exact=gate.market, **hour, **filters)


def _bids_link(gate: Any) -> str:
    return link(bids_url(gate, show="in_force"), plural(gate.in_force, "bid")) if gate.in_force else NONE


@admin.register(BidGate)
class BidGateAdmin(ReadOnlyAdmin):
    columns = (
        column("Gate", str, "id"),
        column("Stage", lambda gate: gate.stage),
        column("Active or clean", _bids_link),
        column("Closes", lambda gate: pacific(gate.closes_at), "closes_at"),
    )
    list_filter = (date_filter(lambda day: Q(trade_date=day)), choice_filter("stage", "show", _STAGES), "market")
    ordering = ("-trade_date", "id")
    desk_actions = (Reenter,)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page = super().get_changelist_instance(request)
        bids = Bid.objects.filter(gate__any=[gate.id for gate in page.result_list], status__in=IN_FORCE)
        counts = dict(bids.values_list("gate").annotate(Count("id")))
        now = clock.now()
        for gate in page.result_list:
            gate.stage = _stage(gate, now)
            gate.in_force = counts.get(gate.id, 0)
        return page

    def get_urls(self) -> list[URLPattern]:
        export = path("<int:gate_id>/clean.csv", self.admin_site.admin_view(self._export), name="clean_bids")
        return [export, *super().get_urls()]

    def _export(self, request: HttpRequest, gate_id: int) -> HttpResponseBase:
        require(request, READ)
        gate = BidGate.objects.filter(id=gate_id, closed_at__isnull=False).first()
        if gate is None:
            raise Http404
        name = f"clean_bids_{str(gate).replace(' ', '_')}"
        return csv_response(reports.gate_export(gate.id)._replace(name=name))

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        reenter = super().buttons(request)
        if row is None:
            return reenter
        export = [("Export clean bids", reverse("admin:clean_bids", args=[row.id]))] if row.closed_at else []
        return [("Its bids", bids_url(row)), *export, *(reenter if row.closed_at else [])]

    def heading(self, row: BidGate) -> str:
        return f"Bids for {row}"

    def sections(self, row: BidGate, request: HttpRequest) -> list[Section]:
        bids = Bid.objects.filter(queries.sent_for(row.hour), trade_date=row.trade_date, market=row.market)
        counts = dict(bids.values_list("status").annotate(Count("id")))
        generated = bids.filter(origin=GENERATED).count()
        about = [
            ("Stage", _stage(row, clock.now())),
            ("Opens", pacific(row.window.opens_at)),
            ("Closes", pacific(row.closes_at)),
            ("Close ran", pacific(row.closed_at)),
            ("Generated", link(bids_url(row, show="generated"), plural(generated, "bid")) if generated else NONE),
        ]
        totals = ((badge(status), f"{counts[status]:,}") for status in STATUSES if status in counts)
        return [facts("", about), table("Bids", ("Status", "Bids (sum)"), totals, "This gate has no bids.")]
