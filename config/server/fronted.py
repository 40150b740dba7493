"""The WSGI application under `serve`. Only the front can reach its socket, so it trusts the front's headers."""

from collections.abc import Callable, Iterable
from typing import Any

from config.server import memory
from config.wsgi import respond
from market.api.relay import HANDOVER_KEY, PART_KEY, REQUEST_ID_KEY
from market.files.giving_way import going_first
from market.operations.deadlines.receipts import STAMP_KEY

_KEYS_BY_HEADER = {
    "HTTP_INTERSC_REQUEST_ID": REQUEST_ID_KEY,
    "HTTP_INTERSC_HANDOVER": HANDOVER_KEY,
    "HTTP_INTERSC_PART": PART_KEY,
}

memory.prepare()


def application(environ: Any, start_response: Callable[..., Any]) -> Iterable[bytes]:
    environ["REMOTE_ADDR"] = environ.pop("HTTP_INTERSC_CLIENT", "")
    if stamp := environ.pop("HTTP_INTERSC_RECEIVED_AT", None):
        environ[STAMP_KEY] = float(stamp)
    for header, key in _KEYS_BY_HEADER.items():
        if header in environ:
            environ[key] = environ.pop(header)
    with going_first():
        reply = memory.Reply()
        reply.response = respond(environ, start_response)
    return reply
