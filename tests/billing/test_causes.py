"""L4: a changed line names its own causes, and none that tells of another SC's affairs."""

import pytest

from compliance.operations import exemptions
from market.models import Coordinator
from market.operations.masterfile.reference import save_edit
from tests.billing import world as w
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, tick
from trades.operations.corrections import declare_hasp_failure, rerun
from trades.rules.windows import find_window

pytestmark = pytest.mark.usefixtures("cast")
SOON = w.NINTH + 2 * w.HOUR
AT_SOON = "at 19:00 PDT on 2026-07-28"
SCHEDULES = "market,trade_date,hour,resource_id,schedule_mw"
RESOURCES = "resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw,effective_date"
# For each kind of correction that flags a gate: its header, and its row for a unit and that unit's SC.
CORRECTIONS = {
    "schedules": (SCHEDULES, f"DAM,{DAY},8,{{unit}},20"),
    "bids": ("market,trade_date,hour,resource_id,bid_mw", f"DAM,{DAY},8,{{unit}},20"),
    "resources": (RESOURCES, "{unit},{sc_id},GENERATOR,NEW_NODE,0,200,2026-07-01"),
}


def causes(sc_id):
    return " ".join(each["cause"] for each in w.changes(w.latest(sc_id)))


def test_late_results_name_their_load_time_and_reason():
    w.sold_from_the_unit()
    agree(apn())
    tick(w.NINTH)
    load(f"{SCHEDULES}\nDAM,{DAY},8,UNIT,20", SOON, name="late.csv", reason="CAISO sent them late.")
    tick(w.SEVENTIETH)
    assert all(part in causes("ALFA") for part in ("late.csv", f"{AT_SOON}: CAISO sent them late."))


def test_a_version_that_prices_a_line_gives_its_reason():
    load(f"{RESOURCES}\nUNIT,ALFA,GENERATOR,,0,200,")
    w.sold_from_the_unit()
    agree(apn())
    w.schedule(50)
    tick(w.NINTH)
    load(f"{RESOURCES}\nUNIT,ALFA,GENERATOR,UNIT_NODE,0,200,", SOON, name="nodes.csv", reason="It was left out.")
    tick(w.SEVENTIETH)
    assert w.latest().net == 1500_00
    assert all(part in causes("ALFA") for part in ("nodes.csv", f"{AT_SOON}: It was left out."))


@pytest.mark.parametrize("kind", CORRECTIONS)
def test_a_rerun_gives_each_line_the_corrections_of_its_own_unit(cast, kind):
    ResourceFactory(resource_id="OTHER", sc=cast["BETA"])
    w.sold_from_the_unit()
    w.price(30, "OTHER_NODE")
    w.price(35, "NEW_NODE")
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,OTHER,100")
    agree(phy(from_sc="BETA", to_sc="NOSY", location="OTHER", depends_on="OTHER", name="B"))
    load(f"{SCHEDULES}\nDAM,{DAY},8,UNIT,50\nDAM,{DAY},8,OTHER,50")
    tick(w.NINTH)
    header, row = CORRECTIONS[kind]
    load(f"{header}\n{row.format(unit='UNIT', sc_id='ALFA')}", SOON, reason="A boiler leak.")
    load(f"{header}\n{row.format(unit='OTHER', sc_id='BETA')}", SOON, reason="A typo.")
    rerun(w.GATE, "Corrections.", "staff", SOON)
    w.publish(SOON)
    told = {sc_id: ("boiler" in causes(sc_id), "typo" in causes(sc_id)) for sc_id in ("GAMA", "NOSY")}
    assert told == {"GAMA": (True, False), "NOSY": (False, True)}
    assert f"staff reran the gate {AT_SOON}: Corrections." in causes("NOSY")


def test_a_version_that_prices_nothing_is_no_cause():
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,UNIT,100")
    agree(phy(to_sc="GAMA"))
    w.price(40)
    w.schedule(40)
    tick(w.NINTH)
    load(f"{RESOURCES}\nUNIT,ALFA,GENERATOR,UNIT_NODE,0,150,", SOON, reason="It failed its test.")
    w.price(30, "UNIT_NODE", now=SOON)
    w.publish(SOON)
    assert "prices.csv" in causes("GAMA")
    assert "failed" not in causes("GAMA")


def test_results_after_a_hasp_failure_are_the_cause_at_a_unit_that_they_leave_out(cast):
    ResourceFactory(resource_id="OTHER", sc=cast["BETA"])
    gate_id = find_window("RTM", w.DATE, 8).id
    rows = [
        f"{DAY}T14:{minute:02}:00Z,{node},RTPD,LMP,30" for minute in (0, 15, 30, 45) for node in (NP15, "UNIT_NODE")
    ]
    load("\n".join(["INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", *rows]))
    load(f"market,trade_date,hour,resource_id,bid_mw\nRTM,{DAY},8,UNIT,100")
    agree(phy(market="RTM", to_sc="GAMA"))
    load(f"{SCHEDULES}\nRTM,{DAY},8,OTHER,50")
    declare_hasp_failure(gate_id, "It failed.", "staff", EARLY)
    tick(w.NINTH)
    load(f"{SCHEDULES}\nRTM,{DAY},8,OTHER,60", SOON, name="new.csv")
    rerun(gate_id, "New results.", "staff", SOON)
    w.publish(SOON)
    assert "new.csv" in causes("GAMA")


def test_a_seller_does_not_read_what_later_happens_to_the_buyers_lines():
    w.award()
    w.online("N", "Y", "Y")
    tick(w.NINTH)
    load(f"{RESOURCES}\nUNIT,BETA,GENERATOR,UNIT_NODE,0,200,2026-07-01", SOON, reason="It was sold.")
    tick(SOON)
    later = at("2026-08-20T10:00")
    exemptions.grant_exemption("UNIT", "", at(f"{DAY}T07:00"), at(f"{DAY}T08:00"), "A private matter.", "staff", later)
    tick(later)
    tick(w.SEVENTIETH)
    assert "It was sold." in causes("ALFA")
    assert "private" not in causes("ALFA")


def test_an_edit_of_another_sc_is_no_cause():
    w.sold_at_the_hub()
    agree(apn(location="SP15"))
    tick(w.NINTH)
    gama = Coordinator.objects.get(pk="GAMA")
    gama.active = False
    save_edit(gama, ["active"], "It defaulted.", "staff", SOON)
    w.price(10, "TH_SP15_GEN-APND", now=SOON)
    w.publish(SOON)
    assert "prices.csv" in causes("BETA")
    assert "GAMA" not in causes("BETA")
