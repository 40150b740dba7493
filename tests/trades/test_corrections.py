import pytest

from config.legacy import preview_rerun
from market.models import AuditEntry
from market.rules.errors import RuleError
from tests.support import EARLY, agree, phy, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    HOUR_START,
    LATER,
    RTM_CLOSE,
    SECOND,
    bid,
    gate,
    history,
    lines,
    result,
    schedule,
    told,
)
from trades.operations.corrections import declare_hasp_failure, rerun

pytestmark = pytest.mark.usefixtures("cast")


@pytest.fixture
def final():
    """Traded 50, PHY 30 and CPT 20."""
    trade_id = agree(phy())
    bid(50)
    schedule(30)
    tick(DAM_CLOSE)
    return trade_id


@pytest.fixture
def real_time():
    bid(70, "RTM")
    return agree(phy(market="RTM"))


def test_p6_a_declared_failure_does_not_wait_for_the_hour(real_time):
    declare_hasp_failure(gate("RTM").id, "no solution", "olga", RTM_CLOSE)
    assert result(real_time) == ("VALID", 50_00, 50_00, 0)
    assert history(real_time, "rule", kind="post_market") == [("P6",)]
    assert AuditEntry.objects.get(actor="olga").reason == "no solution"


def test_p6_a_failure_declared_early_sets_loaded_results_aside_at_close(real_time):
    schedule(10, market="RTM")
    declare_hasp_failure(gate("RTM").id, "bad run", "olga", EARLY)
    assert result(real_time)[0] == "MATCHED"
    tick(RTM_CLOSE)
    assert result(real_time) == ("VALID", 50_00, 50_00, 0)


def test_p6_new_results_lift_a_declared_failure(real_time):
    declare_hasp_failure(gate("RTM").id, "bad run", "olga", EARLY)
    schedule(10, market="RTM")
    tick(RTM_CLOSE)
    assert result(real_time) == ("MODIFIED", 50_00, 10_00, 40_00)


def test_p6_a_failure_needs_a_real_time_gate_and_a_reason_and_is_declared_once(real_time):
    with pytest.raises(RuleError, match="only in real time"):
        declare_hasp_failure(gate("RTM").window.twin_id, "why", "olga", EARLY)
    with pytest.raises(RuleError, match="reason"):
        declare_hasp_failure(gate("RTM").id, " ", "olga", EARLY)
    declare_hasp_failure(gate("RTM").id, "why", "olga", EARLY)
    with pytest.raises(RuleError, match="already"):
        declare_hasp_failure(gate("RTM").id, "why", "olga", EARLY)


def test_p6_p7_results_that_miss_the_hour_wait_for_a_rerun_even_if_no_tick_ran(real_time):
    schedule(10, market="RTM", now=HOUR_START)
    tick(LATER)
    assert result(real_time) == ("VALID", 50_00, 50_00, 0)
    assert "Schedules" in gate("RTM").rerun_cause
    rerun(gate("RTM").id, "late results", "olga", LATER)
    assert result(real_time) == ("MODIFIED", 50_00, 10_00, 40_00)


def test_p7_a_bid_after_close_only_flags_the_gate_even_if_no_tick_ran():
    trade_id = agree(phy())
    bid(30)
    bid(50, now=DAM_CLOSE)
    tick(LATER)
    assert result(trade_id)[1] == 30_00
    assert "Bids" in gate().rerun_cause
    rerun(gate().id, "wrong bid", "olga", LATER)
    assert result(trade_id) == ("CONDITIONALLY_VALID", 50_00, None, None)


def test_p7_a_rerun_is_a_new_version_that_keeps_the_old_and_tells_the_parties(final):
    schedule(50, now=LATER)
    tick(LATER)
    assert result(final) == ("MODIFIED", 50_00, 30_00, 20_00)
    run = rerun(gate().id, "corrected schedule", "olga", LATER)
    assert (run.version, run.changed, gate().rerun_cause) == (2, 1, "")
    assert history(final, "rule", "actor", "phy_mw", phy_mw__isnull=False) == [
        ("P5", "system", 30_00),
        ("P7", "olga", 50_00),
    ]
    assert lines("product", "mw") == [("PHY", 50_00)]
    ((item,),) = told("BETA", "rerun")
    assert all(words in item["message"] for words in ("corrected schedule", "PHY 30.00", "PHY 50.00"))


def test_p7_a_rerun_on_the_same_inputs_changes_no_trade(final):
    assert rerun(gate().id, "check", "olga", LATER).changed == 0
    assert told("BETA", "rerun") == told("BETA", "pricing") == []


def test_p7_a_preview_keeps_nothing(final):
    schedule(50, now=LATER)
    assert [each["id"] for each in preview_rerun(gate().id, LATER)] == [final]
    assert (result(final)[2], gate().version, told("BETA", "rerun")) == (30_00, 1, [])


def test_p7_a_rerun_needs_a_closed_gate_and_a_reason():
    agree(phy())
    with pytest.raises(RuleError, match="still open"):
        rerun(gate().id, "why", "olga", DAM_CLOSE - SECOND)
    with pytest.raises(RuleError, match="reason"):
        rerun(gate().id, "", "olga", DAM_CLOSE)


def test_p3_p7_a_day_ahead_rerun_flags_real_time(real_time, final):
    tick(HOUR_START)
    schedule(50, now=LATER)
    rerun(gate().id, "corrected schedule", "olga", LATER)
    assert result(real_time)[1] == 40_00
    assert "day-ahead" in gate("RTM").rerun_cause
    rerun(gate("RTM").id, "follows day-ahead", "olga", LATER)
    assert result(real_time) == ("MODIFIED", 20_00, 20_00, 0)
