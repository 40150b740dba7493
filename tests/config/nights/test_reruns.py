"""X3: reruns by command, by route and with a load."""

import pytest
from django.contrib.auth.models import Group, User

from market.models import AuditEntry, Load, Schedule
from market.operations import access
from market.rules.errors import RuleError
from tests.api.client import pick
from tests.config.nights.driving import go_to, real_time_phy, schedules
from tests.support import DAY, NP15, agree, at, phy
from tests.trades.helpers import bid, gate, prices, result, schedule
from trades.models import GateRun

WHOLE, CUT = ("VALID", 60_00, 60_00, 0), ("MODIFIED", 60_00, 45_00, 15_00)
RERUN = ("--rerun", "--reason", "Late results")


@pytest.fixture
def late(night):
    trade_id = real_time_phy()
    go_to()
    assert result(trade_id) == WHOLE
    return trade_id


def reruns():
    return list(GateRun.objects.filter(kind="rerun").order_by("id").values_list("gate__market", "reason"))


def test_x3_the_command_shows_a_rerun_does_it_and_can_be_run_again(night, late):
    prices(NP15, 40, 40, 40, 40, run="RTPD")
    night.load(results=schedules(45, "RTM"))
    shown = night.run("rerun", DAY, "--dry-run")
    assert "PHY 45.00 MW, CPT 15.00 MW" in shown
    assert "1 gate would be rerun; nothing was stored." in shown
    assert (result(late), reruns()) == (WHOLE, [])
    assert "1 gate rerun." in night.run("rerun", DAY, "--reason", "Late results")
    assert (result(late), reruns()) == (CUT, [("RTM", "Late results")])
    assert night.run("rerun", DAY, "--reason", "Again") == f"No gate of {DAY} is flagged for a rerun.\n"


@pytest.mark.parametrize("reason", [(), ("--reason", " ")], ids=["none", "blank"])
def test_x3_a_rerun_with_no_reason_is_refused_before_anything_is_stored(night, late, reason):
    with pytest.raises(RuleError, match="reason"):
        night.load("--rerun", *reason, results=schedules(45, "RTM"))
    assert not Schedule.objects.exists()
    night.load(results=schedules(45, "RTM"))
    with pytest.raises(RuleError, match="reason"):
        night.run("rerun", DAY, *reason)
    assert result(late) == WHOLE


@pytest.mark.parametrize("flags", [(), ("--once",)], ids=["unchanged", "passed over"])
def test_x3_a_retry_that_changes_nothing_finishes_the_job(night, late, flags):
    assert "Waits for a rerun" in night.load(results=schedules(45, "RTM"))
    assert "CPT 15.00 MW" in night.load(*RERUN, *flags, "--dry-run", results=schedules(45, "RTM"))
    assert result(late) == WHOLE
    night.load(*RERUN, *flags, results=schedules(45, "RTM"))
    assert (result(late), reruns()) == (CUT, [("RTM", "Late results")])


def test_x3_a_load_leaves_the_flagged_gates_that_it_does_not_bear_on(night, late):
    night.load(results=schedules(45, "RTM"))
    night.load(*RERUN, other_hour=schedules(45, "RTM", hour=9), other_market=schedules(45))
    assert (result(late), reruns()) == (WHOLE, [])


def test_x3_a_refused_file_reruns_nothing(night, late):
    with pytest.raises(RuleError, match="No gate was rerun"):
        night.load(*RERUN, results=schedules(45, "RTM"), rates=f"trade_date,hour,product,rate\n{DAY},8,SPT,much")
    assert (bool(gate("RTM").rerun_cause), reruns()) == (True, [])


def test_x3_p3_a_day_ahead_correction_reruns_real_time_in_turn(night):
    day_ahead, real_time = agree(phy(mw="70")), real_time_phy()
    bid(100)
    schedule(70)
    go_to()
    assert result(real_time)[1] == 30_00  # 100 bid, less 70 that the day-ahead root took.
    shown = night.load(*RERUN, results=schedules(50))
    assert "Waits for a rerun" not in shown
    assert result(day_ahead) == ("MODIFIED", 70_00, 50_00, 20_00)
    assert result(real_time)[1] == 50_00
    assert reruns() == [("DAM", "Late results"), ("RTM", "Late results")]


def test_x3_p3_first_day_ahead_results_rerun_the_real_time_gate_that_their_run_flags(night):
    agree(phy(mw="70"))
    real_time = real_time_phy()
    bid(100)
    go_to()
    night.load(*RERUN, results=schedules(50))
    assert (result(real_time)[1], reruns()) == (50_00, [("RTM", "Late results")])


def test_x3_f4_a_backdated_sale_that_comes_again_bears_on_its_units_gates(night, late):
    sale = f"resource_id,sc_id,kind,pmin_mw,pmax_mw,effective_date\nUNIT,GAMA,GENERATOR,0,200,{DAY}\n"
    night.load(sale=sale)
    night.load(*RERUN, later=sale.replace(DAY, "2026-07-20"))
    assert reruns() == []
    night.load(*RERUN, sale=sale)
    assert result(late)[0] == "INVALID"


def test_x3_the_route_previews_the_dollars_and_then_reruns(night, late, staff):
    for node in ("UNIT_NODE", NP15):
        prices(node, 40, 40, 40, 40, run="RTPD")
    night.load(results=schedules(45, "RTM"))
    body = {"trade_date": DAY, "reason": "Late results"}
    assert "reason" in staff.post("gates/rerun/", {"trade_date": DAY}, 400)["message"]
    for path, extra in (("gates/rerun/?dry_run=true", {}), ("gates/rerun/", {"dry_run": True})):
        shown = staff.post(path, body | extra)
        assert (shown["dry_run"], bool(shown["preview"]), result(late)) == (True, True, WHOLE)
    done = staff.post("gates/rerun/", body)
    assert done["reruns"] == shown["reruns"]
    assert pick(done["reruns"], "market", "hour", "version") == [("RTM", 8, 2)]
    assert result(late) == CUT
    assert AuditEntry.objects.get(action="reran a gate").actor == "ops"


def test_x3_the_import_route_reruns(late, staff):
    reply = staff.upload("imports/?rerun=true", schedules(45, "RTM"), reason="Late results", wait="true")
    assert (len(reply["reruns"]), reply["flagged_gates"], result(late)) == (1, [], CUT)
    assert staff.upload("imports/", schedules(45, "RTM"), 400, once="")["details"][0]["column"] == "once"


def test_x3_only_an_operator_reruns(night, late, staff, alfa):
    night.load(results=schedules(45, "RTM"))
    User.objects.get(username="ops").groups.set(Group.objects.filter(name=access.ANALYST))
    loads = Load.objects.count()
    for api in (staff, alfa):
        api.post("gates/rerun/", {"trade_date": DAY, "reason": "?"}, 403)
        telemetry = f"resource_id,time,mw\nUNIT,{at('2026-07-15T07:00').isoformat()},5"
        api.upload("imports/", telemetry, 403, rerun="true", reason="?")
    assert (result(late), Load.objects.count()) == (WHOLE, loads)
