import pytest

from tests.api.conftest import alfa, beta, early, gama, nosy, staff
from tests.config.nights.driving import Night

__all__ = ["alfa", "beta", "early", "gama", "nosy", "staff"]


@pytest.fixture
def night(early, tmp_path, monkeypatch):
    monkeypatch.setattr("config.management.base.prepare_database", lambda: None)
    return Night(tmp_path)
