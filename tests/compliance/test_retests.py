"""C5, C6: what lifts a suspension, and when and for how much a test is planned."""

from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps

from compliance.models import Certification, RetestRequest, Verification
from compliance.operations import planning
from compliance.operations.certification import request_retest, review
from compliance.operations.evidence import samples_behind
from compliance.rules.terms import ServiceKey
from market.rules.errors import RuleError
from tests.compliance.world import DAY, LATER, award, certification, instruction, put, told, trace, unit, verify
from tests.factories import CoordinatorFactory
from tests.support import EARLY, at, tick

SPIN = ServiceKey("UNIT", "", "SPIN")
NOON = f"{DAY}T12:00"
carry_standing_over = import_module("compliance.migrations.0007_carry_standing_over").carry_standing_over


@pytest.fixture(autouse=True)
def _unit(db):
    CoordinatorFactory(sc_id="ALFA")
    put(unit())


def suspend():
    verify(f"{DAY}T08:00", 0)
    assert verify(f"{DAY}T10:00", 0).standing == "SUSPENDED"


def certify(mw):
    put(unit(spin_mw=mw, effective_date="2026-07-01"), now=LATER)


def test_c5_only_a_pass_of_the_certified_mw_lifts_a_suspension():
    certify(20)
    suspend()
    assert verify(NOON, 30, mw=19.99).standing == "SUSPENDED"
    assert "at least the certified 20 MW" in told("certification")[-1]
    assert verify(f"{DAY}T14:00", 18, mw="", target_mw=70).standing == "CERTIFIED"


def test_c5_a_corrected_capacity_works_the_standing_out_again():
    suspend()
    assert verify(NOON, 1, mw=1).standing == "CERTIFIED"
    certify(20)
    assert certification().standing == "SUSPENDED"


def test_c5_a_lifting_that_an_earlier_release_stored_stands_until_its_mw_are_corrected():
    suspend()
    verify(NOON, 2, mw=1)
    carry_standing_over(apps, None)
    certify(20)
    assert certification().standing == "CERTIFIED"
    put(instruction(NOON, mw=2))
    tick(LATER)
    assert certification().standing == "SUSPENDED"


def test_c4_the_upgrade_notes_an_accuracy_warning_that_is_in_force():
    first, second, *_ = trace(NOON, 0, base_mw=50, set_point_mw=50)
    put(first, second | {"set_point_mw": 60})
    tick("2026-08-02T00:00")
    Certification.objects.update(accuracy_due_at=None)
    carry_standing_over(apps, None)
    assert certification("REG_UP").accuracy_due_at == at("2026-08-01T00:00") + timedelta(days=90)
    review([certification("REG_UP")], at("2026-12-01T00:00"))
    carry_standing_over(apps, None)
    assert certification("REG_UP").accuracy_due_at is None


def test_c5_after_a_sale_an_sc_sees_only_the_samples_of_its_own_dates():
    CoordinatorFactory(sc_id="BETA")
    put(unit(sc_id="BETA", effective_date="2026-07-16"))
    test = verify(f"{DAY}T23:57", 20)
    assert [sample.response_mw for sample in samples_behind(test, "ALFA")] == [0, 20_00, 20_00]
    assert [sample.period for sample in samples_behind(test, None)] == ["BASELINE", *["RESPONSE"] * 10, "HOLD", "HOLD"]


def proposals():
    return planning.propose_tests(date(2026, 7, 15), 1, 1, "staff", EARLY)


def test_c6_the_planner_and_the_form_propose_no_more_than_the_certified_mw():
    certify(15)
    put(award())
    assert [test.mw for test in proposals()] == [15_00]
    assert planning.proposed_mw(SPIN, at(NOON)) == 15_00


def test_c5_the_planner_waits_until_the_sc_is_ready_and_an_earlier_test_leaves_the_request_open():
    put(award())
    request_retest(SPIN, "ALFA", "", EARLY, not_before=at(NOON))
    assert proposals() == []
    verify(f"{DAY}T09:00", 20)
    assert RetestRequest.objects.get().tested_at is None
    put(award(hour=13))
    (test,) = proposals()
    assert test.issued_at >= at(NOON)
    planning.issue(test.pk, "staff", test.issued_at)
    assert RetestRequest.objects.get().tested_at == test.issued_at
    with pytest.raises(RuleError, match="at most 90 days"):
        request_retest(SPIN, "ALFA", "", EARLY, not_before=EARLY + timedelta(days=91))


def outage(start, end):
    put({"resource_id": "UNIT", "starts_at": f"{DAY}T{start}", "ends_at": f"{DAY}T{end}", "max_mw": 60})


def test_r12_the_planner_avoids_an_outage_that_a_test_would_run_into():
    put(award())
    outage("07:30", "09:00")
    assert proposals() == []
    outage("07:30", "07:30")
    assert len(proposals()) == 1


def test_c6_staff_are_warned_of_another_instruction_and_of_an_outage():
    put(award(hour=13))
    test = planning.plan_test(SPIN, 20_00, at(NOON), "staff", EARLY)
    put(instruction(f"{DAY}T11:48", service="NON_SPIN"))  # It ends as the test starts.
    assert planning.doubts(test, at(NOON)) == []
    put(instruction(f"{DAY}T12:39", service="NON_SPIN"))
    outage("12:30", "13:00")
    overlap, out = planning.doubts(test, at(NOON))
    assert "UNIT NON_SPIN test" in overlap
    assert "an outage" in out


def test_c10_a_target_that_was_loaded_ahead_can_be_issued_early():
    put(instruction(f"{DAY}T15:00", mw="", target_mw=70))
    planning.issue(Verification.objects.get().pk, "staff", at(NOON))
    put(*trace(NOON, 19))
    tick(LATER)
    assert Verification.objects.values_list("issued_at", "mw", "verdict").get() == (at(NOON), 20_00, "PASSED")
