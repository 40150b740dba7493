"""The WSGI application."""

import io
import os
from collections.abc import Callable, Iterable
from typing import Any

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
_django = get_wsgi_application()


def application(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    from market.api.bodies import MOST_BODY_BYTES

    # Django takes a chunked body for an empty one. One byte past the limit is enough for the view to refuse it.
    if "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower() and "HTTP_AUTHORIZATION" in environ:
        body = environ["wsgi.input"].read(MOST_BODY_BYTES + 1)
        environ.update({"wsgi.input": io.BytesIO(body), "CONTENT_LENGTH": str(len(body)), "intersc.chunked": True})
    return _django(environ, start_response)
