"""The market staff's admin site."""

from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import path, reverse

from market import registry


def _menu(user: Any) -> list[tuple[str, str]]:
    from market.admin.parts import Tab
    from market.operations.access import ANALYSE, OPERATE

    tabs = [
        Tab("Trading day", "index", position=0),
        Tab("Upload", "upload", position=90, any_permission=(OPERATE, ANALYSE)),
        Tab("Reports", "reports", position=91),
        Tab("All tables", "tables", position=92),
        *registry.declared("admin.desk", "TABS"),
    ]
    tabs.sort(key=lambda tab: tab.position)
    visible = (tab for tab in tabs if not tab.any_permission or any(map(user.has_perm, tab.any_permission)))
    return [(tab.label, reverse(f"admin:{tab.url_name}")) for tab in visible]


def _current_url(menu: list[tuple[str, str]], address: str) -> str:
    """The tab under which an address lies. Every address lies under the home page, so that one must match whole."""
    home = reverse("admin:index")
    return max((url for _, url in menu if address == url or (url != home and address.startswith(url))), default="")


class Desk(AdminSite):
    """Django makes this site before it has loaded any model, so its pages are imported late."""

    site_header = site_title = "intersc"
    enable_nav_sidebar = False
    site_url = None
    empty_value_display = "\u2013"

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        menu = _menu(request.user)
        return super().each_context(request) | {"menu": menu, "current_url": _current_url(menu, request.path)}

    def get_urls(self) -> list[Any]:
        from config.desk import home, reports, upload
        from market.admin.parts import Page

        pages = [
            Page("upload/", upload.upload, "upload"),
            Page("upload/template/<slug:kind>.<slug:form>", upload.template, "template"),
            Page("reports/", reports.reports, "reports"),
            Page("clock/", home.set_clock, "clock"),
            Page("tables/", self.tables, "tables"),
            *registry.declared("admin.desk", "PAGES"),
        ]
        urls = [path(page.route, self.admin_view(page.view), name=page.url_name) for page in pages]
        return urls + super().get_urls()

    def index(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        from config.desk import home

        return home.home(request)

    def tables(self, request: HttpRequest) -> HttpResponse:
        context = self.each_context(request) | {"title": "All tables", "apps": self.get_app_list(request)}
        return TemplateResponse(request, "desk/tables.html", context)
