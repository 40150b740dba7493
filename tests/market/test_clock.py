from datetime import timedelta

import pytest

from market.operations import clock
from market.rules.errors import RuleError
from tests.support import EARLY, at

pytestmark = pytest.mark.django_db
WALL = at("2030-01-01T00:00")


@pytest.fixture
def wall(monkeypatch):
    """The wall clock shows the last time in this list."""
    times = [WALL]
    monkeypatch.setattr(clock, "wall_time", lambda: times[-1])
    return times


def test_a_sandbox_clock_runs_on_from_where_it_was_set(wall):
    clock.set_clock(EARLY, "olga")
    wall.append(WALL + timedelta(minutes=5))
    assert clock.now() == at("2026-07-14T05:05")


def test_outside_a_sandbox_the_clock_is_the_wall_clock(wall, settings):
    clock.set_clock(EARLY, "olga")
    settings.INTERSC_SANDBOX = False
    with pytest.raises(RuleError, match="only in a sandbox"):
        clock.set_clock(EARLY, "olga")
    assert clock.now() == WALL


def test_the_heartbeat_ages_by_the_wall_clock(wall):
    assert clock.seconds_since_tick() is None
    clock.beat()
    clock.set_clock(EARLY, "olga")
    wall.append(WALL + timedelta(seconds=42))
    assert clock.seconds_since_tick() == 42
