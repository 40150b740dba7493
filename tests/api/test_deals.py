"""Deals and positions as an SC's program sees them."""

import pytest

from market.operations import clock
from tests.api.client import lists
from tests.support import DAY, NP15, apn, load, tick
from tests.trades.deals.helpers import AHEAD, OPENING, deal, ended, phy_deal, purchase, sales, send_deal
from tests.trades.helpers import DAM_CLOSE, LATER, bid, prices, schedule
from trades.models import DealVersion

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
AUGUST = {"from_date": "2026-08-03", "to_date": "2026-08-04"}


def sent(client, *rows, query=""):
    return client.post(f"deals/{query}", list(rows))["results"]


def listed(client, path, *fields):
    return [tuple(row[field] for field in fields) for row in client.rows(path)]


def move_to(now):
    clock.set_clock(now, "test")
    tick(now)


def test_d2_a_deal_is_sent_read_changed_and_cancelled(alfa):
    assert sent(alfa, deal(), query="?dry_run=true")[0]["id"] is None
    first, refused = sent(alfa, deal(), deal(external_id="D-2", mw="0"))
    assert (first["outcome"], first["added"], refused["reason"], refused["id"]) == ("accepted", 1, "bad_quantity", None)
    assert sent(alfa, deal(mw="30"))[0]["id"] == first["id"]
    path = f"deals/{first['id']}/"
    assert alfa.post(f"{path}cancel/")["removed"] == 1
    assert alfa.post(f"{path}cancel/", status=409)["reason"] == "nothing_to_cancel"
    read = alfa.get(path)
    versions = [(each["action"], each["rows"][0]["mw"]) for each in read["versions"]]
    assert (read["status"], versions) == ("CANCELLED", [("SUBMIT", "25.00"), ("SUBMIT", "30.00"), ("CANCEL", "30.00")])


def test_d2_if_version_guards_a_change_and_a_cancellation(alfa):
    def answer(row, if_version):
        (result,) = sent(alfa, row | {"if_version": if_version})
        return result["reason"] or result["version"]

    cancellation = {"external_id": deal()["external_id"], "action": "CANCEL"}
    assert answer(deal(), 1) == "stale_version"
    assert answer(deal(), 0) == 1
    assert answer(deal(), 0) == 1  # A retry.
    assert answer(deal(mw="30"), 0) == "stale_version"
    assert answer(deal(mw="30"), 1) == 2
    assert answer(cancellation, 1) == "stale_version"
    assert answer(cancellation, "two") == "bad_field"
    assert answer(cancellation, 2) == 3
    assert answer(deal(), 0) == 4


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("page_size=1", "ABC"),
        ("status=IN_FORCE&page_size=1", "AB"),
        ("counterparty=GAMA", "B"),
        ("location=SP15", "B"),
        ("from_date=2026-08-04", "B"),
        ("external_id=C", "C"),
    ],
)
def test_deals_are_filtered(alfa, query, names):
    sent(alfa, deal(external_id="A"), deal(external_id="B", to_sc="GAMA", location="SP15", **AUGUST))
    sent(alfa, deal(external_id="C"))
    sent(alfa, ended("C"))
    assert listed(alfa, f"deals/?{query}", "external_id") == [(name,) for name in names]


@pytest.mark.parametrize(("form", "content_type"), [("csv", "text/csv"), ("xlsx", XLSX), ("json", "application/json")])
def test_an_export_that_is_sent_back_changes_nothing(alfa, form, content_type):
    shaped = (deal(external_id="007", hours="1-6,23", days="MON,WED", **AUGUST), deal(external_id="007", mw="1.5"))
    sent(alfa, *shaped, phy_deal(external_id="=1+1", hours="7-22"), deal(external_id="GONE"))
    sent(alfa, ended("GONE"))
    reply = alfa.request("GET", f"deals/?format={form}")
    body = reply.json()["results"] if form == "json" else reply.getvalue()
    answer = alfa.post("deals/", body, content_type=content_type)
    assert [(each["external_id"], each["version"]) for each in answer["results"]] == [("007", 1), ("=1+1", 1)]
    assert (len(answer["notices"]), DealVersion.objects.count()) == (1, 4)


def test_d7_hours_give_each_deal_its_share_as_on_a_statement(alfa, beta):
    rows = (deal(hours="8-9"), purchase(mw="10"))
    sale, bought = sent(alfa, *rows)
    theirs, _ = sent(beta, *rows)
    alfa.post("trades/", apn(hour=9, mw="7"))
    prices(NP15, "40.123")
    move_to(DAM_CLOSE)
    sent(alfa, deal(to_date="2026-07-16", mw="1"))
    fields = ("version", "mw", "net_mw", "held", "status", "amount")
    assert listed(alfa, f"deals/{sale['id']}/hours/?page_size=1", *fields) == [
        (1, "25.00", "15.00", False, "VALID", "1003.08"),
        (1, "25.00", "25.00", True, "INVALID", None),
        (2, "1.00", "1.00", False, "UNMATCHED", None),
    ]
    assert listed(alfa, f"deals/{bought['id']}/hours/", "amount") == [("-401.23",)]
    assert listed(beta, f"deals/{theirs['id']}/hours/", "amount") == [("-1003.08",), (None,)]


def test_d7_the_buyer_of_an_obligation_pays(alfa, beta):
    row = deal(market="RTM", product="SPT", location="")
    ids = [sent(client, row)[0]["id"] for client in (alfa, beta)]
    load(f"trade_date,hour,product,rate\n{DAY},8,SPT,4")
    move_to(LATER)
    assert listed(alfa, f"deals/{ids[0]}/hours/", "amount") == [("-100.00",)]
    assert listed(beta, f"deals/{ids[1]}/hours/", "amount") == [("100.00",)]


