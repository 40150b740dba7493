"""POST trades/: objects, lists, files, hour patterns, dry runs and hints."""

import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import Workbook

from market.api.bodies import XLSX
from market.models import Notification
from market.operations import clock
from tests.api.client import pick
from tests.support import NP15, apn, at, phy
from trades.models import RejectedSubmission, Trade

FILE = """market,trade_date,hour,product,from_sc,to_sc,location,mw
DAM,2026-07-15,8,APN,ALFA,BETA,NP15,50

DAM,2026-07-15,9,APN,ALFA,BETA,NP15,lots
"""
PEAK = list(range(7, 23))
EVERY_HOUR = list(range(1, 25))


def test_the_reply_says_what_differs_and_then_that_it_matched(alfa, beta):
    (first,) = beta.post("trades/", apn(mw=45))["results"]
    (second,) = alfa.submit(apn(mw="50"))
    (third,) = alfa.submit(apn(mw=45.0))
    assert pick([first, second, third], "id", "status", "reason") == [
        (first["id"], "UNMATCHED", "awaiting_counterparty"),
        (first["id"], "UNMATCHED", "quantity_differs"),
        (first["id"], "MATCHED", ""),
    ]
    assert "BETA submitted 45.00 MW; you submitted 50.00 MW." in second["message"]


def test_a_batch_has_one_result_for_each_trade_hour_in_the_order_sent(alfa):
    batch = [apn(hour=None, hours="9-10"), apn(from_sc="GAMA"), "text", apn(trade_date="2026-07-14"), apn(mw=0.001)]
    reply = alfa.post("trades/", batch)
    assert (reply["accepted"], reply["rejected"]) == (2, 4)
    assert pick(reply["results"], "row", "hour", "outcome", "reason") == [
        (1, 9, "accepted", "awaiting_counterparty"),
        (1, 10, "accepted", "awaiting_counterparty"),
        (2, 8, "rejected", "not_a_party"),
        (3, None, "rejected", "bad_field"),
        (4, 8, "rejected", "window_closed"),
        (5, 8, "rejected", "bad_quantity"),
    ]


def test_an_empty_list_is_an_empty_batch(alfa):
    assert alfa.submit() == []


def test_s2_a_retry_changes_nothing(alfa):
    first, told = alfa.submit(apn()), Notification.objects.count()
    assert (alfa.submit(apn()), Notification.objects.count()) == (first, told)


def test_t4_the_clock_closes_the_window_although_no_task_has_run(alfa):
    clock.set_clock(at("2026-07-14T11:00"), "test")
    assert pick(alfa.submit(apn(), apn(market="RTM")), "reason") == ["window_closed", "awaiting_counterparty"]


def _workbook():
    book, file = Workbook(), io.BytesIO()
    for line in FILE.splitlines():
        book.active.append(line.split(",") if line else [])
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "send",
    [
        lambda api: api.post("trades/", FILE.encode(), content_type="text/csv; charset=utf-8"),
        lambda api: api.post("trades/", _workbook(), content_type=XLSX),
        lambda api: api.upload("trades/", FILE),
        lambda api: api.upload("trades/", _workbook(), name="day.xlsx"),
    ],
    ids=["csv body", "xlsx body", "csv upload", "xlsx upload"],
)
def test_a_file_is_taken_row_by_row(alfa, send):
    good, bad = send(alfa)["results"]
    assert pick([good, bad], "row", "outcome") == [(1, "accepted"), (2, "rejected")]
    assert bad["message"].startswith("Row 4: mw")


def test_a_file_cannot_name_another_submitter_or_an_earlier_time(alfa):
    header, row = FILE.splitlines()[:2]
    late = row.replace("07-15", "07-14")
    file = f"{header},submitted_by,submitted_at\n{row},BETA,\n{late},ALFA,2026-07-13T09:00\n"
    assert pick(alfa.upload("trades/", file)["results"], "reason") == ["awaiting_counterparty", "window_closed"]
    assert pick(alfa.rows("trades/")[0]["sides"], "sc_id") == ["ALFA"]


