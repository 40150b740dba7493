"""A pytest plugin, `-p tests.database_only`, for the second database: a test that uses none need not run twice."""

# Our own database fixtures ask for `django_db_setup`, and real servers start from `template`.
_FIXTURES = {"django_db_setup", "db", "transactional_db", "live_server", "template"}
_MARKERS = {"django_db", "processes"}


def _may_use_a_database(test):
    markers = {marker.name for marker in test.iter_markers()}
    return bool(_MARKERS & markers or _FIXTURES & set(test.fixturenames))


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[test for test in items if not _may_use_a_database(test)])
    items[:] = [test for test in items if _may_use_a_database(test)]
