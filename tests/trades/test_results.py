"""P6: results that come after a HASP failure, too early, or by mistake."""

from importlib import import_module

import pytest
from django.apps import apps

from compliance.models import ResourceDay
from market.files.faults import RefusedFileError
from market.models import AuditEntry, Correction, Schedule
from market.operations import clock
from market.rules.errors import RuleError
from tests.billing import world as billing
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, agree, apn, load, phy, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    DAM_RESULTS,
    HOUR_START,
    LATER,
    RTM_CLOSE,
    SECOND,
    bid,
    gate,
    lines,
    prices,
    result,
    schedule,
    told,
)
from trades.operations.corrections import declare_hasp_failure, rerun
from trades.operations.results import withdraw_results

pytestmark = pytest.mark.usefixtures("cast")
WHOLE = ("VALID", 50_00, 50_00, 0)
TEN_PHYSICAL = ("MODIFIED", 50_00, 10_00, 40_00)
WAITING = ("CONDITIONALLY_VALID", 50_00, None, None)


def sold(market):
    bid(50, market)
    return agree(phy(market=market))


def declare(now=EARLY):
    declare_hasp_failure(gate("RTM").id, "The solver timed out", "olga", now)


def withdraw(market, now):
    return withdraw_results(gate(market).id, "Wrong day", "olga", now)


@pytest.mark.parametrize("mws", [(10,), (4, 8, 12, 16)])
def test_p6_results_loaded_after_a_failure_count_with_the_same_mw(mws):
    trade = sold("RTM")
    schedule(*mws, market="RTM")
    declare()
    schedule(*mws, market="RTM", now=EARLY + SECOND)
    tick(RTM_CLOSE)
    assert result(trade) == TEN_PHYSICAL


def test_p6_the_same_mw_count_for_a_unit_that_an_earlier_file_left_aside():
    ResourceFactory(resource_id="OTHER")
    trade = sold("RTM")
    schedule(10, market="RTM")
    declare()
    schedule(7, market="RTM", unit="OTHER")
    tick(RTM_CLOSE)
    assert result(trade) == WHOLE
    schedule(10, market="RTM", now=LATER)
    assert "Schedules changed" in gate("RTM").rerun_cause
    rerun(gate("RTM").id, "They were right", "olga", LATER)
    assert result(trade) == TEN_PHYSICAL
    schedule(10, market="RTM", now=LATER)
    assert gate("RTM").rerun_cause == ""


def test_p6_one_quarter_does_not_bring_back_the_three_that_were_set_aside():
    schedule(4, 8, 12, 16, market="RTM")
    declare()
    with pytest.raises(RefusedFileError, match="lacks interval 2, 3, 4"):
        load(f"market,trade_date,hour,interval,resource_id,schedule_mw\nRTM,{DAY},8,1,UNIT,5")


def test_p6_the_upgrade_marks_what_earlier_declarations_set_aside():
    trade = sold("RTM")
    schedule(10, market="RTM")
    schedule(0)
    declare()
    Schedule.objects.update(set_aside=False)
    import_module("trades.migrations.0006_mark_results_set_aside").mark_set_aside(apps, None)
    assert dict(Schedule.objects.values_list("market", "set_aside")) == {"DAM": False, "RTM": True}
    schedule(10, market="RTM")
    tick(RTM_CLOSE)
    assert result(trade) == TEN_PHYSICAL


@pytest.mark.parametrize("now", [EARLY, RTM_CLOSE, LATER], ids=["open", "closed", "final"])
def test_p6_both_parties_and_nobody_else_hear_of_a_declaration(now):
    trade = sold("RTM")
    agree(apn(market="RTM", to_sc="GAMA"))
    if now == LATER:
        schedule(10, market="RTM")
    tick(now)
    declare(now)
    for sc_id in ("ALFA", "BETA"):
        ((item,),) = told(sc_id, "hasp_failure")
        assert (item["id"], "The solver timed out" in item["message"]) == (str(trade), True)
        assert ("until staff rerun" in item["message"]) == (now == LATER)
    assert told("GAMA", "hasp_failure") == []


@pytest.mark.parametrize(("now", "warnings"), [(DAM_CLOSE - SECOND, 1), (DAM_CLOSE, 0)])
def test_p6_results_for_a_gate_that_is_still_open_get_a_warning(now, warnings):
    clock.set_clock(now, "test")
    report = load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,5\nDAM,{DAY},9,UNIT,5", now)
    assert sum("does not close until" in notice and "1 later gate" in notice for notice in report.notices) == warnings


def test_p6_a_gate_waits_again_once_its_early_results_are_withdrawn_and_takes_the_same_file():
    trade = sold("DAM")
    schedule(10)
    assert withdraw("DAM", EARLY) == 1
    tick(DAM_RESULTS)
    assert result(trade) == WAITING
    kept = Correction.objects.get()
    assert (kept.key["resource_id"], kept.before["schedule_mw"], kept.after) == ("UNIT", 10_00, None)
    assert (kept.load.reason, kept.earlier_load.file) == ("Wrong day", "file.csv")
    assert AuditEntry.objects.get(actor="olga").reason == "Wrong day"
    assert all("Wrong day" in str(told(sc_id, "results_withdrawn")) for sc_id in ("ALFA", "BETA"))
    assert "UNIT has lost its DAM schedules" in str(told("ALFA", "schedules")[-1])
    schedule(10, now=DAM_RESULTS)
    tick(DAM_RESULTS)
    assert result(trade) == TEN_PHYSICAL


def test_p6_p7_a_final_day_ahead_gate_keeps_its_mw_until_a_rerun_and_then_waits():
    trade = sold("DAM")
    prices("UNIT_NODE", 30)
    prices(NP15, 40)
    schedule(10)
    tick(LATER)
    withdraw("DAM", LATER)
    tick(LATER)
    assert (result(trade), "withdrawn" in gate().rerun_cause) == (TEN_PHYSICAL, True)
    rerun(gate().id, "No results yet", "olga", LATER)
    tick(LATER)
    assert (result(trade), lines(), gate().stage) == (WAITING, [], "CLOSED")
    schedule(20, now=LATER)
    tick(LATER)
    assert lines("product", "amount") == [("CPT", 1200_00), ("PHY", 600_00)]


@pytest.mark.parametrize(("now", "after_rerun"), [(HOUR_START - SECOND, WAITING), (HOUR_START, WHOLE)])
def test_p6_a_real_time_gate_without_its_results_waits_only_until_its_hour(now, after_rerun):
    trade = sold("RTM")
    schedule(10, market="RTM")
    tick(RTM_CLOSE)
    withdraw("RTM", now)
    rerun(gate("RTM").id, "No results", "olga", now)
    assert result(trade) == after_rerun
    tick(LATER)
    assert result(trade) == WHOLE


def test_p6_a_withdrawal_reaches_rescission_which_reads_day_ahead_schedules():
    billing.award()
    schedule(10)
    tick(LATER)
    assert ResourceDay.objects.get().due_at is None
    withdraw("DAM", LATER)
    assert ResourceDay.objects.get().due_at is not None


def test_p6_a_withdrawal_needs_results_and_a_reason():
    schedule(10)
    with pytest.raises(RuleError, match="reason"):
        withdraw_results(gate().id, " ", "olga", EARLY)
    with pytest.raises(RuleError, match="no results"):
        withdraw_results(gate().window.twin_id, "Why", "olga", EARLY)
    assert Schedule.objects.count() == 1