@pytest.mark.parametrize(
    ("day", "hours", "expected"),
    [
        ("2026-07-15", "PEAK", PEAK),
        ("2026-07-15", "OFFPEAK", [1, 2, 3, 4, 5, 6, 23, 24]),
        ("2026-07-15", "7-22", PEAK),
        ("2026-07-15", [3, 5], [3, 5]),
        ("2026-07-18", "PEAK", PEAK),  # Saturday
        ("2026-07-19", "PEAK", []),  # Sunday
        ("2026-07-19", "OFFPEAK", EVERY_HOUR),
        ("2026-11-26", "OFFPEAK", EVERY_HOUR),  # Thanksgiving
        ("2026-03-08", "1-24", [1, 2, *range(4, 25)]),
        ("2026-11-01", "ALL", [1, 2, 25, *range(3, 25)]),
    ],
)
def test_hour_patterns(alfa, day, hours, expected):
    clock.set_clock(at(day) - timedelta(days=3), "test")
    results = alfa.submit(apn(trade_date=day, hour=None, hours=hours))
    assert pick(results, "hour", "outcome") == [(hour, "accepted") for hour in expected]


def test_a_dry_run_answers_as_the_real_one_would_and_stores_nothing(alfa, beta):
    beta.submit(apn())
    batch, told = [apn(), apn(hour=9), apn(mw=-1)], Notification.objects.count()
    tried = alfa.post("trades/?dry_run=true", batch)
    assert (Trade.objects.get().status, Notification.objects.count()) == ("UNMATCHED", told)
    assert not RejectedSubmission.objects.exists()
    assert (tried["dry_run"], tried["results"][0]["status"], tried["results"][1]["id"]) == (True, "MATCHED", None)
    assert pick(tried["results"], "outcome", "message") == pick(alfa.submit(*batch), "outcome", "message")


@pytest.mark.parametrize(
    "send",
    [
        lambda api: api.post("trades/?dryrun=true", apn(), 400),
        lambda api: api.post("trades/?dry_run", apn(), 400),
        lambda api: api.post("trades/?dry_run=perhaps", apn(), 400),
        lambda api: api.post("trades/?dry_run=true&dry_run=false", apn(), 400),
        lambda api: api.post("trades/", apn(dry_run=True), 400),
        lambda api: api.post("trades/", [apn(), apn(hour=9, dry_run=True)], 400),
        lambda api: api.upload("trades/", FILE, 400, dry_run="true"),
    ],
)
def test_a_dry_run_that_is_asked_for_wrongly_never_submits(alfa, send):
    assert "dry_run" in send(alfa)["message"]
    assert not Trade.objects.exists()


def test_an_address_without_its_slash_is_not_redirected(alfa):
    assert alfa.post("trades", apn())["accepted"] == 1


@pytest.mark.parametrize(
    ("theirs", "mine", "differs"),
    [
        (phy(name="DEAL-1"), phy(name="DEAL1"), "name"),
        (apn(location="SP15"), apn(location=NP15), "location"),
        (apn(market="RTM", location="", product="SPT"), apn(market="RTM", location="", product="NST"), "product"),
        (apn(hour=7), apn(hour=8), "hour"),
        (apn(hour=9), apn(hour=8), "hour"),
    ],
)
def test_a_near_miss_is_pointed_at(alfa, beta, theirs, mine, differs):
    (other,) = beta.submit(theirs)
    (result,) = alfa.submit(mine)
    assert pick(result["hints"], "id", "differs") == [(other["id"], differs)]
    assert result["hints"][0]["message"] in result["message"]


def test_no_hint_points_at_a_far_miss_or_at_the_trade_of_others(alfa, beta):
    beta.submit(apn(hour=10), apn(hour=9, location="SP15"), apn(hour=7, mw=49), apn(from_sc="GAMA"))
    assert "hints" not in alfa.submit(apn())[0]


def test_a_larger_batch_takes_no_more_queries(alfa):
    alfa.get("me/")  # A token's use is noted once a minute.
    counts = []
    for day, hours in (("2026-07-15", "1-2"), ("2026-07-16", "ALL")):
        with CaptureQueriesContext(connection) as queries:
            alfa.submit(apn(trade_date=day, hour=None, hours=hours), phy(trade_date=day, hour=None, hours=hours))
        counts.append(len(queries))
    assert counts[0] == counts[1]
