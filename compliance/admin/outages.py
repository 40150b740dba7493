"""R12: outages, and what was said of each."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from compliance.admin.parts import BY_PERIOD
from compliance.models import Outage, ResourceDay
from compliance.operations.outage_reports import end_outage_by_staff
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, figure, link, link_to, list_url, when
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import typed_filter
from market.admin.sections import Section, facts, table
from market.operations.access import ANALYSE
from market.rules.amounts import FINE, brief
from market.rules.calendar import trade_date_of


def _of_sc(sc_id: str) -> Q:
    """Those that it reported, and staff's for the resources that it has today."""
    return Q(sc=sc_id) | Q(sc=None, resource__sc=sc_id)


def _ramp(row: Any) -> str:
    return NONE if row.max_ramp_mw_per_min is None else brief(row.max_ramp_mw_per_min, FINE)


def _until(row: Outage) -> str:
    return "Taken back" if row.ends_at == row.starts_at else when(row.ends_at)


class EndOutage(Action):
    slug = "end"
    title = "End now"
    permission = ANALYSE
    moves_money = True
    explanation = "Its limits are lifted from now, and the SC is told. To correct its past, load an outages file."

    def offered(self) -> bool:
        return bool(self.row.ends_at > max(self.now, self.row.starts_at))

    def dates(self, **data: Any) -> tuple[date, date]:
        return trade_date_of(max(self.now, self.row.starts_at)), trade_date_of(max(self.now, self.row.ends_at))

    def perform(self, **data: Any) -> Done:
        end_outage_by_staff(self.row.pk, data["reason"], self.actor, self.now)
        return Done("The outage is ended.")


@admin.register(Outage)
class OutageAdmin(ReadOnlyAdmin):
    columns = (
        "resource",
        "max_mw",
        "starts_at",
        column("Until", _until, "ends_at"),
        "configuration",
        "min_mw",
        column("Max ramp (MW/min)", _ramp),
        column("Reported by", lambda row: row.sc_id or "Staff"),
    )
    ordering = ("-starts_at",)
    list_filter = (BY_PERIOD, BY_RESOURCE, typed_filter("SC", "sc", _of_sc))
    desk_actions = (EndOutage,)

    def sections(self, row: Outage, request: HttpRequest) -> list[Section]:
        dates = {"day": trade_date_of(row.starts_at), "to": trade_date_of(row.ends_at)}
        rescission = list_url(ResourceDay, resource=row.resource_id, **dates)
        about = [
            ("Resource", link_to(row.resource)),
            ("Configuration", row.configuration or "All"),
            ("From", when(row.starts_at)),
            ("Until", _until(row)),
            ("Max (MW)", figure(row.max_mw)),
            ("Min (MW)", figure(row.min_mw)),
            ("Max ramp (MW/min)", _ramp(row)),
            ("Reported by", f"{row.sc_id}, so it counts only on that SC's dates" if row.sc_id else "Staff"),
            ("Rescission", link(rescission, "The days that it touches")),
        ]
        history = [
            (
                when(each.recorded_at),
                when(each.ends_at),
                figure(each.max_mw),
                figure(each.min_mw),
                _ramp(each),
                each.cause,
            )
            for each in row.versions.order_by("id")
        ]
        headings = ("Learned", "Until", "Max (MW)", "Min (MW)", "Max ramp (MW/min)", "From whom")
        return [facts("", about), table("History", headings, history)]
