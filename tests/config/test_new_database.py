"""A new database is made straight from the models. It must be what the migrations would have made."""

import pytest
from django.conf import settings
from django.db import connection

from tests.journeys.server import POSTGRES_URL, Site

pytestmark = pytest.mark.processes


def contents(database):
    """Each of our tables' columns, indexes and constraints, and how many rows it has."""
    found = {}
    with database.cursor() as cursor:
        reader = database.introspection
        for table in reader.table_names(cursor):
            if table.partition("_")[0] in settings.INTERSC_APPS:
                columns = {
                    (c.name, c.type_code, c.null_ok, c.default) for c in reader.get_table_description(cursor, table)
                }
                constraints = {
                    (
                        None if name.startswith(("__", "fk_")) else name,
                        tuple(each["columns"]),
                        each["unique"],
                        each["foreign_key"],
                    )
                    for name, each in reader.get_constraints(cursor, table).items()
                }
                cursor.execute(f"SELECT COUNT(*) FROM {table}")
                found[table] = columns, constraints, cursor.fetchone()
    return found


def test_a_new_database_is_the_same_as_one_that_is_migrated_step_by_step(db, tmp_path):
    with Site(tmp_path) as site:
        site.run("clock")
        new = connection.copy()
        new.settings_dict["NAME"] = site.database if POSTGRES_URL else tmp_path / "intersc.sqlite3"
        try:
            assert contents(new) == contents(connection)
        finally:
            new.close()
