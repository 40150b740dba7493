"""Health, the proxy, and sides that staff re-enter."""

from ipaddress import ip_network

import pytest
from django.core import checks
from django.db import connection, transaction
from django.test import Client

from config import tasks
from config.server.proxy import client_address
from market.files.faults import Findings
from market.operations import clock
from market.rules.errors import RuleError
from tests.factories import StaffFactory
from tests.support import NP15, agree, apn, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, EARLY, LATER, SECOND, bid, gate, lines, prices, schedule, state, told
from trades.imports import from_json
from trades.models import Trade
from trades.operations import pricing
from trades.operations.reentry import reenter

pytestmark = pytest.mark.usefixtures("cast")


def health(*names):
    body = Client().get("/healthz").json()
    return [body[name] for name in names]


def test_health_is_not_green_while_a_close_keeps_failing(monkeypatch):
    agree(apn())
    tick(DAM_CLOSE - SECOND)
    monkeypatch.setattr(pricing, "settle", lambda *_: 1 / 0)
    for seconds, late in ((30, 0), (90, 1)):
        clock.set_clock(DAM_CLOSE + seconds * SECOND, "test")
        tasks.run("gates", [gate().id])
        assert health("tick_is_stale", "late_closes", "failures") == [False, late, 1]
        assert seconds <= health("oldest_due_age_seconds")[0] < seconds + 30
    monkeypatch.undo()
    tick(clock.now())
    assert health("late_closes", "failures", "oldest_due_age_seconds") == [0, 0, 0]


def test_health_says_whether_the_database_takes_writes():
    assert health("database_takes_writes") == [True]
    sqlite = connection.vendor == "sqlite"
    with transaction.atomic():
        connection.cursor().execute("PRAGMA query_only = ON" if sqlite else "SET TRANSACTION READ ONLY")
        found = health("status", "database_takes_writes")
        connection.cursor().execute("PRAGMA query_only = OFF" if sqlite else "SELECT 1")
        transaction.set_rollback(True)
    assert found == ["ok", False]


def test_a_sandbox_is_no_deployment():
    assert "intersc.W001" in [each.id for each in checks.run_checks(include_deployment_checks=True, tags=["security"])]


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


def test_behind_a_proxy_a_stranger_cannot_lock_a_user_out(proxied):
    user = StaffFactory()

    def logs_in(password, address):
        browser = Client(headers={"X-Forwarded-For": address})
        browser.post("/admin/login/", {"username": user.username, "password": password})
        return "_auth_user_id" in browser.session

    for _ in range(5):
        logs_in("a guess", "192.0.2.7")
    assert [logs_in("a password for tests", address) for address in ("192.0.2.7", "192.0.2.8")] == [False, True]


def enter(now=LATER, **sides):
    rows = [row for sc_id, trades in sides.items() for row in from_json(trades, sc_id, now, Findings())]
    return reenter(rows, "lost.csv", "Lost in the restore.", "olga", now)


@pytest.mark.parametrize("gate_had_trades", [True, False])
def test_p7_sides_that_are_reentered_settle_as_if_they_had_been_there(gate_had_trades):
    if gate_had_trades:
        send("ALFA", apn())
    bid(40)
    schedule(30)
    prices(NP15, 10)
    prices("UNIT_NODE", 20)
    tick(LATER)
    lost = [apn(), phy(), apn(location="SP15")]
    enter(ALFA=lost, BETA=lost[:2])
    tick(LATER)
    assert lines("product", "mw", "amount") == [("APN", 50_00, 500_00), ("CPT", 10_00, 100_00), ("PHY", 30_00, 600_00)]
    assert sorted(Trade.objects.values_list("status", flat=True)) == ["INVALID", "MODIFIED", "VALID"]
    assert (gate().stage, gate().version, gate().trades) == ("FINAL", 2, 3)
    assert "Lost in the restore." in told("BETA", "reentered")[0][0]["message"]
    assert enter(ALFA=lost).sides == 0


def test_p7_a_reentered_cancellation_withdraws_the_lines():
    trade = agree(phy())
    bid(50)
    schedule(30)
    tick(LATER)
    enter(BETA=[phy(action="CANCEL")])
    assert (state(trade), lines(), gate().cpt_mw) == (("INVALID", "awaiting_counterparty"), [], 0)


@pytest.mark.parametrize(("now", "bad", "cause"), [(EARLY, apn(), "has not closed"), (LATER, apn(mw="0"), "above 0")])
def test_p7_sides_are_reentered_all_or_none_and_only_after_the_close(now, bad, cause):
    with pytest.raises(RuleError, match=cause):
        enter(now, ALFA=[apn(hour=9), bad])
    assert not Trade.objects.exists()
