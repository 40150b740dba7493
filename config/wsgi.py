"""The WSGI application."""

import os
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
_django = get_wsgi_application()
# Now and not at each worker's first request, which would be slow and could meet a half-installed upgrade.
import_module(settings.ROOT_URLCONF)

_STALL_SECONDS = 30


def application(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    if connection := environ.get("gunicorn.socket"):
        connection.settimeout(_STALL_SECONDS)  # Or a client that stops sending or reading keeps its thread for ever.
    # Django would decode the query string in the body's charset, and fails on some parameters before any view runs.
    kind, *parameters = environ.get("CONTENT_TYPE", "").split(";")
    if parameters:
        boundary = [each for each in parameters if each.strip().lower().startswith("boundary=")]
        environ["CONTENT_TYPE"] = ";".join([kind, *boundary])
    return _django(environ, start_response)
