from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from market.api.errors import error_response


def check_address(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        query = request.META.get("QUERY_STRING", "")
        # PostgreSQL raises an error on a NUL in text, wherever an address would put one in a query.
        if "\0" in request.path or "%00" in query or "\0" in query:
            return error_response(400, "bad_request", "The address holds a NUL character.")
        # Django would redirect, and most clients then turn a POST into a GET: a 200 with nothing submitted.
        if request.path_info.startswith("/api/v1/") and not request.path_info.endswith("/"):
            request.path_info += "/"
        return respond(request)

    return middleware
