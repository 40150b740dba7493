from datetime import date, timedelta
from itertools import pairwise
from random import Random

import pytest

from compliance import queries, reports
from compliance.models import RetestRequest, Verification
from compliance.operations import planning, unavailability
from compliance.operations.certification import request_retest
from compliance.operations.verification import overrule
from compliance.rules import planner
from compliance.rules.planner import full_range
from market.models import Notification
from market.queries import Caller
from market.rules.errors import RuleError
from tests.compliance.cases import registered
from tests.compliance.world import (
    DAY,
    LATER,
    SPIN_KEY,
    award,
    instruction,
    put,
    setting,
    told,
    trace,
    unit,
    verify,
)
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("market")
ALFA, NOSY = Caller("", "ALFA"), Caller("", "NOSY")
TIME, TRADE_DATE = f"{DAY}T07:55", date(2026, 7, 15)


def seen(*columns):
    return [tuple(record[name] for name in columns) for record in reports.verifications(sc_id="ALFA").records]


def test_c6_c2_the_whole_life_of_a_test():
    test = planning.plan_test(SPIN_KEY, 20_00, at(f"{DAY}T07:00"), "staff", EARLY, timedelta(minutes=12))
    tick(TIME)
    assert (seen("state"), Notification.objects.count()) == ([], 0)

    planning.issue(test.id, "staff", at(TIME))
    tick(f"{DAY}T08:06")
    assert seen("state", "deadline_at", "ends_at") == [("ISSUED", at(f"{DAY}T08:05"), at(f"{DAY}T08:07"))]
    assert len(told("instruction")) == 1

    tick(f"{DAY}T08:07")
    assert seen("verdict", "reason", "standing") == [("INCONCLUSIVE", "telemetry_gap", "CERTIFIED")]
    put(*trace(TIME, 10))
    tick(LATER)
    assert seen("verdict", "response_mw", "standing") == [("FAILED", "10.00", "WARNED")]
    put(*trace(TIME, 19))
    tick(LATER)
    assert seen("verdict", "response_mw", "standing") == [("PASSED", "19.00", "CERTIFIED")]
    assert "Withdrawn: Warned" in told("certification")[-1]

    overrule(test.id, "FAILED", "The meter was wrong.", "staff", LATER)
    put(*trace(TIME, 20))
    tick(LATER)
    assert seen("verdict", "overruled", "standing") == [("FAILED", True, "WARNED")]
    history = [(each["verdict"], each["by_staff"]) for each in seen("judgements")[0][0]]
    assert history == [("INCONCLUSIVE", 0), ("FAILED", 0), ("PASSED", 0), ("FAILED", 1), ("PASSED", 0)]
    assert len(told("verdict")) == 5
    assert told("verdict")[-1].endswith("The verdict of staff, FAILED, stands.")
    assert not queries.verifications_for(NOSY)
    assert not Notification.objects.filter(sc="NOSY")


@pytest.mark.parametrize("kind", ["TEST", "AUDIT"])
def test_c6_a_loaded_instruction_is_hidden_until_its_time(kind):
    put(instruction(TIME, kind=kind))
    tick(at(TIME) - timedelta(seconds=1))
    assert (seen("kind"), told("instruction")) == ([], [])
    tick(TIME)
    assert seen("kind", "state") == [(kind, "ISSUED")]


def test_c6_a_withdrawn_test_is_never_seen_or_issued():
    test = planning.plan_test(SPIN_KEY, 20_00, at(TIME), "staff", EARLY)
    planning.withdraw(test.id, "staff", EARLY)
    tick(LATER)
    assert not queries.verifications_for(ALFA)
    with pytest.raises(RuleError, match="withdrawn"):
        planning.issue(test.id, "staff", LATER)
    with pytest.raises(RuleError, match="none yet"):
        overrule(test.id, "PASSED", "Why not?", "staff", LATER)


@pytest.mark.parametrize("withdrawn", [False, True])
@pytest.mark.parametrize("planned_mw", [20_00, 5_00])
def test_c6_loading_a_planned_tests_instruction_says_that_it_was_given(withdrawn, planned_mw):
    test = planning.plan_test(SPIN_KEY, planned_mw, at(TIME), "staff", EARLY, timedelta(minutes=12))
    if withdrawn:
        planning.withdraw(test.id, "staff", EARLY)
    assert (verify(TIME, 20).id, seen("verdict")) == (test.id, [("PASSED",)])
    assert not any(each.any for each in put(instruction(TIME)).changes)


def test_c2_overruling_needs_a_reason_and_another_verdict():
    test = verify(TIME, 20)
    for verdict, reason, cause in (("FAILED", "", "reason"), ("PASSED", "Yes.", "other two"), ("OK", "Yes.", "other")):
        with pytest.raises(RuleError, match=cause):
            overrule(test.id, verdict, reason, "staff", LATER)
    assert seen("verdict", "overruled") == [("PASSED", False)]


@pytest.mark.parametrize(
    ("name", "value", "verdict"),
    [
        ("pass_threshold", "0.9", "PASSED"),
        ("pass_threshold", "0.95", "FAILED"),
        ("max_telemetry_gap", "60", "PASSED"),
        ("max_telemetry_gap", "59", "INCONCLUSIVE"),
    ],
)
def test_c2_a_changed_setting_judges_again_and_tells_only_of_a_change(name, value, verdict):
    verify(TIME, 18)
    setting(name, value)
    tick(LATER)
    assert (seen("verdict"), len(told("verdict"))) == ([(verdict,)], 1 if verdict == "PASSED" else 2)


