"""S6, and what S5 and D5 ask of a submission."""

from random import Random

import pytest

from market.files.faults import Findings
from tests.support import EARLY, agree, apn, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, SECOND, bid, history, lines, result, told
from trades.imports import from_json
from trades.models import Trade
from trades.operations.reentry import reenter
from trades.operations.submission import submit
from trades.rules.book import Book
from trades.rules.state import Side

pytestmark = pytest.mark.usefixtures("cast")


def one(sc_id, row, **options):
    (outcome,) = send(sc_id, row, **options)
    return outcome


def propose(sc_id, mw, row=apn, **options):
    return one(sc_id, row(mw=mw, action="PROPOSE"), **options)


def by_deal(sc_id, row):
    (outcome,) = submit([each._replace(by_deal=True) for each in from_json([row], sc_id, EARLY, Findings())], "deal")
    return outcome


def standing():
    """The status, each SC's live MW, and who proposes what."""
    trade = Trade.objects.get().state
    proposal = trade.proposal and (trade.proposal.sc_id, trade.proposal.mw // 100)
    return trade.status, {side.sc_id: side.mw // 100 for side in trade.live_sides}, proposal


def held():
    return sorted(side.sc_id for side in Trade.objects.get().state.sides if side.is_held)


def test_s6_a_proposal_leaves_the_match_and_tells_the_other_party():
    trade_id = agree(apn())
    assert (propose("ALFA", "60").version, propose("ALFA", "60").changed) == (3, False)
    assert standing() == ("MATCHED", {"ALFA": 50, "BETA": 50}, ("ALFA", 60))
    assert told("BETA", "submission")[-1][0]["proposal"] == {"sc_id": "ALFA", "mw": "60.00"}
    assert history(trade_id, "kind", "rule", "mw")[2:] == [("proposed", "S6", 60_00)]


@pytest.mark.parametrize(
    ("sc_id", "row", "expected"),
    [
        ("BETA", apn(mw="60"), ("MATCHED", {"ALFA": 60, "BETA": 60}, None)),
        ("BETA", apn(mw="60", action="PROPOSE"), ("MATCHED", {"ALFA": 60, "BETA": 60}, None)),
        ("BETA", apn(mw="55", action="PROPOSE"), ("MATCHED", {"ALFA": 50, "BETA": 50}, ("BETA", 55))),
        ("ALFA", apn(mw="55", action="PROPOSE"), ("MATCHED", {"ALFA": 50, "BETA": 50}, ("ALFA", 55))),
        ("BETA", apn(action="PROPOSE"), ("MATCHED", {"ALFA": 50, "BETA": 50}, None)),
        ("ALFA", apn(action="PROPOSE"), ("MATCHED", {"ALFA": 50, "BETA": 50}, None)),
        ("BETA", apn(external_id="NEW"), ("MATCHED", {"ALFA": 50, "BETA": 50}, ("ALFA", 60))),
        ("ALFA", apn(mw="60"), ("OBSOLETE", {"ALFA": 60, "BETA": 50}, None)),
        ("BETA", apn(mw="55"), ("OBSOLETE", {"ALFA": 50, "BETA": 55}, None)),
        ("BETA", apn(mw="60", from_sc="BETA", to_sc="ALFA"), ("OBSOLETE", {"ALFA": 50, "BETA": 60}, None)),
        ("BETA", apn(action="CANCEL"), ("OBSOLETE", {"ALFA": 50}, None)),
    ],
)
def test_s6_what_follows_a_proposal_of_60(sc_id, row, expected):
    agree(apn())
    propose("ALFA", "60")
    assert one(sc_id, row).trade
    assert standing() == expected


def test_s6_only_the_mw_of_a_match_can_be_amended():
    assert propose("ALFA", "60").reason == "nothing_to_amend"
    send("ALFA", phy())
    assert propose("ALFA", "60", phy).reason == "nothing_to_amend"
    send("BETA", phy(depends_on=""))
    others = [{"depends_on": "B"}, {"from_sc": "BETA", "to_sc": "ALFA", "depends_on": "B"}, {"mw": "0"}, {"mw": "201"}]
    outcomes = send("ALFA", *(phy(action="PROPOSE", mw="60") | other for other in others))
    assert [each.reason for each in outcomes] == ["nothing_to_amend"] * 2 + ["bad_quantity", "exceeds_pmax"]
    assert one("BETA", phy(depends_on="", mw="201", action="PROPOSE")).trade
    assert one("ALFA", phy(mw="201")).reason == "exceeds_pmax"
    assert standing() == ("MATCHED", {"ALFA": 50, "BETA": 50}, ("BETA", 201))


def test_s6_a_phy_keeps_its_pre_market_result_until_the_proposal_is_accepted():
    bid(55)
    trade_id = agree(phy())
    tick("2026-07-14T06:00")
    later = DAM_CLOSE - SECOND
    propose("ALFA", "60", phy, now=later)
    assert result(trade_id)[:2] == ("CONDITIONALLY_VALID", 50_00)
    send("BETA", phy(mw="60"), now=later)
    tick(DAM_CLOSE)
    assert result(trade_id)[:2] == ("CONDITIONALLY_MODIFIED", 55_00)


def test_s6_the_close_ends_a_proposal_and_settles_the_match():
    trade_id = agree(apn())
    propose("ALFA", "60")
    tick(DAM_CLOSE)
    assert (standing(), lines("mw")) == (("VALID", {"ALFA": 50, "BETA": 50}, None), [(50_00,)])
    assert history(trade_id, "rule", kind="close") == [("S6",), ("M3",)]
    assert "not accepted" in told("ALFA", "close")[0][0]["message"]
    reenter(list(from_json([apn(mw="70", action="PROPOSE")], "ALFA", EARLY, Findings())), "lost", "why", "x", DAM_CLOSE)
    assert standing() == ("VALID", {"ALFA": 50, "BETA": 50}, None)


@pytest.mark.parametrize("seed", range(5))
def test_s6_no_proposal_loses_a_match_and_no_sc_gets_mw_that_it_did_not_ask_for(seed):
    random, book, asked = Random(seed), Book([]), {"ALFA": set(), "BETA": set()}
    for _ in range(400):
        sc_id, mw = random.choice(["ALFA", "BETA"]), random.randint(1, 3)
        side = Side(sc_id, "ALFA", "BETA", mw, "HUB", "", "", "2026-07-14T12:00:00Z")
        was_matched = "key" in book.trades and book.trades["key"].status == "MATCHED"
        action = random.choices(["submit", "propose", "cancel"], [4, 5, 1])[0]
        if action == "propose":
            book.propose("key", side)
            asked[sc_id] = {mw} | {each.mw for t in book.trades.values() for each in t.sides if each.mw in asked[sc_id]}
        elif action == "submit":
            _, step = book.submit("key", 1, "APN", "", side)
            asked[sc_id] = {mw} if step else asked[sc_id]
        else:
            book.cancel("key", sc_id)
        for trade in book.trades.values():
            assert action != "propose" or (trade.status == "MATCHED") == was_matched
            assert trade.proposal is None or (trade.status == "MATCHED" and trade.proposal.mw != trade.mw)
            assert all(each.mw in asked[each.sc_id] for each in trade.live_sides)


def test_t4_an_acceptance_does_not_overtake_the_proposers_cancellation():
    agree(apn())
    propose("ALFA", "60", now=EARLY + 2 * SECOND)
    propose("ALFA", "70", now=EARLY + SECOND)
    send("BETA", apn(mw="60"), now=EARLY + 4 * SECOND)
    send("ALFA", apn(action="CANCEL"), now=EARLY + 3 * SECOND)
    assert standing() == ("OBSOLETE", {"BETA": 60}, None)


def test_s6_a_staff_file_tells_a_proposal_from_a_submission():
    agree(apn())
    file = "submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,action\n"
    file += "ALFA,DAM,2026-07-15,8,APN,ALFA,BETA,NP15,60,"
    load(file + "PROPOSE")
    assert standing() == ("MATCHED", {"ALFA": 50, "BETA": 50}, ("ALFA", 60))
    load(file + "SUBMIT")
    assert standing() == ("OBSOLETE", {"ALFA": 60, "BETA": 50}, None)


def test_s5_if_version_guards_a_side():
    rows = [
        (1, {}),
        (0, {}),
        (0, {"mw": "60"}),
        (2, {"action": "CANCEL"}),
        (1, {"action": "CANCEL"}),
        (0, {}),
        (1.5, {}),
    ]
    reasons = [one("ALFA", apn(if_version=str(version), **row)).reason for version, row in rows]
    stale, waiting = "stale_version", "awaiting_counterparty"
    assert reasons == [stale, waiting, stale, stale, "", waiting, "bad_field"]


def test_s1_the_reasons_of_s5_and_s6_come_last():
    send("ALFA", phy())
    rows = [apn(action="CANCEL", if_version=3), phy(to_sc="GAMA", if_version=3), phy(to_sc="GAMA", action="PROPOSE")]
    reasons = [each.reason for each in send("ALFA", *rows, phy(action="PROPOSE", if_version=3))]
    assert reasons == ["nothing_to_cancel", "name_in_use", "name_in_use", "stale_version"]


def test_d5_a_side_is_held_once_it_is_changed_by_hand():
    by_deal("ALFA", apn(external_id="D-1"))
    by_deal("BETA", apn())
    send("ALFA", apn())
    propose("BETA", "60")
    assert held() == []
    send("ALFA", apn(mw="60"))
    assert held() == ["ALFA", "BETA"]
    for row in (apn(mw="70"), apn(action="CANCEL")):
        outcome = by_deal("ALFA", row)
        assert (outcome.held, outcome.changed) == (True, False)
    assert standing() == ("MATCHED", {"ALFA": 60, "BETA": 60}, None)


def test_d3_a_deal_without_an_external_id_clears_the_sides():
    by_deal("ALFA", apn(external_id="D-1"))
    assert by_deal("ALFA", apn(mw="40")).trade.sides[0].external_id == ""


def test_d5_a_side_of_an_earlier_release_is_held_while_it_is_live():
    stored = ["ALFA", "ALFA", "BETA", 50_00, "HUB", "", "", ""]
    assert [Side(*stored, live, "").is_held for live in (True, False)] == [True, False]


def test_d5_resume_needs_only_the_fields_that_find_the_trade():
    send("ALFA", apn())
    assert one("ALFA", apn(mw="many", action="RESUME")).status == "CANCELLED"
