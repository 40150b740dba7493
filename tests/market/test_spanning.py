"""One transaction around others, with real commits."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from django.db import connection, transaction

from market.db import reading
from market.db.spanning import apart, spanning
from market.models import Coordinator, Notification

pytestmark = pytest.mark.usefixtures("own_database")


def add(sc_id):
    with transaction.atomic():
        Coordinator.objects.create(sc_id=sc_id, name=sc_id)


def stored():
    return sorted(Coordinator.objects.values_list("sc_id", flat=True))


def elsewhere(work, *arguments):
    def on_its_own_connection():
        try:
            return work(*arguments)
        finally:
            connection.close()

    return ThreadPoolExecutor(1).submit(on_its_own_connection).result(20)


def test_it_holds_up_no_writer_until_it_writes_and_then_commits_as_one():
    seen_on_commit = []
    with spanning():
        assert stored() == []
        elsewhere(add, "OTHER")
        add("FIRST")
        transaction.on_commit(lambda: seen_on_commit.extend(elsewhere(stored)))
        add("SECOND")
        assert elsewhere(stored) == ["OTHER"]
    assert seen_on_commit == ["FIRST", "OTHER", "SECOND"]


def test_reading_times_in_bulk_is_no_write():
    with spanning() as span:
        assert reading.read(Notification.objects.all(), "created_at") == []
        assert not span.has_written
        elsewhere(add, "OTHER")


def test_only_what_is_done_apart_before_the_first_write_outlives_a_failure():
    with suppress(ZeroDivisionError), spanning():
        with apart():
            add("EARLY")
        Coordinator.objects.create(sc_id="BARE", name="Outside any block")
        with apart():
            add("LATE")
        raise ZeroDivisionError
    assert stored() == ["EARLY"]


def temporary_files():
    """SQLite unlinks each as soon as it is open."""
    return {link for link in map(os.path.realpath, Path("/proc/self/fd").iterdir()) if "etilqs" in link}


@pytest.mark.skipif(connection.vendor != "sqlite" or sys.platform != "linux", reason="it looks at SQLite's open files")
def test_small_work_needs_no_temporary_file_and_leaves_later_work_its_own():
    Coordinator.objects.bulk_create(Coordinator(sc_id=f"SC{number}", name="A" * 200) for number in range(1000))
    before, needed = temporary_files(), []
    for is_small, letter in ((True, "B"), (False, "C")):
        with spanning(is_small), transaction.atomic():
            Coordinator.objects.update(name=letter * 200)
            needed.append(len(temporary_files() - before))
    assert needed == [0, 1]
