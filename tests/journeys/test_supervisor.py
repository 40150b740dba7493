"""The supervisor's judgement, on a clock of the test's own."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from django_q.models import OrmQ

from config import supervisor
from market.models import Clock
from market.operations import clock
from tests.support import apn, at, send


@pytest.fixture
def cluster(cast, monkeypatch):
    cluster = supervisor.Cluster()
    cluster.process, cluster.started, cluster.seconds = SimpleNamespace(poll=lambda: None), 0, 0
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: cluster.seconds))
    return cluster


def test_a_cluster_is_stale_when_it_has_had_time_to_tick_and_has_not(cluster):
    Clock.objects.update_or_create(pk=1, defaults={"last_tick_at": clock.wall_time() - timedelta(hours=1)})
    cluster.seconds = 150
    assert not cluster.trouble()
    cluster.seconds = 151
    assert "has not ticked" in cluster.trouble()
    clock.beat()
    assert not cluster.trouble()


@pytest.mark.parametrize(("backlog", "expected"), [(False, [0, 1, 3, 7, 15]), (True, [0])])
def test_work_that_stays_due_is_queued_ever_less_often_and_never_behind_itself(cluster, backlog, expected):
    send("ALFA", apn())
    clock.set_clock(at("2026-07-14T11:01"), "test")
    queued_at = []
    for cluster.seconds in range(20):
        before = OrmQ.objects.count()
        cluster.queue_due_work()
        if OrmQ.objects.count() > before:
            queued_at.append(cluster.seconds)
        if not backlog:
            OrmQ.objects.all().delete()
    assert queued_at == expected
