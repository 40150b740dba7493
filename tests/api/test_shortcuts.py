"""awaiting=me, confirm, cancel, copy and history."""

import pytest

from market.operations import clock
from tests.api.client import pick
from tests.support import DAY, NP15, apn, at, phy, tick


def test_awaiting_me_lists_what_lacks_my_agreement(alfa, beta):
    beta.submit(apn(hour=1), apn(hour=2, mw=45), apn(hour=3), apn(hour=5, from_sc="GAMA"))
    alfa.submit(apn(hour=2), apn(hour=3), apn(hour=4))
    assert pick(alfa.rows("trades/?awaiting=me"), "hour") == [1, 2]
    assert pick(beta.rows("trades/?awaiting=me"), "hour") == [2, 4]
    tick("2026-07-14T11:00")
    assert alfa.rows("trades/?awaiting=me") == []


def test_confirm_adopts_the_terms_that_i_saw(alfa, beta):
    alfa.submit(apn(mw=50))
    (seen,) = beta.submit(apn(mw=45))
    trade = alfa.post(f"trades/{seen['id']}/confirm/", {"version": seen["version"]})
    assert (trade["status"], pick(trade["sides"], "mw")) == ("MATCHED", ["45.00", "45.00"])


def test_confirm_is_a_conflict_once_the_terms_have_changed(alfa, beta):
    (seen,) = beta.submit(apn(mw=45))
    beta.submit(apn(mw=450))
    assert alfa.post(f"trades/{seen['id']}/confirm/", {"version": seen["version"]}, 409)["reason"] == "conflict"
    assert pick(alfa.get(f"trades/{seen['id']}/")["sides"], "sc_id") == ["BETA"]


def test_confirm_needs_a_version_a_counterparty_and_an_open_window(alfa, beta):
    (seen,) = beta.submit(apn())
    path, body = f"trades/{seen['id']}/confirm/", {"version": seen["version"]}
    assert pick(alfa.post(path, {}, 400)["details"], "column") == ["version"]
    assert beta.post(path, body, 409)["reason"] == "conflict"
    clock.set_clock(at("2026-07-14T11:00"), "test")
    assert alfa.post(path, body, 409)["reason"] == "window_closed"


def test_s4_the_seller_confirms_a_phy_by_saying_what_it_depends_on(alfa, beta):
    (seen,) = beta.submit(phy(depends_on=""))
    path, body = f"trades/{seen['id']}/confirm/", {"version": seen["version"]}
    assert "depends_on" in alfa.post(path, body, 400)["message"]
    assert alfa.post(path, body | {"depends_on": "unit"})["status"] == "MATCHED"


def test_cancel_takes_back_only_my_side_and_the_history_keeps_every_step(alfa, beta):
    path = f"trades/{alfa.submit(apn(external_id='BOOK-7'))[0]['id']}/"
    beta.submit(apn())
    assert pick(alfa.post(f"{path}cancel/")["sides"], "sc_id") == ["BETA"]
    assert alfa.post(f"{path}cancel/", status=409)["reason"] == "nothing_to_cancel"
    beta.post(f"{path}cancel/")
    history = beta.rows(f"{path}history/")
    assert pick(history, "actor", "version", "status") == [
        ("ALFA", 1, "UNMATCHED"),
        ("BETA", 2, "MATCHED"),
        ("ALFA", 3, "OBSOLETE"),
        ("BETA", 4, "CANCELLED"),
    ]
    assert all(event["rule"] and event["recorded_at"].startswith("2026-07-14T12:") for event in history)
    assert "BOOK-7" not in str(history)
    assert "BOOK-7" in str(alfa.rows(f"{path}history/"))


def test_cancel_many_by_id_answers_for_each_and_knows_no_trade_of_others(alfa, gama):
    mine, theirs = alfa.submit(apn())[0]["id"], gama.submit(apn(from_sc="GAMA"))[0]["id"]
    foreign, own, unknown, again = alfa.post("trades/cancel/", {"ids": [theirs, mine, 1, mine]})["results"]
    assert (own["row"], own["status"], again["reason"]) == (2, "CANCELLED", "nothing_to_cancel")
    assert foreign | {"row": 3} == unknown
    assert gama.get(f"trades/{theirs}/")["status"] == "UNMATCHED"


