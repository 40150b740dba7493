from datetime import timedelta

import pytest

from tests.api.conftest import alfa, beta, early, gama, nosy, staff
from tests.config.nights.driving import Night

__all__ = ["alfa", "beta", "early", "gama", "nosy", "staff"]


@pytest.fixture
def night(early, tmp_path, monkeypatch):
    monkeypatch.setattr("config.management.base.prepare_database", lambda: None)
    return Night(tmp_path)


@pytest.fixture
def exact_polls(monkeypatch):
    """On PostgreSQL `as_of` is a second early, so that rows come twice. Here there is one writer, and none need."""
    monkeypatch.setattr("market.db.writers.uncommitted_for", timedelta)
