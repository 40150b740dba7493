from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from market.api.errors import error_response


def refuse_nul(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """PostgreSQL raises an error on a NUL in text, wherever an address would put one in a query."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return error_response(400, "bad_request", "The address holds a NUL character.")
        return respond(request)

    return middleware
