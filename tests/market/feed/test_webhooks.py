"""Webhooks, against a receiver on loopback."""

import hmac
import socket
import sys
from datetime import UTC, datetime, timedelta
from ipaddress import ip_network
from pathlib import Path
from types import SimpleNamespace

import pytest
import standardwebhooks

from config import tasks
from config.environment import exclusively
from market.models import Webhook
from market.models.notifications import new_secret
from market.operations.feed import webhooks
from market.operations.masterfile.reference import save_edit
from tests.market.feed.receiver import TRICKLE, receiving
from tests.support import EARLY, apn, send, tick


@pytest.fixture
def wall(monkeypatch):
    wall = SimpleNamespace(time=EARLY)
    monkeypatch.setattr(webhooks, "wall_time", lambda: wall.time)
    return wall


@pytest.fixture
def receiver(cast, wall):
    with receiving() as server:
        yield server


def register(url, sc_id="ALFA"):
    save_edit(Webhook(sc_id=sc_id, url=url, secret="shared secret"), ["sc", "url"], "", "staff", EARLY)


def make_news(*hours):
    for hour in hours:
        send("BETA", apn(hour=hour))


def ids(receiver):
    return [request.message["id"] for request in receiver.requests]


def test_the_feed_is_sent_signed_in_order_and_once(receiver, alfa):
    register(f"{receiver.url}/in?key=7")
    register(f"{receiver.url}/nosy", "NOSY")
    make_news(1, 2, 3)
    tick(EARLY)
    tick(EARLY)
    assert [request.message for request in receiver.requests] == alfa.rows("notifications/")
    assert ids(receiver) == [1, 2, 3]
    for request in receiver.requests:
        timestamp = request.headers["Intersc-Timestamp"]
        digest = hmac.new(b"shared secret", f"{timestamp}.".encode() + request.body, "sha256").hexdigest()
        assert request.headers["Intersc-Signature"] == f"sha256={digest}"
        assert (request.path, int(timestamp)) == ("/in?key=7", EARLY.timestamp())


def test_the_check_that_the_docs_give_takes_a_genuine_message_and_no_other(receiver, wall):
    docs, names = (Path(__file__).parents[3] / "docs" / "api.md").read_text(), {}
    exec(docs.split("```python")[1].split("```")[0], names)
    wall.time = datetime.now(UTC)
    register(receiver.url)
    make_news(1)
    tick(EARLY)
    (request,) = receiver.requests
    assert names["is_genuine"]("shared secret", request.headers, request.body)
    assert not names["is_genuine"]("shared secret", request.headers, request.body.replace(b"50.00", b"90.00"))


def test_a_new_address_is_not_sent_the_past_and_an_inactive_one_waits(receiver):
    make_news(1)
    register(receiver.url)
    make_news(2)
    Webhook.objects.update(active=False)
    tick(EARLY)
    assert ids(receiver) == []
    Webhook.objects.update(active=True)
    tick(EARLY)
    assert ids(receiver) == [2]


def test_a_failure_is_tried_again_at_growing_intervals_and_holds_back_what_follows(receiver, wall):
    register(receiver.url)
    make_news(1, 2, 3)
    receiver.statuses += [200, 500, 404, 503]
    for seconds, sent in ((0, [1, 2]), (29, []), (1, [2]), (59, []), (1, [2]), (119, []), (1, [2, 3])):
        receiver.requests.clear()
        wall.time += timedelta(seconds=seconds)
        tick(EARLY)
        assert ids(receiver) == sent
    assert Webhook.objects.values_list("failures", "last_error").get() == (0, "")


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_a_failure_and_is_not_followed(receiver, status):
    register(f"{receiver.url}/in")
    make_news(1)
    receiver.statuses.append(status)
    tick(EARLY)
    assert [request.path for request in receiver.requests] == ["/in"]
    assert Webhook.objects.values_list("delivered_through", "last_error").get() == (0, f"HTTP {status}")


