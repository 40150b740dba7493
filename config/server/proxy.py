"""What changes behind an HTTPS proxy."""

from collections.abc import Callable
from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from market.api.errors import error_response

_Respond = Callable[[HttpRequest], HttpResponse]


def _is_trusted(address: str) -> bool:
    try:
        parsed = ip_address(address)
    except ValueError:
        return False
    parsed = getattr(parsed, "ipv4_mapped", None) or parsed
    return any(parsed in network for network in settings.INTERSC_PROXIES)


def client_address(peer: str, forwarded_for: str) -> str:
    """The client's address, as far as trusted proxies vouch for it.

    Each proxy appends whom it heard from. Whatever stands before the first stranger, the stranger wrote.
    """
    address = peer
    for earlier in reversed(forwarded_for.split(",")):
        if not _is_trusted(address):
            break
        try:
            address = str(ip_address(earlier.strip()))
        except ValueError:
            break
    return address


def behind_proxy(respond: _Respond) -> _Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        # Wrong passwords lock out a name at one address, so users must not all seem to have the proxy's.
        peer = request.META.get("REMOTE_ADDR", "")
        request.META["REMOTE_ADDR"] = client_address(peer, request.META.get("HTTP_X_FORWARDED_FOR", ""))
        # Most clients follow a redirect with a GET, which would answer 200 and submit nothing.
        if settings.SECURE_SSL_REDIRECT and not request.is_secure() and request.method not in ("GET", "HEAD"):
            return error_response(
                403, "permission_denied", "Nothing was done. Send this request to the https:// address."
            )
        return respond(request)

    return middleware
