"""The supervisor's judgement, on a clock of the test's own."""

from datetime import timedelta
from types import SimpleNamespace

from market.models import Clock
from market.operations import clock


def test_a_cluster_is_stale_when_it_has_had_time_to_tick_and_has_not(cluster):
    Clock.objects.update_or_create(pk=1, defaults={"last_tick_at": clock.wall_time() - timedelta(hours=1)})
    cluster.queue_due_work()
    cluster.seconds = 150
    assert not cluster.trouble()
    cluster.seconds = 151
    assert "has not ticked" in cluster.trouble()
    clock.beat()
    cluster.queue_due_work()
    assert not cluster.trouble()


def test_a_child_that_keeps_dying_is_started_ever_less_often(cluster, monkeypatch):
    starts = []

    def start():
        starts.append(cluster.seconds)
        cluster.started = cluster.seconds

    cluster.process = SimpleNamespace(poll=lambda: -9, returncode=-9)
    monkeypatch.setattr(cluster, "start", start)
    monkeypatch.setattr(cluster, "kill", lambda: None)
    for cluster.seconds in range(48):
        cluster.keep_running()
    assert starts == [0, 2, 5, 10, 19, 36]
