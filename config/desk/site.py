"""The market staff's admin site."""

from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import path, reverse

_MENU = (
    ("Trading day", "index"),
    ("Gates", "trades_gate_changelist"),
    ("Trades", "trades_trade_changelist"),
    ("Settlement", "trades_settlementline_changelist"),
    ("Rescission", "compliance_resourceday_changelist"),
    ("Tests", "compliance_verification_changelist"),
    ("Certification", "compliance_certification_changelist"),
    ("Regulation", "compliance_regulationmonth_changelist"),
    ("Disputes", "compliance_dispute_changelist"),
    ("Upload", "upload"),
    ("Reports", "reports"),
    ("All tables", "tables"),
)


class Desk(AdminSite):
    """Django makes this site before it has loaded any model, so its pages are imported late."""

    site_header = site_title = "intersc"
    enable_nav_sidebar = False
    site_url = None
    empty_value_display = "\u2013"

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from market.operations.access import ANALYSE, OPERATE

        can_load = request.user.has_perm(OPERATE) or request.user.has_perm(ANALYSE)
        menu = [(label, reverse(f"admin:{name}")) for label, name in _MENU if can_load or name != "upload"]
        current = max(
            (url for _, url in menu if request.path == url or (request.path.startswith(url) and url != menu[0][1])),
            default="",
        )
        return super().each_context(request) | {"menu": menu, "current_url": current}

    def get_urls(self) -> list[Any]:
        from config.desk import home, reports, upload

        pages = (
            ("upload/", upload.upload, "upload"),
            ("upload/template/<slug:kind>.<slug:form>", upload.template, "template"),
            ("reports/", reports.reports, "reports"),
            ("clock/", home.set_clock, "clock"),
            ("tables/", self.tables, "tables"),
        )
        return [path(route, self.admin_view(view), name=name) for route, view, name in pages] + super().get_urls()

    def index(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        from config.desk import home

        return home.home(request)

    def tables(self, request: HttpRequest) -> HttpResponse:
        context = self.each_context(request) | {"title": "All tables", "apps": self.get_app_list(request)}
        return TemplateResponse(request, "desk/tables.html", context)
