from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView

from board import views as board
from config import api, staff_api
from config.outages import api as outages
from config.server import metrics
from market import registry

v1: list[URLPattern | URLResolver] = [
    *registry.ROUTES.items(),
    path("outages/", outages.Outages.as_view()),
    path("outages/<int:pk>/end/", outages.EndOutage.as_view()),
    path("imports/", api.Imports.as_view()),
    path("gates/rerun/", staff_api.RerunGates.as_view()),
    path("reports/<str:name>/", staff_api.OneReport.as_view()),
]
urlpatterns = [
    path("", TemplateView.as_view(template_name="landing.html")),
    path("board/", board.page, name="board"),
    path("healthz", api.Health.as_view()),
    path("metrics", metrics.Metrics.as_view()),
    path("api/v1/", include(v1)),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerView.as_view(url_name="schema"), name="api-docs"),
    path("admin/", admin.site.urls),
]
handler400 = "config.pages.bad_request"
handler404 = "config.pages.not_found"
handler500 = "config.pages.server_error"
