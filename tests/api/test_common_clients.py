"""Requests as curl, pandas and typed clients write them."""

import gzip
import json
from datetime import timedelta

import pytest

from market.models import ChangeRequest
from market.operations import clock
from tests.api.client import pick
from tests.bidding.driving import offer
from tests.support import DAY, EARLY, apn, phy, send
from tests.trades.deals.helpers import deal
from trades.models import Trade

FILE = f"market,trade_date,hour,product,from_sc,to_sc,location,mw\nDAM,{DAY},8,APN,ALFA,BETA,NP15,50\n"
CHANGE = {"resource_id": "UNIT", "effective_date": "2026-07-24", "explanation": "Uprated", "pmax_mw": 210}


def my_mw(api):
    return [side["mw"] for trade in api.rows("trades/") for side in trade["sides"] if side["live"]]


def test_a_whole_number_names_the_same_trade_however_it_is_written(alfa):
    for name in (4711.0, 4711, "4711"):
        assert pick(alfa.submit(phy(name=name, external_id=name)), "outcome") == ["accepted"]
    assert pick(alfa.rows("trades/"), "name", "external_id") == [("4711", "4711")]
    assert alfa.post("trades/cancel/", {"external_id": 4711.0, "name": 4711.0})["accepted"] == 1


@pytest.mark.parametrize(
    "extra",
    [
        {"Action": "CANCEL"},
        {"acton": "CANCEL"},
        {"cancel": True},
        {"ifVersion": 0},
        {"MW": 5},
        {"hours": []},
        {"unit": "kW"},
        {"timezone": "UTC"},
        {"status": "Cancelled"},
    ],
    ids=str,
)
def test_a_row_with_a_field_that_may_change_its_meaning_is_rejected_alone(alfa, extra):
    alfa.submit(apn(mw=50))
    doubtful, sound = alfa.submit(apn(mw=70) | extra, apn(hour=9, mw=9))
    assert (doubtful["reason"], sound["outcome"]) == ("bad_field", "accepted")
    assert next(iter(extra)) in doubtful["message"]
    assert sorted(my_mw(alfa)) == ["50.00", "9.00"]


def test_harmless_fields_pass_with_a_notice(alfa):
    reply = alfa.post("trades/", apn(trader="Kim", type="Forward", cancel=False, Action=None, unit="MWh", tz="-07:00"))
    assert (reply["accepted"], len(reply["notices"])) == (1, 5)


def test_a_cancellation_of_a_deal_is_not_widened_by_what_was_not_read(alfa):
    sent = deal(from_date="2026-08-01", to_date="2026-08-31", days=["MON", "TUE"])
    assert pick(alfa.post("deals/", sent)["results"], "reason") == [""]
    for narrowing in ({"hours": []}, {"hour": 8}, {"fromDate": "2026-08-01"}, {"trade_date": "2026-08-03"}):
        assert alfa.post("deals/", {"external_id": "D-1", "action": "CANCEL"} | narrowing)["accepted"] == 0
    assert pick(alfa.rows("deals/"), "version") == [1]


@pytest.mark.parametrize("action", ["SUBMIT", "CANCEL"])
def test_a_file_cannot_ask_for_a_dry_run_in_a_column(alfa, action):
    alfa.submit(apn(mw=40))
    file = FILE.replace(",mw", ",mw,action,Dry Run").replace(",50", f",50,{action},TRUE")
    (result,) = alfa.upload("trades/", file)["results"]
    assert ("Dry Run" in result["message"], my_mw(alfa)) == (True, ["40.00"])


@pytest.mark.parametrize("form", ["json", "csv"])
def test_s2_my_own_list_can_be_sent_back_whatever_its_statuses(alfa, form):
    send("BETA", apn(mw=50))
    alfa.submit(apn(mw=50), apn(hour=9), apn(hour=10))
    alfa.submit(apn(mw=40), apn(hour=9, action="CANCEL"))
    listed = alfa.rows("trades/")
    assert sorted(pick(listed, "status")) == ["CANCELLED", "OBSOLETE", "UNMATCHED"]
    reply = alfa.post("trades/", listed) if form == "json" else alfa.upload("trades/", alfa.export("trades/"))
    assert [each["message"] for each in reply["results"] if each["reason"] == "bad_field"] == []


def test_a_request_has_no_more_fields_than_a_file_has_columns(alfa):
    assert "500" in alfa.post("trades/", apn(**{f"extra{n}": 1 for n in range(600)}), 413)["message"]


@pytest.mark.parametrize("hours", [[8, 9], ["8", "9"], [8.0, 9.0], ["8-9"]], ids=str)
def test_every_route_reads_a_list_of_hours(alfa, hours):
    alfa.submit(apn(hour=None, hours=hours), apn(hour=10))
    copying = {"from_date": DAY, "to_date": "2026-07-17", "hours": hours}
    assert pick(alfa.post("trades/copy/", copying)["results"], "hour") == [8, 9]
    alfa.post("trades/cancel/", {"trade_date": DAY, "hours": []}, 400)
    assert pick(alfa.post("trades/cancel/", {"trade_date": DAY, "hours": hours})["results"], "hour") == [8, 9]


