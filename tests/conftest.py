import shutil
from unittest import mock

import pytest
from django.core.cache import cache
from django.db import connection
from hypothesis import settings

from config.database import prepare_database
from market.operations import clock
from tests.factories import CoordinatorFactory, ResourceFactory
from tests.journeys.chromium import chromium
from tests.journeys.sites import day, running, server, template

# Given here, so that all folders share one template and one running server.
__all__ = ["chromium", "day", "running", "server", "template"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The slow files go first, so that the workers finish together."""
    slow = {test.path for test in items if test.get_closest_marker("processes") or test.get_closest_marker("browser")}
    items.sort(key=lambda test: test.path not in slow)


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_modify_db_settings, django_db_blocker):
    """Made as a new installation makes its own, which is much quicker than a replay of every migration."""
    first_name = connection.settings_dict["NAME"]
    with django_db_blocker.unblock():
        with mock.patch("django.core.management.call_command"):
            connection.creation.create_test_db(verbosity=0, autoclobber=True, serialize=False)
        prepare_database()
    yield
    with django_db_blocker.unblock():
        connection.creation.destroy_test_db(first_name, verbosity=0)


@pytest.fixture(autouse=True)
def _empty_cache():
    cache.clear()
    clock._last_offset.set(None)  # Or a test's queries would depend on whether the one before set the clock.


@pytest.fixture
def cast(db):
    """ALFA has the 200 MW generator UNIT, and trades with BETA and GAMA. NOSY must learn nothing."""
    scs = {sc_id: CoordinatorFactory(sc_id=sc_id) for sc_id in ("ALFA", "BETA", "GAMA", "NOSY")}
    ResourceFactory(resource_id="UNIT", sc=scs["ALFA"])
    return scs


@pytest.fixture
def own_database(django_db_setup, django_db_blocker, tmp_path):
    """A copy, since emptying the shared one afterwards would lose what its migrations installed."""
    shared, sqlite = connection.settings_dict["NAME"], connection.vendor == "sqlite"
    copy = str(tmp_path / "copy.sqlite3") if sqlite else f"{shared}_copy"

    def use(name):
        connection.close()
        connection.settings_dict["NAME"] = name

    with django_db_blocker.unblock():
        if not sqlite:
            connection.cursor().execute(f"CREATE DATABASE {copy} TEMPLATE {shared}")
        use(copy)
        if sqlite:
            shutil.copy(shared, copy)
        try:
            yield
        finally:
            use(shared)
            if not sqlite:
                connection.cursor().execute(f"DROP DATABASE {copy} WITH (FORCE)")
