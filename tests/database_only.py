"""A pytest plugin, `-p tests.database_only`, for the second database: a test that uses none need not run twice."""

_FIXTURES = {"db", "transactional_db", "live_server", "own_database"}
_MARKERS = {"django_db", "processes"}
# Slow, and about something else than the database: files, the command line, pages' text, or the schema.
_ONCE_IS_ENOUGH = (
    "tests/api/test_schema.py",
    "tests/files/test_every_kind.py::test_a_form_stores",
    "tests/files/test_fuzz.py",
    "tests/files/test_workbooks.py",
    "tests/config/test_commands.py",
    "tests/journeys/test_deadlines.py::test_t4_hundreds",
    "tests/config/server/test_serve.py",
    "tests/journeys/test_tutorial.py",
)


def _may_use_a_database(test):
    if test.nodeid.startswith(_ONCE_IS_ENOUGH):
        return False
    markers = {marker.name for marker in test.iter_markers()}
    return bool(_MARKERS & markers or _FIXTURES & set(test.fixturenames))


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[test for test in items if not _may_use_a_database(test)])
    items[:] = [test for test in items if _may_use_a_database(test)]
