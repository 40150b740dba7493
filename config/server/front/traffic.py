"""What the front notes of each request: counts for `/metrics`, and the access log."""

import logging
from itertools import product

import h11
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest

access_log = logging.getLogger("intersc.access")

_STATUSES_OF_TROUBLE = (0, 429, 500, 503)
_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


class Traffic:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "intersc_requests",
            "Requests to this server. Status 0 is no answer.",
            ["method", "status"],
            registry=self._registry,
        )
        # An alert on a rise cannot see a series that begins with that rise.
        for method, status in product(("GET", "POST"), _STATUSES_OF_TROUBLE):
            self._requests.labels(method, status)
        self._seconds = Histogram(
            "intersc_request_seconds",
            "From a request's first byte to its answer's last.",
            ["method"],
            buckets=_BUCKETS,
            registry=self._registry,
        )

    def note(self, request: h11.Request, address: str, status: int, seconds: float) -> None:
        method = request.method.decode() if request.method in (b"GET", b"POST") else "other"
        self._requests.labels(method, status).inc()
        self._seconds.labels(method).observe(seconds)
        # h11 lets through only printable ASCII here, so a request cannot forge a line.
        target = request.target.decode("ascii")
        access_log.info("%s %s %s %d %.3fs", address, request.method.decode(), target, status, seconds)

    def as_text(self) -> bytes:
        return generate_latest(self._registry)
