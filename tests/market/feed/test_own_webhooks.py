"""An SC's own webhooks, against a receiver on loopback."""

import pytest

from market.models import AuditEntry, Webhook
from market.operations import access
from market.operations.feed.webhooks import signature
from tests.api.client import Api, pick
from tests.market.feed.receiver import receiving
from tests.support import EARLY, apn, send, tick


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def news(hour):
    send("BETA", apn(hour=hour))
    tick(EARLY)


def signed(request, secret):
    return signature(secret, int(request.headers["Intersc-Timestamp"]), request.body)


def test_an_sc_sets_moves_and_pauses_its_webhook_and_rotates_its_secret(alfa, receiver):
    news(1)
    made = alfa.post("webhooks/", {"url": f"{receiver.url}/a"}, 201)
    assert alfa.post("webhooks/", {"url": f"{receiver.url}/a"}) == made
    path = f"webhooks/{made['id']}/"
    news(2)
    alfa.post(path, {"active": False})
    news(3)
    secret = alfa.post(f"{path}rotate/")["secret"]
    assert len(receiver.requests) == 1
    alfa.post(path, {"url": f"{receiver.url}/b", "active": True})
    tick(EARLY)
    first, second = receiver.requests
    assert [(each.path, each.message["id"]) for each in receiver.requests] == [("/a", 2), ("/b", 3)]
    assert first.headers["Intersc-Signature"] == signed(first, made["secret"])
    assert second.headers["Intersc-Signature"] == signed(second, secret) != signed(second, made["secret"])
    assert second.headers["Intersc-Previous-Signature"] == signed(second, made["secret"])
    assert pick(alfa.rows("webhooks/"), "delivered_through", "failures") == [(3, 0)]
    entries = AuditEntry.objects.filter(action__contains="webhook", actor__startswith="ALFA (token ").order_by("id")
    assert [entry.action.split()[0] for entry in entries] == ["added", "edited", "rotated", "edited"]
    assert not any(each in entry.subject for entry in entries for each in (secret, made["secret"]))


def test_only_a_token_that_could_change_a_secret_sees_it(alfa, beta, receiver):
    made = alfa.post("webhooks/", {"url": receiver.url}, 201)
    path = f"webhooks/{made['id']}/"
    reader = Api(access.issue_sc_token("ALFA", "test", EARLY, access.Terms(read_only=True)))
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    assert [api.get(path)["secret"] for api in (alfa, reader, staff)] == [made["secret"], None, None]
    assert made["secret"] not in f"{reader.rows('webhooks/')} {reader.table('webhooks/')}"
    assert (beta.rows("webhooks/"), beta.post(f"{path}rotate/", status=404)["reason"]) == ([], "not_found")


def test_a_private_address_gets_nothing_and_an_sc_cannot_allow_it(alfa, receiver, settings):
    settings.INTERSC_SANDBOX = False
    alfa.post("webhooks/", {"url": receiver.url, "may_be_private": True}, 400)
    alfa.post("webhooks/", {"url": receiver.url}, 201)
    for name, active, change in (("old", True, {"url": f"{receiver.url}/new"}), ("paused", False, {"active": True})):
        older = Webhook.objects.create(sc_id="ALFA", url=f"{receiver.url}/{name}", active=active, may_be_private=True)
        alfa.post(f"webhooks/{older.id}/", change)
    news(1)
    assert receiver.requests == []
    assert ["is a private address" in row["last_error"] for row in alfa.rows("webhooks/")] == [True] * 3


def test_a_bad_address_a_chosen_secret_and_a_sixth_webhook_are_refused(alfa, receiver):
    port = receiver.server_port
    for url in (f"ftp://127.0.0.1:{port}/", f"http://me@127.0.0.1:{port}/", f"{receiver.url}/{'x' * 500}", "http://["):
        assert pick(alfa.post("webhooks/", {"url": url}, 400)["details"], "column") == ["url"]
    made = [alfa.post("webhooks/", {"url": f"{receiver.url}/{n}"}, 201) for n in range(5)]
    assert "5 webhooks" in alfa.post("webhooks/", {"url": receiver.url}, 400)["message"]
    alfa.post(f"webhooks/{made[0]['id']}/rotate/", {"secret": "mine"}, 400)
