"""What /healthz says."""

import pytest
from django.db import connection, transaction
from django.test import Client

from config import tasks
from market.operations import clock
from tests.support import agree, apn, tick
from tests.trades.helpers import DAM_CLOSE, SECOND, gate
from trades.operations import pricing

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
