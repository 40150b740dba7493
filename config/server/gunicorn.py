"""gunicorn's settings. `serve` overrides a few. Naming this file keeps a stray gunicorn.conf.py from being run."""

import time
from contextlib import suppress
from typing import Any

from config.server.logs import LINE, UtcFormatter

threads = 4
loglevel = "warning"
graceful_timeout = 6
keepalive = 75  # Longer than most proxies keep an idle connection, so that we are not the side that drops it.
preload_app = True
control_socket_disable = True
forwarder_headers = ""

_LINGER_SECONDS = 30
_QUIET_SECONDS = 2


def on_starting(server: Any) -> None:
    for handler in server.log.error_log.handlers:
        handler.setFormatter(UtcFormatter(LINE))


def post_request(worker: Any, request: Any, environ: dict[str, Any], response: Any) -> None:
    """Discard the rest of a refused body. Most clients read no reply until they have sent it all."""
    if (getattr(response, "status_code", None) or 0) >= 400:
        until = time.monotonic() + _LINGER_SECONDS
        with suppress(Exception):  # The reply has been sent; a body that breaks off changes nothing.
            environ["gunicorn.socket"].settimeout(_QUIET_SECONDS)
            while time.monotonic() < until and request.body.read(1 << 16):
                pass
