"""The bid routes. Every reply is held to the OpenAPI schema."""

import io
import json

import pytest
from openpyxl import Workbook

from bidding.models import Bid
from market.api.bodies import XLSX
from market.operations import clock
from tests.api.client import pick
from tests.bidding.driving import DAM_CLOSE, cancellation, flat, offer, register, scheduled, support
from tests.factories import ResourceFactory
from tests.support import DAY, agree, load, phy, tick

SECRET = "123.45"


def one(api, *rows, path="bids/"):
    (result,) = api.post(path, list(rows))["results"]
    return result


def test_the_reply_has_each_change_with_its_rule_and_values(alfa):
    result = one(alfa, scheduled(40), *flat(50, 80, 1500))
    assert pick([result], "outcome", "status", "reason", "row") == [("accepted", "MODIFIED", "", 1)]
    assert pick(result["changes"], "code", "rule", "old", "new") == [
        ("price_capped", "B8", {"mw": "50.00", "price": "1500.00"}, {"mw": "50.00", "price": "1000.00"}),
        ("price_capped", "B8", {"mw": "80.00", "price": "1500.00"}, {"mw": "80.00", "price": "1000.00"}),
        ("self_schedule_extended", "B10", {"mw": "40.00", "price": None}, {"mw": "50.00", "price": None}),
    ]
    whole = alfa.get(f"bids/{result['id']}/")
    assert pick(whole["submitted"], "mw", "price") == [("50.00", "1500.00"), ("80.00", "1500.00"), ("40.00", None)]
    assert pick(whole["processed"], "mw", "price") == [("50.00", "1000.00"), ("80.00", "1000.00"), ("50.00", None)]
    assert whole["support"] == result["support"] == [{"hour": 8, "mw": "80.00"}]


def test_the_reply_names_every_fault_with_its_row(alfa):
    rows = ["market,trade_date,hour,resource_id,component,mw", "", f"DAM,{DAY},8,UNIT,SELF_SCHEDULE,201"]
    (result,) = alfa.upload("bids/", "\n".join([*rows, f"DAM,{DAY},9,UNIT,SELF_SCHEDULE,lots"]))["results"]
    assert pick([result], "outcome", "status", "reason") == [("rejected", "REJECTED", "bad_field")]
    assert pick(result["faults"], "reason", "row", "message") == [
        ("bad_field", 2, 'Row 4, hour 9: mw "lots" is not a number.'),
        ("out_of_range", 1, "Row 3, hour 8: 201 MW lies outside PMin to PMax, which is 0 to 200 MW."),
    ]


def test_json_csv_and_a_workbook_give_the_same_bid(alfa):
    header, row = ["market", "trade_date", "hours", "resource_id", "component", "mw"], ["DAM", DAY, "PEAK", "unit"]
    row += ["Self schedule", 33.33]
    book, file = Workbook(), io.BytesIO()
    book.active.append(header)
    book.active.append(row)
    book.save(file)
    text = f"{','.join(header)}\n{','.join(map(str, row))}".encode()
    bodies = ((dict(zip(header, row, strict=True)), "application/json"), (text, "text/csv"), (file.getvalue(), XLSX))
    results = [alfa.post("bids/", body, content_type=form)["results"][0] for body, form in bodies]
    assert len(set(pick(results, "id"))) == 1
    assert support() == dict.fromkeys(range(7, 23), 33.33)


def test_p8_a_reply_and_a_dry_run_say_which_of_my_phys_are_cut(alfa):
    trade_id = agree(phy(mw="100"))
    agree(phy(mw="10", hour=9))
    rows = scheduled(80), scheduled(10, hour=9)
    trial = one(alfa, *rows, path="bids/?dry_run=true")
    assert (trial["id"], Bid.objects.count()) == (None, 0)
    real = one(alfa, *rows)
    assert pick(trial["cuts"], "id", "hour", "mw", "adjusted_mw") == [(str(trade_id), 8, "100.00", "80.00")]
    assert real["cuts"] == trial["cuts"]
    withdrawn = alfa.post(f"bids/{real['id']}/cancel/?dry_run=true")
    assert (pick(withdrawn["cuts"], "adjusted_mw"), support()) == (["0.00", "0.00"], {8: 80, 9: 10})


def test_cancel_withdraws_only_the_bid_that_it_names(alfa):
    first, second, refused = (one(alfa, scheduled(mw))["id"] for mw in (50, 60, 999))
    for other in (first, refused):
        assert alfa.post(f"bids/{other}/cancel/", status=409)["reason"] == "nothing_to_cancel"
    assert alfa.post(f"bids/{second}/cancel/")["status"] == "CANCELLED"
    third = one(alfa, scheduled(70))["id"]
    clock.set_clock(DAM_CLOSE, "test")
    assert alfa.post(f"bids/{third}/cancel/", status=409)["reason"] == "window_closed"
    history = alfa.rows(f"bids/{first}/history/?page_size=2")
    assert pick(history[:4], "bid_id", "status") == [
        (first, "VALID"),
        (first, "OBSOLETE"),
        (second, "VALID"),
        (refused, "INVALID"),
    ]


