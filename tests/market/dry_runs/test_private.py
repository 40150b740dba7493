"""A preview's private copies: no write reaches a real table."""

import pytest
from django.db import connection

from market.db import bulk
from market.db.private import UnknownWriteError, private_copy
from market.models import Coordinator

pytestmark = pytest.mark.usefixtures("cast")


def run_privately(sql):
    with private_copy(lambda model: True), connection.cursor() as cursor:
        cursor.execute(sql)
        return set(Coordinator.objects.values_list("name", flat=True))


@pytest.mark.parametrize(
    "sql",
    [
        "update market_coordinator set name = 'X'",
        "UPDATE OR REPLACE market_coordinator SET name = 'X'",
        "UPDATE main.market_coordinator SET name = 'X'",
        """UPDATE "public"."market_coordinator" SET name = 'X'""",
        "REPLACE INTO market_coordinator (sc_id, name, active) VALUES ('ALFA', 'X', TRUE)",
        "TRUNCATE market_coordinator",
        "WITH gone AS (DELETE FROM market_coordinator RETURNING 1) SELECT * FROM gone",
        "SELECT 1; DROP TABLE market_tenure",
        "SELECT * INTO other FROM market_coordinator",
        "DELETE FROM django_migrations",
    ],
)
def test_a_write_that_is_not_recognised_is_refused(sql):
    with pytest.raises(UnknownWriteError):
        run_privately(sql)


def test_a_known_write_changes_only_the_copy_whatever_its_text_says():
    text = "DELETE FROM it; update"
    assert run_privately(f"UPDATE market_coordinator SET name = '{text}'") == {text}
    assert not Coordinator.objects.filter(name=text).exists()


@pytest.mark.parametrize("count", [1, 3, 100])
def test_bulk_writes_of_any_size_change_only_the_copy(count):
    """On PostgreSQL, each of these sizes takes other statements."""
    sc_ids = [f"SC{number}" for number in range(count)]
    new = Coordinator.objects.filter(sc_id__in=sc_ids)
    with private_copy(lambda model: True):
        bulk.insert(Coordinator, ("sc_id", "name", "active"), [(sc_id, "Before", True) for sc_id in sc_ids])
        for name in ("Between", "After"):
            bulk.update(Coordinator, ("name",), [(name, sc_id) for sc_id in sc_ids])
        assert list(new.values_list("name", flat=True)) == ["After"] * count
    assert not new.exists()
