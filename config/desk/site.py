"""The market staff's admin site."""

from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import path

from market import registry


class Desk(AdminSite):
    """The staff's admin site. Django makes it before it has loaded any model, so its pages are imported late."""

    site_header = site_title = "intersc"
    enable_nav_sidebar = False
    site_url = None
    empty_value_display = "\u2013"

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from market.admin import menu

        return super().each_context(request) | menu.context_for(request.user, request.path)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """With the desk's own name for a table, where it has one."""
        app_list = super().get_app_list(request, app_label)
        for app in app_list:
            for table in app["models"]:
                table["name"] = getattr(self.get_model_admin(table["model"]), "list_title", "") or table["name"]
            app["models"].sort(key=lambda table: table["name"])
        return app_list

    def get_urls(self) -> list[Any]:
        from config.desk import home, out_of_range, reports, upload
        from market.admin.parts import Page
        from market.admin.requests import download_evidence

        pages = [
            Page("upload/", upload.upload, "upload"),
            Page("upload/template/<slug:kind>.<slug:form>", upload.template, "template"),
            Page("reports/", reports.reports, "reports"),
            Page("out-of-range/", out_of_range.out_of_range, "out_of_range"),
            Page("clock/", home.set_clock, "clock"),
            Page("evidence/<int:pk>/", download_evidence, "evidence"),
            Page("tables/", self.tables, "tables"),
            *registry.PAGES.items(),
        ]
        urls = [path(page.route, self.admin_view(page.view), name=page.url_name) for page in pages]
        return urls + super().get_urls()

    def index(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        from config.desk import home

        return home.home(request)

    def tables(self, request: HttpRequest) -> HttpResponse:
        context = self.each_context(request) | {"title": "All tables", "apps": self.get_app_list(request)}
        return TemplateResponse(request, "desk/tables.html", context)