def test_d7_a_phy_has_its_trades_own_lines(alfa, beta):
    load("resource_id,sc_id,kind,pnode,hub,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,NODE,NP15,0,200")
    (result,) = sent(alfa, phy_deal(mw="100"))
    sent(beta, phy_deal(mw="100"))
    bid(80)
    prices("NODE", 40)
    prices(NP15, 30)
    schedule(50, now=LATER)
    move_to(LATER)
    ((amount, lines),) = listed(alfa, f"deals/{result['id']}/hours/", "amount", "lines")
    assert (amount, [(line["product"], line["mw"]) for line in lines]) == (
        "2900.00",
        [("PHY", "50.00"), ("CPT", "30.00")],
    )


def test_d6_the_counterparty_reads_nothing_of_a_deal(alfa, beta):
    (result,) = sent(alfa, deal(external_id="SECRET", to_date="2026-08-04"))
    sent(alfa, purchase(external_id="SECRET-2", mw="1"))
    alfa.post("trades/", [apn(), apn(action="RESUME")])
    paths = [path for path in lists() if path.startswith(("trades", "positions", "notif", "deals", "settle"))]
    trade_id = listed(beta, "trades/", "id")[0][0]
    paths = [path.replace("trades/{id}", f"trades/{trade_id}") for path in paths if not path.startswith("deals/{")]
    read = " ".join(beta.request("GET", path).content.decode() for path in [*paths, "notifications/"])
    assert "ALFA" in read
    assert not any(word in read for word in ("SECRET", result["id"], "deal", "held"))
    assert {beta.request("GET", f"deals/{result['id']}/{tail}").status_code for tail in ("", "hours/")} == {404}


SOLD = ("sold_matched_mw", "sold_unmatched_mw", "sold_pending_mw")
BOUGHT = ("bought_matched_mw", "bought_unmatched_mw", "bought_pending_mw")


def test_v6_a_position_adds_up_my_own_sides_before_and_after_close(alfa, beta, gama, nosy):
    for client in (alfa, beta):
        client.post("trades/", apn())
    alfa.post("trades/", apn(from_sc="GAMA", to_sc="ALFA", mw="8"))
    gama.post("trades/", [apn(from_sc="GAMA", to_sc="ALFA", mw="9"), apn(to_sc="GAMA", hour=9)])
    for _ in ("open", "closed"):
        assert listed(alfa, "positions/?page_size=1", "hour", *SOLD, *BOUGHT, "agreement") == [
            (8, "50.00", "0.00", "0.00", "0.00", "8.00", "0.00", "DIFFERS"),
            (9, *["0.00"] * 6, "AWAITING_COUNTERPARTY"),
        ]
        move_to(DAM_CLOSE)
    assert listed(alfa, "positions/?counterparty=BETA&location=NP15", "agreement") == [("AGREED",)]
    assert listed(alfa, "positions/?agreement=DIFFERS", "hour") == [(8,)]
    assert listed(nosy, "positions/", "hour") == listed(nosy, "positions/?sc_id=ALFA", "hour") == []


def test_d6_both_see_each_others_net_in_gates_that_have_not_opened(alfa, beta, staff):
    day = {"from_date": "2027-08-03", "to_date": "2027-08-03"}
    sent(alfa, deal(hours="8-11", **day), purchase(mw="10", **day), purchase(external_id="D-3", hours="11", **day))
    sent(beta, deal(hours="8-9", mw="15", **day))
    assert listed(alfa, "positions/", "hour", "sold_pending_mw", "agreement") == [
        (8, "15.00", "AGREED"),
        (9, "25.00", "DIFFERS"),
        (10, "25.00", "AWAITING_COUNTERPARTY"),
    ]
    seen = [(trade["my_mw"], trade["their_mw"]) for ((trade,),) in listed(beta, "positions/", "trades")]
    assert seen == [("-15.00", "-15.00"), ("-15.00", "-25.00"), (None, "-25.00")]
    assert listed(staff, "positions/?hour=8", "sc_id") == [("ALFA",), ("BETA",)]


def test_v6_a_side_counts_once_whether_or_not_its_opening_has_run(alfa, beta):
    for client in (alfa, beta):
        sent(client, deal(from_date="2026-07-21", to_date="2026-07-23"))
    clock.set_clock(LATER, "test")
    matched, pending = ("25.00", "0.00", "0.00"), ("0.00", "0.00", "25.00")
    assert listed(alfa, "positions/", *SOLD) == [matched, pending, pending]
    tick(LATER)
    assert listed(alfa, "positions/", *SOLD) == [matched] * 3


@pytest.mark.parametrize(("name", "value"), [("to_date", "2026-08-30"), ("mw", "30"), ("dayz", "MON")])
def test_a_field_beside_a_deals_rows_is_not_passed_over_in_silence(alfa, name, value):
    (first,) = sent(alfa, deal(**AUGUST))
    as_read = alfa.get(f"deals/{first['id']}/")
    assert alfa.post("deals/", as_read)["notices"] == []
    (notice,) = alfa.post("deals/", as_read | {name: value})["notices"]
    assert name in notice


@pytest.mark.parametrize(
    ("path", "body", "sides"),
    [
        ("trades/cancel/", {"external_id": "D-1"}, {}),
        ("trades/copy/", {"from_date": DAY, "to_date": "2026-07-14"}, {(DAY, 8): 25_00, ("2026-07-14", 8): 25_00}),
    ],
)
def test_t4_a_selection_has_the_sides_of_an_opening_that_has_not_run(alfa, path, body, sides):
    send_deal("ALFA", deal(), now=AHEAD)
    clock.set_clock(OPENING, "test")
    assert alfa.post(path, body)["accepted"] == 1
    tick(OPENING)
    assert sales() == sides
