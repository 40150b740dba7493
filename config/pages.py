"""What pages outside the admin and the API need."""

import logging
import re
import sys
from typing import Any

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.functional import SimpleLazyObject
from django.views import defaults

from market import registry
from market.api.errors import error_response, full_disk_response
from market.db.space import full_folder
from market.files.faults import quoted, suggestion
from market.operations import clock

log = logging.getLogger(__name__)


def market_clock(request: HttpRequest) -> dict[str, Any]:
    return {"sandbox": settings.INTERSC_SANDBOX, "market_now": SimpleLazyObject(clock.now)}


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    cause = "Add this host name to INTERSC_HOSTS." if isinstance(exception, DisallowedHost) else str(exception)
    return error_response(400, "bad_request", cause)


def _unknown_route(path: str) -> str:
    patterns = registry.ROUTES.items()
    routes = [re.sub("<[^>]+>", "{id}", str(each.pattern)) for each in patterns]
    typed = re.sub("[0-9]+", "{id}", re.sub("^/api/(v[0-9]+/)?", "", path[:200]))
    return f"{quoted(path)} is an unknown route{suggestion(typed, routes)}. /api/docs/ lists those under /api/v1/."


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return error_response(404, "not_found", _unknown_route(request.path))
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/"):
        return full_disk_response(sys.exception()) or error_response(
            500, "server_error", "The fault is ours, and has been logged. It is safe to send the request again."
        )
    if full := full_folder(sys.exception()):
        log.error("A page was refused. %s", full)
        return HttpResponse(render_to_string("disk_full.html", {"cause": full}), status=503)
    return defaults.server_error(request)
