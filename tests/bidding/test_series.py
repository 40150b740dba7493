"""A refused series is stored once, and reads everywhere as if each of its bids had a row."""

import json
from datetime import date
from random import Random
from unittest import mock

import pytest
from django.db import transaction

from bidding import reports
from bidding.imports import from_request
from bidding.models import Bid, BidEvent, BidGate
from bidding.rules import series
from market.admin.filters import list_url, row_url
from market.api.once import KEY_HEADER, REPLAYED_HEADER
from market.api.relay import id_of_key
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations import clock
from market.operations.deadlines.replies import kept_reply
from tests.api.client import pick
from tests.support import DAY, at

HEADER = "market,trade_date,hours,resource_id,component,mw,price,action\n"
LONG_DAY = "2026-11-01"
# Hours 1 to 8 have closed.
NOW = at("2026-07-15T06:00")


def post(api, rows, query=""):
    return api.post(f"bids/{query}", (HEADER + "\n".join(rows)).encode(), content_type="text/csv", check=False)


def read(api, path):
    rows = []
    while path:
        page = api.request("GET", path, check=False).json()
        rows, path = rows + page["results"], page["next"]
    return rows


@pytest.fixture
def any_batch_is_large():
    with mock.patch("bidding.imports._FEW_BIDS", 0):
        yield


def test_a_large_batch_stores_one_row_for_each_refused_series(alfa):
    reply = post(alfa, [f"RTM,{DAY},ALL,X{number},SELF_SCHEDULE,1,," for number in range(42)])
    assert (reply["accepted"], reply["rejected"]) == (0, 42 * 24)
    assert (Bid.objects.count(), BidEvent.objects.count()) == (42, 42)
    last = reply["results"][-1]
    assert pick([last], "row", "resource_id", "hour", "reason") == [(42, "X41", 24, "not_resource_sc")]
    assert pick(last["faults"], "message") == [
        f"X41 is not a resource of ALFA on {DAY}.",
        f"Bids for RTM {DAY} hour 24 open at 13:00 PDT on 2026-07-14.",
    ]
    listed = read(alfa, "bids/?page_size=1000")
    assert len({bid["id"] for bid in listed}) == 42 * 24
    by_id = {result["id"]: result for result in reply["results"]}
    assert all(bid.items() <= by_id[bid["id"]].items() for bid in listed)


def _random_rows(random):
    for _ in range(6):
        day = random.choice([DAY, DAY, DAY, "2026-07-16", LONG_DAY])
        key = f"RTM,{day},{random.choice(['ALL', '7-10', '12;9;8', '1-3;25'])},{random.choice(['UNIT', 'UNIT', 'X'])}"
        terms = ["SELF_SCHEDULE,50,,", "SELF_SCHEDULE,201,,", "SELF_SCHEDULE,lots,,", "ENERGY,50,9,", ",,,CANCEL"]
        yield f"{key},{random.choice(terms)}"


def _without(record, *names):
    return {name: value for name, value in record.items() if name not in names}


def _all_that_is_told(alfa, rows, query):
    """Without ids, which are random. It leaves nothing stored."""
    with transaction.atomic():
        post(alfa, [f"RTM,{DAY},10,UNIT,SELF_SCHEDULE,5,,"])
        results = post(alfa, rows, query)["results"]
        assert len({result["id"] for result in results}) == len(results)
        told = {"reply": [_without(result, "id") for result in results]}
        for path in ("bids/?page_size=7", "bids/?hour=9&page_size=2", "bids/?status=INVALID"):
            told[path] = sorted(str(_without(bid, "id")) for bid in read(alfa, path))
        for place, result in list(enumerate(results))[2::9]:
            told[place] = _without(alfa.get(f"bids/{result['id']}/"), "id")
            if result["outcome"] == "rejected":
                events = alfa.rows(f"bids/{result['id']}/history/")
                assert result["id"] in pick(events, "bid_id")
                told[place]["history"] = pick(events, "rule", "status", "message")
        report = reports.bid_results(date(2026, 1, 1), date(2027, 1, 1), None)
        lines = pick(report.records, "trade_date", "hour", "resource_id", "status", "message")
        told["report"] = ([line[:3] for line in lines], sorted(lines))
        transaction.set_rollback(True)
    return told