def test_the_items_of_a_bulk_confirm_are_read_as_a_single_one_is(alfa):
    item = {"id": str(send("BETA", apn())[0].trade.id), "version": 1.0}
    assert 'trades.0: "mw"' in alfa.post("trades/confirm/", {"trades": [item | {"mw": 5}]}, 400)["message"]
    assert alfa.post("trades/confirm/", {"trades": [item | {"depends_on": "", "name": None}]})["accepted"] == 1


@pytest.mark.parametrize("charset", ["ISO-8859-1", "windows-1250", "utf-16", "UTF-8"])
def test_a_body_is_read_in_the_charset_that_it_declares(alfa, charset):
    as_json = json.dumps(apn(external_id="Café"), ensure_ascii=False)
    as_csv = FILE.replace(",mw", ",mw,external_id").replace(",50", ",50,Café")
    for text, kind in ((as_json, "application/json"), (as_csv, "text/csv")):
        reply = alfa.post("trades/", text.encode(charset), content_type=f"{kind}; charset={charset}")
        assert pick(reply["results"], "external_id") == ["Café"]


@pytest.mark.parametrize(
    ("body", "content_type", "cause"),
    [
        pytest.param(gzip.compress(FILE.encode()), "text/csv", "gzip", id="gzipped CSV"),
        pytest.param(json.dumps(apn()).encode(), "text/csv", "is JSON", id="JSON as CSV"),
        pytest.param(FILE.encode(), "application/json", "text/csv", id="CSV as JSON"),
        pytest.param(f"{json.dumps(apn())}\n".encode() * 2, "application/json", "one list", id="JSON lines"),
        pytest.param([json.dumps(apn())], "application/json", "encoded twice", id="rows encoded twice"),
        pytest.param({"file": FILE}, "multipart", "no filename", id="no filename"),
    ],
)
def test_the_message_names_the_real_cause(alfa, body, content_type, cause):
    assert cause in alfa.post("trades/", body, 400, content_type=content_type)["message"]


@pytest.mark.parametrize("field", ["action", "dryRun", "trade_date"])
def test_a_forms_other_fields_are_not_passed_over(alfa, field):
    alfa.upload("trades/file/", FILE, 400, **{field: "CANCEL"})
    assert not Trade.objects.exists()


def test_evidence_without_a_filename_is_not_kept_as_damaged_text(alfa):
    form = b'--x\r\nContent-Disposition: form-data; name="evidence"\r\n\r\n%PDF-\xe2\xe3\r\n--x--\r\n'
    refusal = alfa.post("reference-requests/", form, 400, content_type="multipart/form-data; boundary=x")
    assert refusal["message"].startswith("evidence: It is not UTF-8")


def test_filters_in_the_body_of_a_read_get_a_notice(alfa):
    (notice,) = alfa.request("GET", "trades/", {"hour": 8}).json()["notices"]
    assert "in the address" in notice


def test_an_option_in_a_row_is_sent_to_the_address(alfa):
    assert "?merge=true" in alfa.post("bids/", [offer(mw=5, Merge=True)], 400)["message"]


def test_an_option_is_given_once(staff):
    file = "sc_id,name\nDELT,Delta\n"
    assert "Give it once" in staff.upload("imports/", file, 400, dry_run=["true", "false"])["message"]
    assert "different values" in staff.upload("imports/?kind=coordinators", file, 400, kind="resources")["message"]
    assert not staff.upload("imports/?kind=coordinators&dry_run=true", file, kind="coordinators")["stored"]


def test_a_route_without_a_body_takes_each_way_to_send_none(alfa):
    forms = [({}, "application/json"), (b"null", "application/json"), (b"{}", "text/plain"), ({}, "multipart")]
    for body, content_type in forms:
        alfa.post(f"trades/{alfa.submit(apn())[0]['id']}/cancel/", body, content_type=content_type)
        assert my_mw(alfa) == []


def test_f8_a_change_request_that_comes_again_is_the_first_even_when_it_would_be_too_soon(alfa):
    request = CHANGE | {"ramp_rates": [{"from_mw": 0, "mw_per_min": 5}]}
    first = alfa.post("change-requests/", request, 201)["id"]
    assert alfa.post("change-requests/", request | {"pmax_mw": 211}, 201)["id"] != first
    alfa.post(f"change-requests/{first}/recall/")
    second = alfa.post("change-requests/", request, 201)["id"]
    clock.set_clock(EARLY + timedelta(days=7), "test")
    assert alfa.post("change-requests/", request | {"pmax_mw": 212}, 400)["reason"] == "too_soon"
    assert alfa.post("change-requests/", request, 201)["id"] == second != first
    assert ChangeRequest.objects.count() == 3
