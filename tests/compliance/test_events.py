"""C9: one event counts once. And C6's warnings before a test is issued."""

from datetime import timedelta
from itertools import permutations

import pytest
from django.db import transaction

from compliance.models import Verification
from compliance.operations import planning, unavailability
from market.models import AuditEntry
from market.rules.errors import RuleError
from tests.compliance.world import DAY, LATER, SPIN_KEY, award, certification, instruction, put, told, trace
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("market")
START = at(f"{DAY}T08:00")


def after(seconds):
    return START + timedelta(seconds=seconds)


def given(seconds, **changes):
    return instruction(after(seconds).isoformat(), **changes)


def events():
    tests = Verification.objects.order_by("issued_at", "service")
    return [((test.issued_at - START).total_seconds(), test.mw // 100) for test in tests]


def test_c9_an_event_keeps_the_earliest_time_and_the_terms_of_the_last_row():
    rows = given(59, mw=30), given(0, mw=10), given(20, mw=25, kind="AUDIT", minutes=30), given(60, mw=40)
    assert "count once (C9)" in put(*rows).notices[0]
    assert events() == [(0, 25), (60, 40)]
    assert Verification.objects.values_list("kind", "ends_at").get(issued_at=START) == ("AUDIT", after(20 + 1800))
    again = put(*rows)
    assert (again.notices, [each.any for each in again.changes]) == ([], [False])
    put(given(59, mw=31))
    assert events() == [(0, 31), (60, 40)]


def test_c9_the_events_do_not_depend_on_the_order_of_arrival():
    for order in permutations((0, 50, 100)):
        with transaction.atomic():
            for seconds in order:
                put(given(seconds, mw=seconds + 1))
            last_of_the_pair = [seconds for seconds in order if seconds != 100][-1]
            assert events() == [(0, last_of_the_pair + 1), (100, 101)]
            transaction.set_rollback(True)


def test_c9_another_service_is_another_event():
    put(given(0), given(5, service="NON_SPIN"))
    assert len(events()) == 2


@pytest.mark.parametrize("logged", [0, 30])
def test_c9_a_test_issued_on_the_desk_and_then_loaded_from_a_log_warns_once(logged):
    plan = planning.plan_test(SPIN_KEY, 15_00, START, "staff", EARLY)
    planning.issue(plan.id, "staff", after(7))
    put(*trace(f"{DAY}T08:00", 0, minutes=15), now=LATER)
    put(given(logged), now=LATER)
    tick(LATER)
    assert events() == [(min(7, logged), 20)]
    assert (Verification.objects.get().id, certification().standing) == (plan.id, "WARNED")
    assert len(told("instruction")) == 1


def test_c9_a_test_issued_just_after_a_loaded_one_joins_it():
    put(given(0))
    tick(START)
    plan = planning.plan_test(SPIN_KEY, 15_00, after(600), "staff", EARLY)
    event = planning.issue(plan.id, "staff", after(40))
    assert (events(), event.id) == ([(0, 15)], Verification.objects.get().id)
    with pytest.raises(RuleError, match="Only a planned test"):
        planning.issue(plan.id, "staff", after(90))


def test_c9_a_plan_that_was_never_issued_does_not_merge():
    planning.plan_test(SPIN_KEY, 15_00, START, "staff", EARLY)
    put(given(20))
    tick(LATER)
    assert list(Verification.objects.order_by("issued_at").values_list("state", "mw")) == [
        ("PLANNED", 15_00),
        ("JUDGED", 20_00),
    ]


@pytest.mark.parametrize("real", [-30, 10, 50])
def test_c9_an_instruction_that_was_loaded_ahead_and_withdrawn_does_not_merge(real):
    ahead = given(0, mw=5), given(20, mw=6)
    put(*ahead)
    planning.withdraw(Verification.objects.get().id, "staff", EARLY)
    put(given(real))
    put(*ahead)
    put(given(real + 5, mw=21))
    assert events() == sorted([(0, 6), (real, 21)])
    assert Verification.objects.get(issued_at=START).state == "WITHDRAWN"


def test_c9_a_withdrawn_instruction_that_is_then_corrected_was_given_and_counts_once():
    put(given(0))
    planning.withdraw(Verification.objects.get().id, "staff", EARLY)
    put(given(30))
    put(given(0, mw=25))
    assert (events(), Verification.objects.get().state) == ([(0, 25)], "PLANNED")


def test_c6_an_instruction_that_was_loaded_ahead_and_is_issued_early_is_given_once():
    put(given(3600))
    planning.issue(Verification.objects.get().id, "staff", START)
    put(given(7200, mw=5))
    assert events() == [(0, 20), (7200, 5)]


def test_c6_a_stale_plan_with_no_award_is_warned_of_and_the_warning_is_recorded():
    put(award(hour=9))
    plan = planning.plan_test(SPIN_KEY, 20_00, START, "staff", EARLY)
    assert planning.doubts(plan, after(300)) == []
    stale, unpaid = planning.doubts(plan, LATER)
    assert "long past" in stale
    assert "holds no award of spin" in unpaid
    planning.issue(plan.id, "staff", LATER)
    assert unpaid in AuditEntry.objects.get(action="issued a test").reason


def test_c6_a_smaller_award_and_an_unavailability_report_are_warned_of():
    put(award(hour=9, mw=5))
    unavailability.report_unavailable("UNIT", "SPIN", 5_00, after(600), LATER, "Pump.", "ALFA", EARLY)
    smaller, reported = planning.doubts(planning.plan_test(SPIN_KEY, 20_00, START, "staff", EARLY), START)
    assert "only 5.00 MW" in smaller
    assert "reported spin unavailable" in reported


def test_c6_a_plan_for_a_unit_that_has_since_retired_cannot_be_issued():
    plan = planning.plan_test(SPIN_KEY, 20_00, START, "staff", EARLY)
    put({"resource_id": "UNIT", "effective_date": DAY, "active": "N"})
    with pytest.raises(RuleError, match="not a known resource or configuration on 2026-07-15"):
        planning.issue(plan.id, "staff", START)
