"""Downloads an SC's rescission inputs, and replays them in this process, on a database that is emptied for a while."""

from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction

from compliance.reports import RESCISSION_COLUMNS
from config.folders import find_files
from config.replay.simulation import Simulation
from market import registry
from market.files.exports import csv_blocks
from market.operations.due_work.work import AT_ONCE
from tests.api.client import unzipped
from tests.files.saving import grid


def download(api, query):
    response = api.request("GET", f"rescissions/inputs/?{query}")
    assert (response.status_code, response["Content-Type"]) == (200, "application/zip")
    return unzipped(response)


def _empty_the_database():
    with connection.cursor() as cursor:
        for label in settings.INTERSC_APPS:
            for model in apps.get_app_config(label).get_models():
                cursor.execute(f'DELETE FROM "{model._meta.db_table}"')


def _as_rows(report):
    header, *rows = grid("".join(csv_blocks(report.columns, report.cells())))
    return [dict(zip(header, row, strict=True)) for row in rows]


def replay(files):
    """The rows of each report, by its name."""
    with TemporaryDirectory() as folder, transaction.atomic():
        for name, text in files.items():
            Path(folder, name).write_bytes(text.encode())
        _empty_the_database()
        found = find_files([Path(folder)])
        assert not found.refusals, found.refusals
        simulation = Simulation(AT_ONCE)
        for upload, _ in found.files:
            simulation.add_file(upload)
        simulation.run()
        assert not [notice for notice in simulation.notices if "passed over" in notice]
        reports = {report.name: _as_rows(report) for report in registry.REPLAY_REPORTS.items()}
        transaction.set_rollback(True)
    return reports


def comparable(lines):
    """Every column of a replay's report, explanations too."""
    return sorted(tuple(line[name] for name in RESCISSION_COLUMNS) for line in lines)
