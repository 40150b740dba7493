"""The one page of the SCs' board. All else is static files that call the public API."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

# The page holds a token, so it runs only its own files, talks only to this service, and turns no text into markup.
_CONTENT_SECURITY_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
)


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    response = HttpResponse(render_to_string("board/page.html", {"sandbox": settings.INTERSC_SANDBOX}))
    response["Content-Security-Policy"] = "; ".join(_CONTENT_SECURITY_POLICY)
    return response
