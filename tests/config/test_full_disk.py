"""A full disk calls no timely request late, and is named wherever it shows."""

import asyncio
import errno
import shutil
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import h11
import pytest
from django.conf import settings
from django.db import OperationalError, connection
from django.test import Client

from config import cli
from config.server.front.exchange import Exchange
from market.db.space import full_folder
from market.models import Coordinator
from market.operations.deadlines import receipt_store, receipts
from market.operations.feed import notifications
from tests.admin.conftest import operator
from tests.api.conftest import alfa, beta, early, staff
from tests.journeys.server import eventually
from tests.support import apn, load

__all__ = ["alfa", "beta", "early", "operator", "staff"]

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL has a disk of its own.")
NO_ROOM = OSError(errno.ENOSPC, "No space left on device")
GB = 10**9


@pytest.fixture
def free(monkeypatch, tmp_path):
    """The bytes that are left of 50 GB, for the data and for temporary files."""
    left = SimpleNamespace(data=20 * GB, temporary=20 * GB, temporary_folder=tmp_path)

    def usage(path):
        return SimpleNamespace(total=50 * GB, free=left.temporary if Path(path) == tmp_path else left.data)

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("SQLITE_TMPDIR", raising=False)
    monkeypatch.setattr(shutil, "disk_usage", usage)
    return left


@on_sqlite
def test_t4_a_server_that_cannot_write_its_receipts_still_holds_the_close(db, monkeypatch):
    monkeypatch.setattr(receipt_store, "SILENCE", 0.6)
    open_receipts = receipts.OpenReceipts()
    open_receipts.open()
    with closing(open_receipts):
        with mock.patch.object(Path, "write_bytes", side_effect=NO_ROOM):
            receipt = open_receipts.stamp(time.time())
            receipt.sc_id = "ALFA"
            close = receipts.market_time(receipt.stamp + 0.1)
            open_receipts.has_read_until(receipt.stamp + 60)
            time.sleep(1)
            assert not receipts.is_settled(close)
            open_receipts.finish(receipt)
            eventually(lambda: receipts.is_settled(close), "the close runs, though the disk is still full")
        eventually(lambda: isinstance(receipt_store.receipt_store().others()[0], dict), "it posts in full again")


@on_sqlite
def test_t4_a_server_that_starts_on_a_full_disk_holds_the_close(db):
    open_receipts = receipts.OpenReceipts()
    receipt = open_receipts.stamp(time.time())
    with mock.patch.object(Path, "write_bytes", side_effect=NO_ROOM), closing(open_receipts):
        open_receipts.open()
        assert not receipts.is_settled(receipts.market_time(receipt.stamp + 1))


@on_sqlite
def test_a_load_names_the_full_folder_and_not_a_savepoint(own_database, free):
    free.temporary = 0
    rows = "".join(f"SC{number},Coordinator {number}\n" for number in range(3000))
    connection.cursor().execute("PRAGMA temp.max_page_count = 8")  # It then fails just as it does on a full disk.
    with pytest.raises(OperationalError, match="disk is full") as raised:
        load("sc_id,name\n" + rows)
    assert f"the temporary folder, {free.temporary_folder}, is full." in full_folder(raised.value)
    assert not Coordinator.objects.exists()


def test_a_command_names_the_full_folder(monkeypatch, free):
    free.temporary = 0
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "config.settings")
    monkeypatch.setattr(sys, "argv", ["intersc", "load"])
    monkeypatch.setattr(cli, "_run", mock.Mock(side_effect=NO_ROOM))
    with pytest.raises(SystemExit, match=f"{free.temporary_folder}, is full"):
        cli.main()


def sqlite_is_full():
    with closing(sqlite3.connect(":memory:")) as database, pytest.raises(sqlite3.OperationalError) as raised:
        database.executescript("PRAGMA max_page_count = 1; CREATE TABLE rows (id)")
    error = OperationalError(raised.value)
    error.__cause__ = raised.value
    return error


@on_sqlite
def test_a_submission_gets_503_and_the_feed_is_still_read(alfa, beta, free, caplog):
    alfa.submit(apn())
    told = beta.rows("notifications/")
    alfa.submit(apn(hour=9))
    free.data = 0
    with mock.patch.object(notifications.bulk, "_parameters", side_effect=sqlite_is_full()):
        refusal = alfa.post("trades/", [apn(hour=10)], 503)
        assert beta.rows("notifications/") == told
    assert f"the data folder, {settings.INTERSC_HOME}," in refusal["message"]
    assert str(settings.INTERSC_HOME) in caplog.text
    assert [each["id"] for each in beta.rows("notifications/")] == [1, 2]


def test_an_upload_or_a_workbook_with_no_room_gets_503(staff, operator, free, settings):
    free.temporary = 0
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 0
    named = f"the temporary folder, {free.temporary_folder}, is full."
    operator.raise_request_exception = False
    with mock.patch("django.core.files.uploadhandler.TemporaryUploadedFile", side_effect=NO_ROOM):
        assert named in staff.upload("imports/", "sc_id,name\nZETA,Zeta", 503)["message"]
        with Path(__file__).open("rb") as file:
            page = operator.post("/admin/upload/", {"file": file})
    assert (page.status_code, named in page.text) == (503, True)
    with mock.patch("market.responses.TemporaryFile", side_effect=NO_ROOM):
        assert named in staff.get("trades/?format=xlsx", 503)["message"]


class Sender:
    """A client with a body of three blocks."""

    state = SimpleNamespace(they_are_waiting_for_100_continue=False)

    def __init__(self):
        self.unread = [b"x" * 200_000] * 3
        self.answer = []

    async def body(self):
        while self.unread:
            yield self.unread.pop()

    async def send(self, *events):
        self.answer += events


def test_the_front_answers_a_body_that_it_has_no_room_for(free, caplog):
    client = Sender()
    request = h11.Request(method="POST", target="/api/v1/trades/", headers=[("Host", "localhost")])
    with mock.patch("tempfile.TemporaryFile", side_effect=NO_ROOM):
        asyncio.run(Exchange(mock.Mock(), client, request).run())
    head, body, _ = client.answer
    assert (head.status_code, client.unread) == (503, [])
    assert str(free.temporary_folder) in body.data.decode()
    assert str(free.temporary_folder) in caplog.text


@pytest.mark.parametrize("folder", ["data", "temporary"])
def test_health_metrics_and_the_desk_warn_before_a_folder_fills(staff, operator, free, folder):
    def warnings():
        metrics = staff.request("GET", "/metrics", check=False).text
        home = operator.get("/admin/").text
        return (
            Client().get("/healthz").json()["disk_is_low"],
            "intersc_disk_is_low 1.0" in metrics,
            "MB are left" in home,
        )

    setattr(free, folder, 5 * GB)
    assert warnings() == (False, False, False)
    setattr(free, folder, 4 * GB)
    assert warnings() == (True, True, True)
    assert Client().get("/healthz").json()[f"{folder}_folder_free_mb"] == 4000
    assert f"For the {folder} folder" in operator.get("/admin/").text