@pytest.mark.parametrize(
    ("filters", "cancelled"),
    [
        ({}, [1, 8, 9, 10]),
        ({"hours": "OFFPEAK"}, [1]),
        ({"market": "RTM"}, [9]),
        ({"product": "PHY"}, [8]),
        ({"counterparty": "GAMA"}, [10]),
    ],
)
def test_cancel_many_by_filter(alfa, beta, filters, cancelled):
    alfa.submit(apn(hour=1), phy(), apn(hour=9, market="RTM"), apn(hour=10, to_sc="GAMA"), apn(trade_date="2026-07-16"))
    beta.submit(apn(hour=11))
    body = {"trade_date": DAY} | filters
    assert pick(alfa.post("trades/cancel/?dry_run=true", body)["results"], "hour") == cancelled
    assert alfa.rows("trades/?status=CANCELLED") == []
    alfa.post("trades/cancel/", body)
    assert pick(alfa.rows("trades/?status=CANCELLED"), "hour") == cancelled


@pytest.mark.parametrize("body", [{}, {"market": "DAM"}, {"trade_date": DAY, "hour": 9}, {"ids": [], "market": "DAM"}])
def test_cancel_many_never_guesses_at_its_selection(alfa, body):
    alfa.submit(apn())
    alfa.post("trades/cancel/", body, 400)
    assert pick(alfa.rows("trades/"), "status") == ["UNMATCHED"]


def test_copy_takes_my_own_live_terms(alfa, beta):
    alfa.submit(apn(mw=50), phy(hour=9), apn(hour=10), apn(hour=10, action="CANCEL"))
    beta.submit(apn(mw=45), apn(hour=11))
    body = {"from_date": DAY, "to_date": "2026-07-16"}
    assert alfa.post("trades/copy/?dry_run=true", body)["accepted"] == 2
    assert alfa.rows("trades/?trade_date=2026-07-16") == []
    alfa.post("trades/copy/", body)
    assert pick(alfa.rows("trades/?trade_date=2026-07-16"), "hour", "location", "name", "mw") == [
        (8, NP15, "", "50.00"),
        (9, "UNIT", "A", "50.00"),
    ]


@pytest.mark.parametrize(
    ("from_date", "to_date", "options", "mw_by_hour", "left_out"),
    [
        ("2026-03-07", "2026-03-08", {}, {1: 1, 2: 2, 4: 4}, [3]),
        ("2026-03-08", "2026-03-09", {}, {1: 1, 2: 2, 4: 4}, []),
        ("2026-10-31", "2026-11-01", {}, {1: 1, 2: 2, 25: 2, 3: 3, 4: 4}, []),
        ("2026-10-31", "2026-11-01", {"repeat_hour_2": False}, {1: 1, 2: 2, 3: 3, 4: 4}, []),
        ("2026-11-01", "2026-11-02", {}, {1: 1, 2: 2, 3: 3, 4: 4}, [25]),
    ],
)
def test_t1_copy_across_a_clock_change(alfa, from_date, to_date, options, mw_by_hour, left_out):
    clock.set_clock(at("2026-03-04" if "-03-" in to_date else "2026-10-28"), "test")
    alfa.submit(*(apn(trade_date=from_date, hour=hour, mw=hour) for hour in (1, 2, 25, 3, 4)))
    reply = alfa.post("trades/copy/", {"from_date": from_date, "to_date": to_date} | options)
    copied = pick(alfa.rows(f"trades/?trade_date={to_date}"), "hour", "mw")
    assert copied == [(hour, f"{mw}.00") for hour, mw in mw_by_hour.items()]
    assert [result["hour"] for result in reply["results"] if result["reason"] == "unknown_hour"] == left_out
    assert left_out or len(reply["notices"]) == 1
