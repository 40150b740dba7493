"""Opens a database as every command does, reads it back, and then lets the market run on for some days."""

from datetime import timedelta

from config.database import prepare_database
from config.importers import IMPORTERS
from config.tasks import run_due
from market.files.sheets import Upload
from market.operations import clock
from market.operations.loads.loading import load_file
from tests.promises.scripts.read import read_api, read_tables

_SUBMISSIONS = ("market_loadedsubmission", "trades_tradeevent", "bidding_bid")


def _rows_added_by(files):
    before = read_tables(_SUBMISSIONS)
    for lines in files:
        load_file(Upload.from_bytes("again.csv", "\n".join(lines).encode()), IMPORTERS, "olga", clock.now())
    return {table: len(rows) - len(before[table]) for table, rows in read_tables(_SUBMISSIONS).items()}


def main(given):
    prepare_database()
    found = {"tables": read_tables(), "replies": read_api(given["tokens"], given["routes"])}
    found["added_by_resending"] = _rows_added_by(given["staff_files"])
    later = clock.now() + timedelta(days=3)
    found["failures"] = run_due(later).failures
    found["tables_later"] = read_tables(given["money"])
    return found
