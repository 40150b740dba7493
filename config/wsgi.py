"""The WSGI application, for those who serve it themselves. `serve` runs `config.server.fronted` instead.

Here a request is received only when a thread has read it, so closes give such requests a few seconds' grace (T4).
"""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import DatabaseError

from market.api.relay import CHARSET_KEY

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
_django = get_wsgi_application()
# Now and not at each worker's first request, which would be slow and could meet a half-installed upgrade.
import_module(settings.ROOT_URLCONF)

_CHARSET = re.compile(r'\bcharset="?([\w-]{1,40})', re.IGNORECASE | re.ASCII)
_STALL_SECONDS = 35  # Just over the front's limit, so that under `serve` it is the front that gives up.


def application(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    from market.operations.deadlines.receipts import mark_self_served

    if environ["REQUEST_METHOD"] == "POST":
        with suppress(DatabaseError):  # The request will meet that too, and answer 503.
            mark_self_served()
    return respond(environ, start_response)


def respond(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    if connection := environ.get("gunicorn.socket"):
        connection.settimeout(_STALL_SECONDS)  # Or a client that stops sending or reading keeps its thread for ever.
    # Django would decode the query string in the body's charset, and fails on some parameters before any view runs.
    kind, *parameters = environ.get("CONTENT_TYPE", "").split(";")
    if parameters:
        boundary = [each for each in parameters if each.strip().lower().startswith("boundary=")]
        environ["CONTENT_TYPE"] = ";".join([kind, *boundary])
        if charset := _CHARSET.search(";".join(parameters)):
            environ[CHARSET_KEY] = charset[1]
    response = _django(environ, start_response)
    if environ["REQUEST_METHOD"] == "HEAD":  # Django leaves the body for the server to drop, and gunicorn warns of it.
        response.close()
        return []
    return response