@pytest.mark.parametrize("seed", range(4))
def test_a_series_reads_as_its_bids_do_when_each_has_a_row(alfa, seed):
    rows = list(_random_rows(Random(seed)))
    query = "?merge=true" if seed % 2 else ""
    with mock.patch.object(clock, "now", return_value=NOW):
        one_by_one = _all_that_is_told(alfa, rows, query)
        with mock.patch("bidding.imports._FEW_BIDS", 0):
            assert _all_that_is_told(alfa, rows, query) == one_by_one


@pytest.mark.parametrize("seed", range(30))
def test_gathering_in_series_changes_no_bid(seed, any_batch_is_large):
    random = Random(seed)
    nameless = f"RTM,{DAY},{random.choice(['ALL', '9'])},,SELF_SCHEDULE,1,,"
    rows = [*_random_rows(random), *_random_rows(random), *[nameless] * (seed % 2)]
    body = Upload.from_bytes("bids.csv", (HEADER + "\n".join(rows)).encode())
    in_series = from_request(body, "ALFA", NOW, Findings(), in_series=True)
    assert [bid for each in in_series for bid in series.one_by_one(each)] == from_request(body, "ALFA", NOW, Findings())


def test_the_open_hours_of_a_row_are_taken_and_its_closed_ones_refused(alfa, any_batch_is_large):
    clock.set_clock(NOW, "test")
    results = post(alfa, [f"RTM,{DAY},6-10,UNIT,SELF_SCHEDULE,50,,"])["results"]
    assert pick(results, "hour", "reason") == [*((hour, "window_closed") for hour in (6, 7, 8)), (9, ""), (10, "")]
    assert Bid.objects.count() == 3


def test_an_own_units_series_with_one_fault_is_stored_once(alfa, any_batch_is_large):
    clock.set_clock(NOW, "test")
    results = post(alfa, [f"RTM,{DAY},9-24,UNIT,SELF_SCHEDULE,201,,"])["results"]
    assert results[-1]["message"] == "Row 2, hour 24: 201 MW lies outside PMin to PMax, which is 0 to 200 MW."
    assert Bid.objects.count() == 1


def test_a_bid_of_a_series_is_its_senders_alone_and_was_never_active(alfa, nosy, any_batch_is_large):
    first, second = pick(post(alfa, [f"RTM,{DAY},1-2,X,SELF_SCHEDULE,1,,"])["results"], "id")
    nosy.get(f"bids/{second}/", 404)
    alfa.get(f"bids/{int(first) + 3}/", 404)
    assert alfa.post(f"bids/{second}/cancel/", status=409)["reason"] == "nothing_to_cancel"


def test_a_dry_run_of_a_series_gives_no_ids(alfa, any_batch_is_large):
    results = post(alfa, [f"RTM,{DAY},1-3,X,SELF_SCHEDULE,1,,"], "?dry_run=true")["results"]
    assert pick(results, "hour", "id") == [(1, None), (2, None), (3, None)]
    assert not Bid.objects.exists()


def test_the_desk_lists_a_series_once_and_has_a_page_for_each_bid(alfa, operator, any_batch_is_large):
    clock.set_clock(NOW, "test")
    *_, last = post(alfa, [f"RTM,{DAY},9-12,X,SELF_SCHEDULE,1,,"])["results"]
    assert f"RTM {DAY} hours 9" in operator.get(list_url(Bid, day=DAY, hour=11)).text
    assert f"RTM {DAY} hours 9" not in operator.get(list_url(Bid, day=DAY, hour=13)).text
    assert f"RTM {DAY} hour 12" in operator.get(row_url(Bid, last["id"])).text
    assert "This gate has no bids." not in operator.get(row_url(BidGate, 2026071512)).text


def test_t4_a_series_is_kept_as_one_result_and_a_repeat_gets_every_hour(alfa, any_batch_is_large):
    body = f"{HEADER}RTM,{LONG_DAY},1-3;25,X,SELF_SCHEDULE,1,,\nRTM,{LONG_DAY},7-8,UNIT,SELF_SCHEDULE,\u00bd,,".encode()
    first, again = (alfa.request("POST", "bids/", body, "text/csv", headers={KEY_HEADER: "once"}) for _ in range(2))
    assert (again[REPLAYED_HEADER], again.content) == ("true", first.content)
    assert pick(again.json()["results"], "hour") == [1, 2, 3, 25, 7, 8]
    kept = json.loads(kept_reply(id_of_key("ALFA", b"once")).content)
    assert (kept["rejected"], pick(kept["results"], "hour")) == (6, [1, 7])
