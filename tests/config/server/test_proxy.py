"""Who the client is, behind a proxy."""

from ipaddress import ip_network

import pytest
from django.test import Client

from config.server.proxy import client_address
from tests.factories import StaffFactory


@pytest.fixture
def proxied(settings):
    settings.INTERSC_PROXIES = [ip_network("127.0.0.1")]


@pytest.mark.parametrize(
    ("peer", "header", "expected"),
    [
        ("127.0.0.1", "192.0.2.7", "192.0.2.7"),
        ("127.0.0.1", "192.0.2.1, 192.0.2.7", "192.0.2.7"),
        ("127.0.0.1", "", "127.0.0.1"),
        ("127.0.0.1", "nonsense", "127.0.0.1"),
        ("192.0.2.9", "192.0.2.7", "192.0.2.9"),
    ],
)
def test_only_a_stated_proxy_is_believed_about_the_client(proxied, peer, header, expected):
    assert client_address(peer, header) == expected


def test_behind_a_proxy_a_stranger_cannot_lock_a_user_out(proxied, db):
    user = StaffFactory()

    def logs_in(password, address):
        browser = Client(headers={"X-Forwarded-For": address})
        browser.post("/admin/login/", {"username": user.username, "password": password})
        return "_auth_user_id" in browser.session

    for _ in range(5):
        logs_in("a guess", "192.0.2.7")
    assert [logs_in("a password for tests", address) for address in ("192.0.2.7", "192.0.2.8")] == [False, True]
