"""Verdicts whose samples, or whose turn in the queue, come late."""

from datetime import timedelta

import pytest

from compliance.models import Certification, CertificationStep, Judgement, Verification
from compliance.operations.certification import review_due
from compliance.operations.verification import advance
from tests.compliance.world import DAY, certification, instruction, put, told, trace, verify
from tests.support import at, tick

pytestmark = pytest.mark.usefixtures("market")
TIME = f"{DAY}T08:00"
NEXT_YEAR = at("2027-06-01T00:00")


def verdicts():
    return list(Judgement.objects.values_list("verdict", "reason"))


def backlog(gains):
    for time, gain in gains.items():
        put(*trace(time, gain))
    put(*map(instruction, gains))
    return list(Verification.objects.filter(verdict="").order_by("issued_at").values_list("id", flat=True))


def causes():
    return list(CertificationStep.objects.order_by("id").values_list("standing", "withdrawn_at"))


@pytest.mark.parametrize("first_task", [0, 1])
def test_c5_a_task_judges_all_of_a_resources_due_verdicts(first_task):
    ids = backlog({TIME: 0, "2026-07-20T08:00": 0})
    advance([ids[first_task]], NEXT_YEAR)
    tick(NEXT_YEAR)
    assert causes() == [("WARNED", None), ("SUSPENDED", None)]
    assert len(told("certification")) == 1


def test_c5_a_warning_does_not_expire_ahead_of_a_verdict_that_is_due():
    verify(TIME, 0)
    backlog({"2026-07-20T08:00": 0})
    review_due([certification().id], NEXT_YEAR)
    tick(NEXT_YEAR)
    assert causes() == [("WARNED", None), ("SUSPENDED", None)]
    assert not Certification.objects.filter(due_at__lte=NEXT_YEAR)


def test_c5_a_backlog_of_many_batches_withdraws_no_step():
    """The first failure is in the first fifty, and the second is the last of 61."""
    times = [(at(TIME) + timedelta(hours=n)).isoformat() for n in range(61)]
    put(*trace(times[0], 0), *trace(times[-1], 0))
    put(*map(instruction, times))
    tick(NEXT_YEAR)
    assert causes() == [("WARNED", None), ("SUSPENDED", None)]
    assert Judgement.objects.count() == 61


@pytest.mark.parametrize("minutes_loaded", [0, 10, 11])
def test_c2_a_verdict_waits_for_the_last_samples(minutes_loaded):
    put(instruction(TIME))
    put(*trace(TIME, 20)[: minutes_loaded + 1])
    tick(f"{DAY}T08:12")
    assert (Verification.objects.get().state, told("verdict")) == ("ISSUED", [])
    put(*trace(TIME, 20), now=at(f"{DAY}T08:15"))
    tick(f"{DAY}T08:15")
    assert verdicts() == [("PASSED", "")]


@pytest.mark.parametrize(("minutes_loaded", "verdict"), [(10, ("INCONCLUSIVE", "telemetry_gap")), (11, ("PASSED", ""))])
def test_c2_it_waits_for_15_minutes_after_the_hold_period(minutes_loaded, verdict):
    put(instruction(TIME))
    put(*trace(TIME, 20)[: minutes_loaded + 1])
    tick(f"{DAY}T08:26:59")
    assert verdicts() == []
    tick(f"{DAY}T08:27")
    assert verdicts() == [verdict]


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({4: None, 11: None, 12: None, 13: None}, id="an earlier gap"),
        pytest.param({11: None, 12: None}, id="a later sample"),
        pytest.param({10: "bad", 11: "bad", 12: None, 13: None}, id="bad samples"),
        pytest.param({0: None, 12: None, 13: None}, id="no baseline"),
    ],
)
def test_c2_it_does_not_wait_where_the_last_samples_could_not_mend_the_gap(changes):
    put(instruction(TIME))
    rows = [row | {"mw": changes.get(n, row["mw"])} for n, row in enumerate(trace(TIME, 20, minutes=13))]
    put(*(row for row in rows if row["mw"]))
    tick(f"{DAY}T08:13")
    assert verdicts() == [("INCONCLUSIVE", "telemetry_gap")]
