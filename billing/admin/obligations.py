"""Net obligations."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.admin import parts
from billing.models import BaseObligation
from billing.operations.obligations import key_of, net_obligations
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import figure
from market.admin.listing import day_of
from market.admin.sections import Section, facts, lead

_FIGURES = {
    "Net (MW)": "net_mw",
    "Base (MW)": "base_mw",
    "Taken on (MW)": "taken_mw",
    "Passed on (MW)": "passed_mw",
    "Provided (MW)": "provided_mw",
    "Lost (MW)": "lost_mw",
    "Value ($)": "amount",
}
_NO_CHARGE = "A net obligation is a report, and no charge: statements bill the trades and the lost self-provision."


def _figure_column(heading: str, name: str) -> Any:
    return column(heading, lambda row: figure(getattr(row.net, name)))


@admin.register(BaseObligation)
class ObligationAdmin(ReadOnlyAdmin):
    list_title = "Net obligations"
    columns = ("starts_at", "sc", "product", *(_figure_column(heading, name) for heading, name in _FIGURES.items()))
    list_filter = (day_of("starts_at"), parts.BY_SC, "product")
    ordering = ("-starts_at", "sc_id", "product")
    sortable_by = ()

    def above_list(self) -> list[Section]:
        return [lead(f"Net is base + taken on - passed on - provided + lost. {_NO_CHARGE}")]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Works the page's rows out together."""
        changelist = super().get_changelist_instance(request)
        rows: list[Any] = list(changelist.result_list)
        nets = net_obligations([key_of(row) for row in rows])
        for row in rows:
            row.net = nets[key_of(row)]
        return changelist

    def sections(self, row: BaseObligation, request: HttpRequest) -> list[Section]:
        (net,) = net_obligations([key_of(row)]).values()
        figures = ((heading, figure(getattr(net, name))) for heading, name in _FIGURES.items())
        return [
            lead(net.explain()),
            self.summary(row, "starts_at", "sc", "product", "load"),
            facts("Figures", figures),
            lead(_NO_CHARGE),
        ]
