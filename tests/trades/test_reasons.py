"""P7, P8, F4: what a PHY says of its cut as its gate moves on, and to whom."""

import pytest

from market.files.faults import Findings
from tests.support import DAY, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, DAM_RESULTS, LATER, bid, gate, history, result, schedule, told
from trades import reports
from trades.imports import from_json
from trades.models import Trade
from trades.operations.corrections import rerun
from trades.operations.reentry import reenter

pytestmark = pytest.mark.usefixtures("cast")


def message(trade_id, reader="ALFA"):
    return reports.trade_record(Trade.objects.get(pk=trade_id), reader)["message"]


def sell_the_unit(sc_id, now):
    load(f"resource_id,effective_date,sc_id\nUNIT,{DAY},{sc_id}", now, kind="resources", reason="A sale.")


def enter(row, *sc_ids):
    rows = [each for sc_id in sc_ids for each in from_json([row], sc_id, LATER, Findings())]
    return reenter(rows, "lost.csv", "Lost.", "olga", LATER)


def test_p8_a_cut_of_the_same_mw_takes_its_new_reason_and_new_figures():
    trade = agree(phy())
    tick(at("2026-07-14T06:00"))
    assert "has no bid" in message(trade)
    bid(0, now=at("2026-07-14T06:10"))
    tick(at("2026-07-14T06:20"))
    assert "has no bid" not in message(trade)
    assert "The bid is 0.00 MW, and the sales from the unit claim 50.00 MW" in message(trade)
    assert ["has no bid" in text for (text,) in history(trade, "message", rule="P4")] == [True, False]
    assert len(told("BETA", "pre_market")) == 1
    agree(phy(name="B", to_sc="GAMA"), at("2026-07-14T06:30"))
    tick(DAM_CLOSE)
    assert "claim 100.00 MW" in message(trade)


@pytest.mark.parametrize(
    ("bid_mw", "reason", "figures"),
    [
        (None, "UNIT has no bid", ["The unit has no bid"]),
        ("0", "no support for it", ["bid is 0.00 MW"]),
        (20, "its share of the bid of UNIT", ["bid is 20.00 MW"]),
        (40, "its share of the bid of UNIT", ["bid is 40.00 MW", "schedule is 25.00 MW"]),
    ],
)
def test_p8_a_cut_keeps_its_reason_when_final_and_when_rerun(bid_mw, reason, figures):
    trade = agree(phy())
    if bid_mw:
        bid(bid_mw)
    schedule(25)
    tick(DAM_CLOSE)
    when_final = message(trade)
    assert all(words in when_final for words in (reason, *figures))
    assert (reason in message(trade, "BETA"), "claim" in message(trade, "BETA")) == (True, False)
    rerun(gate().id, "A check", "olga", LATER)
    assert message(trade) == when_final


def test_p7_p8_a_rerun_tells_the_buyer_why_it_cuts():
    agree(phy())
    bid(50)
    schedule(50)
    tick(DAM_CLOSE)
    bid(20, now=LATER)
    rerun(gate().id, "A wrong bid", "olga", LATER)
    assert "its share of the bid of UNIT" in str(told("BETA", "rerun"))


@pytest.mark.parametrize("sold_at", [DAM_CLOSE, LATER], ids=["before the results", "when final"])
def test_f4_only_the_units_sc_on_the_date_reads_its_schedule(sold_at):
    trade = agree(phy())
    bid(50)
    tick(DAM_CLOSE)
    if sold_at == DAM_CLOSE:
        sell_the_unit("GAMA", sold_at)
    schedule(30, now=DAM_RESULTS)
    tick(DAM_RESULTS)
    if sold_at == LATER:
        sell_the_unit("GAMA", sold_at)
    assert ("The schedule is" in str(told("ALFA", "post_market"))) == (sold_at == LATER)
    assert ("The schedule is" in message(trade), "The schedule is 30.00" in message(trade, None)) == (False, True)
    sell_the_unit("ALFA", LATER)
    assert "The schedule is 30.00" in message(trade)


@pytest.mark.parametrize("change", [{"action": "CANCEL"}, {"mw": "45"}])
def test_p3_p7_a_reentered_side_that_frees_day_ahead_mw_flags_real_time(change):
    agree(phy())
    real_time = agree(phy(market="RTM", name="B", to_sc="GAMA"))
    for market in ("DAM", "RTM"):
        bid(60, market)
        schedule(60, market=market)
    tick(LATER)
    assert result(real_time)[1] == 10_00
    enter(phy(**change), "BETA")
    assert "day-ahead" in gate("RTM").rerun_cause
    rerun(gate("RTM").id, "It follows", "olga", LATER)
    assert result(real_time) == ("VALID", 50_00, 50_00, 0)


@pytest.mark.parametrize(("sent_before", "before"), [(True, "INVALID"), (False, "No such trade")])
def test_p7_a_version_shows_a_trade_as_it_was_before_its_side_was_reentered(sent_before, before):
    if sent_before:
        send("ALFA", apn())
    tick(LATER)
    (run,) = enter(apn(), "ALFA", "BETA").runs
    assert [(each["before"], each["after"], each["money_before"]) for each in run.differences] == [
        (before, "VALID", "")
    ]
