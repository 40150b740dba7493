from datetime import timedelta
from types import SimpleNamespace

import pytest

from config.server import scheduler, supervisor
from market.operations import clock


@pytest.fixture
def cluster(cast, monkeypatch):
    """A supervised cluster with no process. Its clock, and the scheduler's, is `cluster.seconds`."""
    cluster = supervisor.Cluster()
    cluster.process = SimpleNamespace(poll=lambda: None)
    cluster.started = cluster.seconds = 0
    start = clock.wall_time()
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: cluster.seconds))
    monkeypatch.setattr(scheduler, "wall_time", lambda: start + timedelta(seconds=cluster.seconds))
    return cluster
