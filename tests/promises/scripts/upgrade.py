"""Opens a database as every command does, reads it back, and then lets the market run on for some days."""

from datetime import timedelta

from config.database import prepare_database
from config.tasks import run_due
from market.operations import clock
from tests.promises.scripts.read import read_api, read_tables


def main(tokens):
    prepare_database()
    found = {"tables": read_tables(), "replies": read_api(tokens)}
    later = clock.now() + timedelta(days=3)
    found["failures"] = run_due(later).failures
    found["tables_later"] = read_tables()
    return found
