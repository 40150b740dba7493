"""The WSGI application under `serve`. Only the front can reach its socket, so it trusts the front's headers."""

from collections.abc import Callable, Iterable
from typing import Any

from config.wsgi import respond
from market.operations.deadlines.receipts import STAMP_KEY


def application(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    environ["REMOTE_ADDR"] = environ.pop("HTTP_INTERSC_CLIENT", "")
    if stamp := environ.pop("HTTP_INTERSC_RECEIVED_AT", None):
        environ[STAMP_KEY] = float(stamp)
    return respond(environ, start_response)
