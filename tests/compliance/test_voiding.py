"""C15."""

from datetime import timedelta
from random import Random

import pytest
from django.test import Client

from compliance import queries, reports
from compliance.models import Award, Certification, CertificationStep, Instruction, RetestRequest, Verification
from compliance.operations import planning, voiding
from compliance.operations.certification import request_retest
from compliance.operations.verification import overrule
from config.folders import find_files, load_found
from market.admin.filters import row_url
from market.files.faults import RefusedFileError
from market.models import Load, Notification
from market.operations.access import ANALYST, OPERATOR, issue_sc_token
from market.operations.loads.several_files import Options
from market.queries import Caller
from market.rules.errors import RuleError
from tests.admin.conftest import set_clock, signed_in
from tests.billing.world import load_as_staff
from tests.compliance.world import (
    DAY,
    LATER,
    SPIN_KEY,
    award,
    certification,
    instruction,
    put,
    table,
    told,
    trace,
    unit,
    verify,
)
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("market")
WRONG, TRUE = f"{DAY}T10:00", f"{DAY}T10:02"


def cancel(time, **changes):
    return {"resource_id": "UNIT", "service": "SPIN", "issued_at": at(time).isoformat(), "action": "CANCEL"} | changes


def verdicts(sc_id=None):
    return [record["verdict"] for record in reports.verifications(sc_id=sc_id).records]


def logged_twice():
    put(*trace(WRONG, 0, minutes=15))
    log = instruction(WRONG, kind="AUDIT"), instruction(TRUE, kind="AUDIT")
    (notice,) = put(*log).notices
    assert "row 3: the SPIN instructions of UNIT at" in notice
    put(award(hour=14))
    tick(LATER)
    assert (certification().standing, Award.objects.get().flag) == ("SUSPENDED", "SUSPENDED")
    return log


def test_c15_voiding_an_audit_that_was_logged_twice_lifts_the_suspension_and_the_log_can_come_again():
    log = logged_twice()
    preview = load_as_staff(table(cancel(WRONG)), LATER, dry_run=True).preview
    assert {(each.before, each.after) for each in preview.turned} == {("FAILED", "VOID"), ("SUSPENDED", "WARNED")}
    assert verdicts() == ["FAILED", "FAILED"]

    put(cancel(WRONG), now=LATER)
    assert (certification().standing, Award.objects.get().flag) == ("WARNED", "")
    assert list(CertificationStep.objects.filter(withdrawn_at=None).values_list("at", "cause")) == [
        (at(TRUE), "failed")
    ]
    assert verdicts("ALFA") == ["VOID", "FAILED"]
    assert "It is void" in told("verdict")[-1]

    loads = Load.objects.count()
    (notice,) = put(*log, cancel(WRONG), now=LATER).notices
    assert "passed over 1 row of void instructions" in notice
    assert Load.objects.count() == loads
    put(*trace(WRONG, 1, minutes=15), now=LATER)
    tick(LATER)
    assert verdicts() == ["VOID", "FAILED"]

    put(log[0] | {"action": "SUBMIT"}, now=LATER)
    tick(LATER)
    assert (verdicts(), certification().standing) == (["FAILED", "FAILED"], "SUSPENDED")


def test_c15_any_of_an_events_keys_voids_it_whole_and_a_late_copy_does_not_bring_it_back():
    verify(WRONG, 0)
    put(instruction(f"{WRONG}:40"), now=LATER)
    put(cancel(f"{WRONG}:40", kind="junk", mw="-1", ends_at="never"), now=LATER)
    put(instruction(f"{WRONG}:20"), instruction(f"{DAY}T09:59:30"), cancel(f"{WRONG}:20"), now=LATER)
    tick(LATER)
    assert (verdicts(), certification().standing, Instruction.objects.count()) == (["VOID"], "CERTIFIED", 2)


@pytest.mark.parametrize("key", [cancel(f"{WRONG}:01"), cancel(WRONG, service="RUC")], ids=["time", "service"])
def test_c15_a_cancel_that_finds_nothing_refuses_the_file(key):
    verify(WRONG, 0)
    with pytest.raises(RefusedFileError, match="row 3, column action: finds nothing to void"):
        put(instruction(f"{DAY}T15:00"), key, now=LATER)
    assert verdicts() == ["FAILED"]


def test_c15_a_folders_file_of_cancels_follows_the_log_whatever_its_name_and_precedes_a_later_restoring(tmp_path):
    (tmp_path / "a.csv").write_text(table(cancel(WRONG), cancel(TRUE)))
    (tmp_path / "b.csv").write_text(table(instruction(TRUE, action="SUBMIT")))
    (tmp_path / "c.csv").write_text(table(instruction(WRONG), instruction(TRUE)))
    set_clock("2026-07-14T05:00")
    assert not load_found(find_files([tmp_path]), Options("staff")).refusals
    assert verdicts() == ["VOID", ""]


def test_c15_a_poll_sees_a_void_and_the_standing_that_follows():
    test = verify(WRONG, 0)
    set_clock("2026-07-16T09:00")
    headers = {"Authorization": f"Bearer {issue_sc_token('ALFA', 'test', LATER)}"}
    Verification.objects.update(changed_at=EARLY)
    Certification.objects.update(changed_at=EARLY)
    voiding.void(test.pk, "A mistake.", "staff", LATER)

    def polled(route, name):
        reply = Client().get(f"/api/v1/{route}/", {"changed_since": LATER.isoformat()}, headers=headers)
        return [row[name] for row in reply.json()["results"]]

    assert (polled("verifications", "state"), polled("certifications", "standing")) == (["VOID"], ["CERTIFIED"])


