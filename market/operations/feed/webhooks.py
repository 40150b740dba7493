"""Signed delivery of each SC's feed, in order and at least once."""

import hashlib
import hmac
import json
import socket
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ipaddress import ip_address
from threading import Timer
from urllib.parse import urlsplit

from django.conf import settings
from django.db.models import Exists, OuterRef, Q

from market.models import Notification, Webhook
from market.operations.clock import wall_time
from market.operations.feed.notifications import as_message, event_id, number_feed
from market.rules.signatures import standard_signature

TIMEOUT_SECONDS = 5
REPLY_SECONDS = 10
_MOST_ADDRESSES = 4
# Slow receivers give their worker back after this long; the rest goes at the next tick.
TURN = timedelta(seconds=20)
LEASE = timedelta(minutes=2)
LONGEST_WAIT = timedelta(hours=1)


def check_address(url: str) -> None:
    """Check that a webhook can have this address. Raises ValueError with the cause."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("Give an address that starts with https:// or http://.")
    if parts.username or not (url.isascii() and url.isprintable()) or " " in url:
        raise ValueError("Give an ASCII address with no spaces and no user name.")


def signature(secret: str, timestamp: int, body: bytes) -> str:
    return "sha256=" + hmac.new(secret.encode(), b"%d.%s" % (timestamp, body), hashlib.sha256).hexdigest()


def back_off(failures: int) -> timedelta:
    """
    >>> [back_off(n).seconds for n in (1, 2, 3, 99)]
    [30, 60, 120, 3600]
    """
    return min(timedelta(seconds=30 << min(failures - 1, 10)), LONGEST_WAIT)


def _ready(at: datetime) -> Q:
    return Q(active=True) & (Q(next_attempt_at=None) | Q(next_attempt_at__lte=at))


def due_webhooks() -> list[int]:
    feed = Notification.objects.filter(sc=OuterRef("sc"))
    undelivered = Exists(feed.filter(number=None)) | Exists(feed.filter(number__gt=OuterRef("delivered_through")))
    return list(
        Webhook.objects.filter(_ready(wall_time()), undelivered).order_by("failures", "id").values_list("id", flat=True)
    )


@contextmanager
def _cut_off(connection: socket.socket) -> Iterator[None]:
    """A socket's timeout is for each read, so a receiver that trickles its reply could hold a worker for ever."""

    def cut() -> None:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    timer = Timer(REPLY_SECONDS, cut)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _headers(webhook: Webhook, notification: Notification, body: bytes) -> dict[str, str]:
    now, event = wall_time(), event_id(notification)
    timestamp = int(now.timestamp())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "intersc",
        "Intersc-Timestamp": str(timestamp),
        "Intersc-Signature": signature(webhook.secret, timestamp, body),
        "webhook-id": event,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": standard_signature(webhook.secret, event, timestamp, body),
    }
    if webhook.previous_secret_until and now < webhook.previous_secret_until:
        headers["Intersc-Previous-Signature"] = signature(webhook.previous_secret, timestamp, body)
        headers["webhook-signature"] += " " + standard_signature(webhook.previous_secret, event, timestamp, body)
    return headers


def is_allowed(address: str) -> bool:
    """Whether a webhook may go to an IP address: a public one, or one in a network that the operator has named."""
    parsed = ip_address(address)
    parsed = getattr(parsed, "ipv4_mapped", None) or parsed
    is_public = parsed.is_global and not parsed.is_multicast
    return is_public or any(parsed in network for network in settings.INTERSC_WEBHOOK_NETWORKS)


def _connect(webhook: Webhook, host: str, port: int) -> socket.socket:
    """It connects to the very address that it checked, since a name can give another answer the next time."""
    addresses = [str(address) for *_, (address, *_) in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
    if not (settings.INTERSC_SANDBOX or webhook.may_be_private):
        addresses = [address for address in addresses if is_allowed(address)]
    failure: Exception = ValueError(f"{host} is a private address, and INTERSC_WEBHOOK_NETWORKS does not allow it")
    for address in addresses[:_MOST_ADDRESSES]:
        try:
            return socket.create_connection((address, port), TIMEOUT_SECONDS)
        except OSError as error:
            failure = error
    raise failure


def _post(webhook: Webhook, notification: Notification) -> str:
    """The error, if the receiver did not take it. http.client follows no redirect and uses no proxy."""
    body = json.dumps(as_message(notification)).encode()
    headers = _headers(webhook, notification, body)
    try:
        check_address(webhook.url)
        parts = urlsplit(webhook.url)
        is_secure = parts.scheme == "https"
        with closing((HTTPSConnection if is_secure else HTTPConnection)(parts.netloc)) as connection:
            connection.sock = _connect(webhook, connection.host, connection.port)
            if is_secure:
                connection.sock = ssl.create_default_context().wrap_socket(
                    connection.sock, server_hostname=connection.host
                )
            with _cut_off(connection.sock):
                connection.request("POST", (parts.path or "/") + (parts.query and f"?{parts.query}"), body, headers)
                status = connection.getresponse().status
    except (OSError, HTTPException, ValueError) as error:
        return f"{type(error).__name__}: {error}"[:500].replace("\0", "")
    return "" if 200 <= status < 300 else f"HTTP {status}"


def deliver(webhook_ids: Sequence[int]) -> None:
    until = wall_time() + TURN
    for webhook_id in webhook_ids:
        if wall_time() < until:
            _deliver(webhook_id, until)


def _deliver(webhook_id: int, until: datetime) -> None:
    started = wall_time()
    row = Webhook.objects.filter(pk=webhook_id)
    # The claim keeps two workers from sending one feed at once; it lapses if this one is killed.
    if not row.filter(_ready(started)).update(next_attempt_at=started + LEASE):
        return
    webhook = row.get()
    number_feed(webhook.sc_id)
    feed = Notification.objects.filter(sc_id=webhook.sc_id).order_by("number")
    while wall_time() < until and (next_one := feed.filter(number__gt=webhook.delivered_through).first()):
        if error := _post(webhook, next_one):
            failures = webhook.failures + 1
            row.update(failures=failures, last_error=error, next_attempt_at=wall_time() + back_off(failures))
            return
        webhook.delivered_through += 1
        webhook.failures = 0
        row.update(delivered_through=webhook.delivered_through, failures=0, last_error="")
    row.update(next_attempt_at=None)