def test_a_receiver_that_is_down_or_never_finishes_does_not_hold_back_another(receiver, monkeypatch):
    monkeypatch.setattr(webhooks, "REPLY_SECONDS", 0.2)
    with socket.socket() as deaf, receiving() as endless:
        deaf.bind(("127.0.0.1", 0))
        endless.statuses.append(TRICKLE)
        register(f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        register(endless.url)
        make_news(1)
        tick(EARLY)
    monkeypatch.setattr(webhooks, "REPLY_SECONDS", 60)
    register(receiver.url)
    make_news(2)
    tick(EARLY)
    assert list(Webhook.objects.order_by("id").values_list("failures", flat=True)) == [1, 1, 0]
    assert ids(receiver) == [2]


def test_a_delivery_whose_worker_died_is_taken_over_when_its_claim_lapses(receiver, wall, monkeypatch):
    register(receiver.url)
    make_news(1)
    with monkeypatch.context() as patch:
        patch.setattr(webhooks, "_post", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            tick(EARLY)
    tick(EARLY)
    assert ids(receiver) == []
    wall.time += timedelta(minutes=2)
    tick(EARLY)
    assert ids(receiver) == [1]


@pytest.mark.parametrize("url", ["ftp://a.test/", "https://", "https://me:pw@a.test/", "http://a.test/a b", "a.test"])
def test_an_address_must_be_plain_http(url):
    with pytest.raises(ValueError, match="address"):
        webhooks.check_address(url)


def test_only_one_worker_of_a_machine_delivers_at_a_time(receiver, settings):
    register(receiver.url)
    make_news(8)
    with exclusively(settings.INTERSC_HOME / "webhooks.lock"):
        tasks.run("webhooks", webhooks.due_webhooks())
    assert ids(receiver) == []
    tasks.run("webhooks", webhooks.due_webhooks())
    assert ids(receiver) == [1]


def edit(**values):
    webhook = Webhook.objects.get()
    for name, value in values.items():
        setattr(webhook, name, value)
    save_edit(webhook, list(values), "", "staff", EARLY)


def test_the_standard_library_accepts_a_message_under_the_new_secret_and_for_a_day_the_old(receiver, wall):
    old, new = new_secret(), new_secret()
    wall.time = datetime.now(UTC)
    register(receiver.url)
    edit(secret=old)
    edit(secret=new)
    make_news(1)
    tick(EARLY)
    Webhook.objects.update(previous_secret_until=wall.time)
    make_news(2)
    tick(EARLY)
    during, after = receiver.requests
    for secret, request in ((old, during), (new, during), (new, after)):
        message = standardwebhooks.Webhook(secret).verify(request.body, dict(request.headers))
        assert message["event_id"] == request.headers["webhook-id"]
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        standardwebhooks.Webhook(old).verify(after.body, dict(after.headers))
    assert during.message["event_id"] != after.message["event_id"]


@pytest.mark.parametrize("allowed_by", [None, "operator", "age"])
def test_a_private_address_is_refused_at_delivery_unless_it_is_allowed(receiver, settings, allowed_by):
    settings.INTERSC_SANDBOX = False
    settings.INTERSC_WEBHOOK_NETWORKS = [ip_network("127.0.0.0/8")] if allowed_by == "operator" else []
    register(receiver.url)
    Webhook.objects.update(may_be_private=allowed_by == "age")
    make_news(1)
    tick(EARLY)
    assert ids(receiver) == ([1] if allowed_by else [])
    assert ("private address" in Webhook.objects.get().last_error) == (allowed_by is None)


def test_which_addresses_count_as_private():
    """This only sorts texts. Nothing is sent."""
    private = ["127.0.0.2", "::1", "::ffff:127.0.0.1", "10.1.2.3", "192.168.0.1", "169.254.0.1", "fe80::1", "0.0.0.0"]
    assert [address for address in [*private, "8.8.8.8"] if webhooks.is_allowed(address)] == ["8.8.8.8"]


def test_mending_an_address_clears_the_back_off_and_its_leave_to_be_private(receiver):
    register(f"{receiver.url}/old")
    Webhook.objects.update(may_be_private=True)
    make_news(1)
    receiver.statuses.append(404)
    tick(EARLY)
    edit(url=f"{receiver.url}/new")
    tick(EARLY)
    assert [request.path for request in receiver.requests] == ["/old", "/new"]
    assert not Webhook.objects.get().may_be_private
