"""An export rests while its web process has another request."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from io import BytesIO
from threading import Barrier

import pytest

from market.files import giving_way
from market.files.exports import csv_blocks, write_xlsx
from market.files.giving_way import going_first

WRITERS = {
    "csv": lambda rows: list(csv_blocks(["number"], rows)),
    "xlsx": lambda rows: write_xlsx(BytesIO(), "numbers", ["number"], rows),
}


@pytest.fixture(autouse=True)
def resting_at_once_and_for_long(monkeypatch):
    monkeypatch.setattr(giving_way, "_FIRST_WORK_SECONDS", 0)
    monkeypatch.setattr(giving_way, "LONGEST_REST_SECONDS", 60)


def export(form, taken, count=50):
    def rows():
        for number in range(count):
            taken.append(number)
            yield [number]

    with going_first():
        WRITERS[form](rows())


@pytest.mark.parametrize("form", WRITERS)
def test_an_export_waits_for_another_request_and_then_goes_on(form):
    taken = []
    with ThreadPoolExecutor() as pool:
        with going_first():
            exporting = pool.submit(export, form, taken)
            while not (taken or exporting.done()):
                time.sleep(0.01)
            wait([exporting], timeout=0.1)
            assert taken == [0]
        exporting.result(timeout=30)
    assert len(taken) == 50


def test_an_export_ends_beside_a_request_that_never_does(monkeypatch):
    monkeypatch.setattr(giving_way, "LONGEST_REST_SECONDS", 0.05)
    taken = []
    with ThreadPoolExecutor() as pool, going_first():
        pool.submit(export, "csv", taken, count=5000).result(timeout=30)  # A rest at each row would take 250 s.
    assert len(taken) == 5000


def test_two_exports_do_not_wait_for_each_other():
    both_under_way = Barrier(2)

    def one_of_two():
        with going_first():
            both_under_way.wait()
            rows = list(giving_way.giving_way("ab"))
            both_under_way.wait(timeout=30)
            return rows

    with ThreadPoolExecutor() as pool:
        exports = [pool.submit(one_of_two) for _ in range(2)]
        assert [each.result() for each in exports] == [["a", "b"]] * 2