def test_lists_take_their_filters(alfa):
    for day in (DAY, "2026-07-16", "2026-07-17"):
        one(alfa, scheduled(50, trade_date=day))
    one(alfa, scheduled(50, market="RTM", hour=9))
    assert pick(alfa.rows("bids/?from_date=2026-07-16&to_date=2026-07-16"), "trade_date") == ["2026-07-16"]
    assert pick(alfa.rows("bids/?active=false&page_size=1"), "reason") == ["window_not_open"]
    assert pick(alfa.table(f"bids/?trade_date={DAY}&hour=8"), "market") == ["DAM"]


def test_a_bid_is_a_secret_from_all_but_its_sc_and_staff(alfa, beta, staff):
    trade_id = agree(phy(mw="100"))
    bid_id = one(alfa, *flat(0, 77, SECRET))["id"]
    own_try = one(beta, *flat(0, 1, 1))["id"]
    tick("2026-07-14T11:00")
    for path in (f"bids/{bid_id}/", f"bids/{bid_id}/history/"):
        beta.get(path, 404)
    beta.post(f"bids/{bid_id}/cancel/", status=404)
    paths = ["bids/", "clean-bids/", f"bids/{own_try}/history/", "notifications/", f"trades/{trade_id}/history/"]
    seen = json.dumps([beta.rows(path) for path in paths])
    assert SECRET not in seen
    assert bid_id not in seen
    assert SECRET in json.dumps(staff.get(f"bids/{bid_id}/"))
    staff.post("bids/", [scheduled(5)], status=403)
    staff.post(f"bids/{bid_id}/cancel/", status=403)


def test_staff_export_clean_bids_which_can_be_sent_again_for_another_day(cast, alfa, staff, monkeypatch):
    monkeypatch.setattr("bidding.queries._AT_ONCE", 2)
    for name in "ABC":
        ResourceFactory(resource_id=name, sc=cast["ALFA"])
    alfa.post("bids/", [row for name in "CAB" for row in flat(0, 80, -5, resource_id=name)])
    assert staff.rows("clean-bids/") == []
    tick(DAM_CLOSE)
    wanted = [(name, component) for name in "ABC" for component in ("ENERGY", "ENERGY", "SUPPORT")]
    assert pick(staff.rows("clean-bids/?page_size=2"), "resource_id", "component") == wanted
    again = staff.export("clean-bids/").replace(DAY.encode(), b"2026-07-16")
    assert pick(alfa.post("bids/", again, content_type="text/csv")["results"], "status") == ["VALID"] * 3


def test_f4_schedules_and_awards_are_those_of_my_own_dates(alfa, beta, nosy, staff):
    register(effective_date="2026-07-16", sc_id="BETA")
    hours = [f"DAM,{day},{hour},UNIT" for day, hour in ((DAY, 24), ("2026-07-16", 1))]
    load("\n".join(["market,trade_date,hour,resource_id,schedule_mw", *(f"{hour},70" for hour in hours)]))
    load("\n".join(["market,trade_date,hour,resource_id,service,mw,price", *(f"{h},SPIN,5,1.5" for h in hours)]))
    for path in ("schedules/?page_size=1", "awards/?page_size=1"):
        assert [pick(api.rows(path), "hour") for api in (alfa, beta, nosy, staff)] == [[24], [1], [], [24, 1]]
        assert pick(staff.rows(f"{path}&to_date={DAY}"), "hour") == [24]
    assert pick(alfa.table("awards/"), "service", "mw", "price") == [("SPIN", "5.00", "1.50000")]


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 400), (b"7", 400), (scheduled(5, dry_run=True), 400), ([scheduled(5, hour=None, hours="ALL")] * 2084, 413)],
)
def test_a_body_that_cannot_be_taken_stores_nothing(alfa, body, status):
    alfa.post("bids/", body, status)
    assert not Bid.objects.exists()


def test_b1_odd_items_are_refused_and_fail_the_bids_that_they_may_be_part_of(alfa):
    odd = [7, None, scheduled([1], resource_id={}), scheduled(True, resource_id="A\0"), cancellation(hours="x")]
    reply = alfa.post(
        "bids/", [*odd, offer("SPIN", hours="PEAK", trade_date=""), scheduled(5, trade_date="2026-07-16")]
    )
    assert (reply["accepted"], set(pick(reply["results"], "reason"))) == (0, {"bad_field"})
    assert len(alfa.table("bids/")) == len(reply["results"])