def test_c2_a_corrected_instruction_is_judged_again():
    verify(TIME, 18)
    assert verify(TIME, 18, mw=30).reason == "not_reached"


def test_c1_a_baseline_of_any_age_that_comes_late_sets_the_ruc_deadline():
    put(unit(pmin_mw=10, startup_minutes=30))
    put(instruction(TIME, service="RUC"))
    tick(LATER)
    assert seen("reason") == [("telemetry_gap",)]
    put({"resource_id": "UNIT", "time": "2026-07-01T00:00", "mw": 0})
    tick(LATER)
    assert seen("reason", "deadline_at") == [("ended_early", at(f"{DAY}T08:25"))]


def test_c3_findings_are_kept_with_the_verdict():
    assert [each["value"] for each in verify(TIME, 20).findings] == ["60", "20"]


def test_c5_a_retest_request_stays_open_until_a_test_is_issued():
    now = at(TIME) + timedelta(microseconds=500)
    request = request_retest(SPIN_KEY, "ALFA", "Repaired.", EARLY)
    verify(f"{DAY}T05:00", 20, kind="AUDIT")
    test = planning.plan_test(SPIN_KEY, 20_00, now, "staff", now)
    assert request_retest(SPIN_KEY, "ALFA", "Again.", now) == request
    planning.issue(test.id, "staff", now)
    assert RetestRequest.objects.get().tested_at == at(TIME)


def propose(count=9, seed=1, now=EARLY):
    return planning.propose_tests(TRADE_DATE, count, seed, "staff", now)


def test_c6_the_planner_picks_awarded_capacity_unseen_and_a_seed_repeats_it():
    put(*(unit(resource_id=f"U{n}") for n in range(6)))
    put(*(award(resource_id=f"U{n}", self_provided_mw=5) for n in range(5)))
    told_of_awards = Notification.objects.count()
    first = [(test.resource_id, test.mw, test.issued_at) for test in propose(3)]
    assert len({resource_id for resource_id, _, _ in first} - {"U5", "UNIT"}) == 3
    assert all(mw == 25_00 and at(f"{DAY}T07:00") <= time < at(f"{DAY}T07:15") for _, mw, time in first)
    assert (seen("state"), Notification.objects.count()) == ([], told_of_awards)
    Verification.objects.all().delete()
    assert [(test.resource_id, test.mw, test.issued_at) for test in propose(3)] == first
    assert len(propose()) == 2


def test_c6_the_planner_never_overlaps_two_instructions_or_repeats_a_withdrawn_one():
    put(award(), award(service="REG_DOWN"), award(service="NON_SPIN"))
    tests = sorted(propose(), key=lambda test: test.issued_at)
    assert tests
    assert all(one.ends_at < other.issued_at for one, other in pairwise(tests))
    for test in tests:
        planning.withdraw(test.id, "staff", EARLY)
    assert not {test.issued_at for test in propose()} & {test.issued_at for test in tests}


def test_c6_c7_the_planner_skips_notices_the_past_and_ruc_of_storage():
    put(unit(resource_id="CELL", kind="STORAGE"))
    put(award(hour=2), award(hour=8), award(hour=20), award(resource_id="CELL", service="RUC"))
    unavailability.report_unavailable("UNIT", "SPIN", 1_00, at(f"{DAY}T07:30"), at(f"{DAY}T09:00"), "", "ALFA", EARLY)
    (test,) = propose(now=at(f"{DAY}T03:00"))
    assert at(f"{DAY}T19:00") <= test.issued_at < at(f"{DAY}T19:15")


def test_c6_the_draw_leans_toward_the_warned_and_the_long_untested():
    ages = {"WARNED": 1, "OLD": 300, "FRESH": 1}
    all_three = [planner.Candidate(name, "", "SPIN", LATER - timedelta(ages[name]), name == "WARNED") for name in ages]
    firsts = [planner.draw(all_three, 1, LATER, Random(seed))[0].resource_id for seed in range(300)]
    assert firsts.count("WARNED") > firsts.count("OLD") > 10 > firsts.count("FRESH")


@pytest.mark.parametrize(("service", "mw"), [("SPIN", 30), ("NON_SPIN", 38), ("REG_UP", 25), ("RUC", 80)])
def test_c6_the_full_range_of_a_test(service, mw):
    assert full_range(registered(pmin=20, ramp=3, startup=4, reg_ramp=2.5), service) == mw * 100


def test_c6_refuses_a_bad_plan():
    planning.plan_test(SPIN_KEY, 20_00, at(TIME), "staff", EARLY)
    for key, mw, length, cause in (
        (("UNIT", "2X1", "SPIN"), 20_00, None, "not a known"),
        (SPIN_KEY, 0, None, "more than 0"),
        (SPIN_KEY, 20_00, timedelta(minutes=-1), "end after"),
        (SPIN_KEY, 20_00, None, "already has"),
    ):
        with pytest.raises(RuleError, match=cause):
            planning.plan_test(key, mw, at(TIME), "staff", EARLY, length)
