"""Traders' sheets: their names for hubs, a deal that loses a row, and an export that a spreadsheet has saved."""

import pytest

from market.files.faults import Findings
from tests.files.saving import upload
from tests.support import DAY, EARLY, agree, apn, phy, send
from tests.trades.deals.helpers import deal, phy_deal, sales, send_deal
from tests.trades.deals.test_replay import DEALS, deal_row, replay
from trades.imports.deal_rows import deals_from_request
from trades.models import Trade
from trades.operations.deals.sending import send_deals

RESAVED = [
    ("0042", "42"),
    ("1.50", "1.5"),
    ("12E3", "12000"),
    ("MAR1", "1-Mar"),
    ("7-15", "7/15/2026"),
    ("1234567890123456789", "1234567890123450000"),
]


@pytest.mark.parametrize("spelling", ["SP-15", "sp 15", "SP15 EZ Gen Hub", "TH_SP15", "TH_SP15_GEN"])
def test_s2_a_hub_is_one_however_it_is_spelled(cast, spelling):
    send("ALFA", apn(location="SP15"))
    (outcome,) = send("BETA", apn(location=spelling))
    assert (outcome.status, outcome.trade.location) == ("MATCHED", "TH_SP15_GEN-APND")


@pytest.mark.parametrize(("original", "saved"), RESAVED)
def test_s2_a_resaved_name_makes_no_second_trade(cast, original, saved):
    agree(phy(name=original))
    (outcome,) = send("BETA", phy(name=saved))
    assert outcome.reason == "name_in_use"
    assert f"write {original}" in outcome.message
    assert Trade.objects.count() == 1


def test_s2_the_name_is_free_in_another_gate_for_another_pair_and_once_cancelled(cast):
    send("ALFA", phy(name="0042"), phy(name="0042", hour=10), phy(name="0042", hour=10, action="CANCEL"))
    others = phy(name="42", hour=9), phy(name="42", to_sc="GAMA"), phy(name="42", hour=10), phy(name="43")
    assert [outcome.trade is not None for outcome in send("ALFA", *others)] == [True] * 4


@pytest.mark.parametrize(("original", "saved"), RESAVED)
def test_s5_a_resaved_external_id_changes_nothing(cast, original, saved):
    send("ALFA", apn(external_id=original))
    (outcome,) = send("ALFA", apn(external_id=saved))
    assert (outcome.changed, outcome.trade.side_of("ALFA").external_id) == (False, original)


def test_s2_a_resaved_parent_breaks_no_chain(cast):
    onward = phy(name="B", from_sc="BETA", to_sc="GAMA")
    send("BETA", onward | {"depends_on": "0042"})
    (outcome,) = send("BETA", onward | {"depends_on": "42"})
    assert outcome.reason == "bad_field"


@pytest.mark.parametrize(("original", "saved"), RESAVED)
def test_d2_a_resaved_deal_is_neither_doubled_nor_renamed(cast, original, saved):
    send_deal("ALFA", deal(external_id=original), phy_deal(name=original, hours="9"))
    outcomes = send_deal("ALFA", deal(external_id=saved), phy_deal(name=saved, hours="9"))
    assert [outcome.reason for outcome in outcomes] == ["bad_field", "bad_field"]
    assert sales() == {(DAY, 8): 25_00, (DAY, 9): 25_00}


def test_d1_a_row_with_no_id_fails_the_deals_that_it_may_be_of(cast):
    other = deal(external_id="D-2", to_sc="GAMA", hours="10")
    outcomes = send_deal("ALFA", deal(), deal(external_id="", hours="9"), other)
    assert [outcome.reason for outcome in outcomes] == ["bad_field", "bad_field", ""]
    assert sales() == {(DAY, 10): 25_00}


def test_d1_a_row_whose_cells_are_shifted_fails_its_deal(cast):
    terms = f"DAM,{DAY},{DAY},APN,ALFA,BETA,NP15"
    header = "market,from_date,to_date,product,from_sc,to_sc,location,hours,mw,external_id"
    sent = deals_from_request(upload(f"{header}\n{terms},8,25,D\n{terms},9,1,250,D"), "ALFA", EARLY, Findings())
    assert [outcome.reason for outcome in send_deals(sent, "test")] == ["bad_field", "bad_field"]


def test_d1_in_a_replay_a_row_with_no_time_fails_its_deal(cast):
    at = "2026-07-01T09:00"
    replay([DEALS, deal_row(at, "A", 1), deal_row("", "A", 1, hours=9), deal_row(at, "B", 2, hours=10)])
    assert sales() == {(DAY, 10): 2_00}


@pytest.mark.parametrize(
    ("field", "against", "harmless"),
    [
        ("status", "Cancelled", "Confirmed"),
        ("end_date", "2026-07-31", DAY),
        ("shape", "Off-Peak", "On-Peak"),
        ("side", "buy", "sell"),
    ],
    ids=["status", "end", "shape", "side"],
)
def test_a_json_row_is_held_against_its_other_fields_too(cast, field, against, harmless):
    refused, taken = send("ALFA", apn(**{field: against}), apn(**{field: harmless}))
    assert (refused.reason, taken.status) == ("bad_field", "UNMATCHED")