def test_c15_a_row_that_does_not_cancel_needs_its_terms():
    with pytest.raises(RefusedFileError, match="row 2, column kind: is missing"):
        put(cancel(WRONG, action="SUBMIT"))


def test_c15_an_sc_never_hears_of_one_that_was_voided_before_its_time():
    put(instruction(WRONG), cancel(WRONG))
    tick(LATER)
    assert (verdicts(), verdicts("ALFA")) == (["VOID"], [])
    assert not Notification.objects.exists()


def test_c15_a_log_can_cancel_an_instruction_and_give_it_anew():
    log = instruction(WRONG, mw=60), cancel(WRONG), instruction(WRONG, action="SUBMIT")
    put(*log)
    assert not any(changes.any for changes in put(*log).changes)
    assert Verification.objects.values_list("state", "mw").get() == ("PLANNED", 20_00)


def test_c15_restoring_keeps_staffs_verdict_and_otherwise_takes_in_what_was_loaded_meanwhile():
    overruled, corrected = verify(WRONG, 0), verify(f"{DAY}T12:00", 0)
    overrule(overruled.pk, "INCONCLUSIVE", "A line tripped.", "staff", LATER)
    for test in (overruled, corrected):
        voiding.void(test.pk, "A mistake.", "staff", LATER)
    put(*trace(f"{DAY}T12:00", 20), now=LATER)
    for test in (overruled, corrected):
        voiding.restore(test.pk, "It was none.", "staff", LATER)
    tick(LATER)
    assert (verdicts(), certification().standing) == (["INCONCLUSIVE", "PASSED"], "CERTIFIED")


def test_c15_a_void_test_answers_no_retest_and_blocks_only_its_own_minute():
    request_retest(SPIN_KEY, "ALFA", "", EARLY)
    now = at(WRONG)
    test = planning.issue(planning.plan_test(SPIN_KEY, 20_00, now, "staff", now).pk, "staff", now)
    voiding.void(test.pk, "The wrong MW.", "staff", now)
    assert RetestRequest.objects.get().tested_at is None
    plan = planning.plan_test(SPIN_KEY, 30_00, at(TRUE), "staff", now)
    assert planning.clashes(plan.key, plan.issued_at, plan.ends_at, but=plan.pk) == []
    with pytest.raises(RuleError, match="Only an instruction that was issued or loaded"):
        voiding.void(plan.pk, "A mistake.", "staff", now)
    with pytest.raises(RuleError, match="a minute later"):
        planning.issue(plan.pk, "staff", now + timedelta(seconds=59))
    planning.issue(plan.pk, "staff", at(TRUE))
    assert RetestRequest.objects.get().tested_at == at(TRUE)


def test_c15_a_void_test_follows_a_backdated_sale():
    voiding.void(verify(WRONG, 0).pk, "A mistake.", "staff", LATER)
    put(unit(sc_id="NOSY", effective_date=DAY), now=LATER)
    tick(LATER)
    assert [queries.verifications_for(Caller("", sc_id)).count() for sc_id in ("ALFA", "NOSY")] == [0, 1]


@pytest.mark.parametrize("change", [voiding.void, voiding.restore], ids=["voided", "restored"])
def test_c15_f4_a_sale_that_is_not_worked_out_yet_still_moves_the_test_and_its_news(change):
    test_id = verify(WRONG, 0).pk
    if change is voiding.restore:
        voiding.void(test_id, "A mistake.", "staff", LATER)
    put(unit(sc_id="NOSY", effective_date=DAY), now=LATER)
    change(test_id, "Second thoughts.", "staff", LATER)
    tick(LATER)
    assert [queries.verifications_for(Caller("", sc_id)).count() for sc_id in ("ALFA", "NOSY")] == [0, 1]
    assert [each.sc_id for each in Notification.objects.all() if "Second thoughts" in each.message] == ["NOSY"]


def test_c15_an_analyst_voids_and_restores_on_the_desk_with_a_reason():
    url = row_url(Verification, verify(WRONG, 0).pk)
    set_clock("2026-07-16T09:00")
    analyst = signed_in("analyst", ANALYST)
    void, restore = (url.replace("change/", f"do/{slug}/") for slug in ("void", "restore"))
    assert signed_in("operator", OPERATOR).post(void, {"reason": "No."}).status_code == 403
    analyst.post(void, {"reason": " "})
    assert verdicts() == ["FAILED"]
    assert "Logged twice" in analyst.post(void, {"reason": "Logged twice."}, follow=True).text
    assert verdicts() == ["VOID"]
    analyst.post(restore, {"reason": "It was not."})
    assert verdicts() == ["FAILED"]


@pytest.mark.parametrize("seed", range(3))
def test_c15_standing_is_that_of_the_tests_that_are_left(seed):
    random = Random(seed)
    passes = {f"{DAY}T{hour:02}:00": random.random() < 0.3 for hour in range(6, 12)}
    put(*(sample for time, passed in passes.items() for sample in trace(time, 20 * passed)))
    put(*map(instruction, passes))
    tick(LATER)
    for time in random.sample(sorted(passes), len(passes)):
        put(cancel(time), now=LATER)
        del passes[time]
        failures = "".join("P" if passed else "F" for passed in passes.values()).rpartition("P")[2]
        assert certification().standing == ("CERTIFIED", "WARNED", "SUSPENDED")[min(len(failures), 2)]
