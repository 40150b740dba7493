"""X2: a load that ends once its work is done."""

from dataclasses import replace

import pytest

from compliance.models import ResourceDay, Verification
from config import tasks
from market.db.locks import NotYetError
from market.models import Schedule
from market.rules.errors import RuleError
from tests.compliance.world import award, instruction, lines, quarter, table, trace
from tests.config.nights.driving import go_to, real_time_phy, schedules
from tests.support import DAY, agree, phy
from tests.trades.helpers import bid, gate, result

SHORT = table(*quarter(max_mw=65))  # 15 MW of room for 20 MW of spin: $5.


@pytest.fixture
def breaking(monkeypatch):
    def break_job(name, run=lambda keys, now: 1 / 0):
        monkeypatch.setitem(tasks.JOBS, name, replace(tasks.JOBS[name], run=run))

    return break_job


def test_x2_wait_does_the_work_of_every_kind_with_no_cluster(night):
    trade_id = agree(phy())
    bid(50)
    go_to()
    test = {"tests": table(instruction(f"{DAY}T10:00")), "samples": table(*trace(f"{DAY}T10:00", 20))}
    night.load("--wait", results=schedules(30), awards=table(award()), intervals=SHORT, **test)
    assert result(trade_id) == ("MODIFIED", 50_00, 30_00, 20_00)
    assert lines("amount") == [("5.00000",)]
    assert Verification.objects.get().verdict == "PASSED"


def test_x2_wait_waits_for_no_later_time_other_input_rerun_or_webhook(night, breaking):
    real_time_phy()
    go_to()
    sent = []
    breaking("webhooks", lambda keys, now: sent.append(keys))
    tasks.JOBS["webhooks"] = replace(tasks.JOBS["webhooks"], due=lambda now: [1])
    tomorrow = {"awards": table(award(trade_date="2026-07-17")), "tests": table(instruction("2026-07-17T10:00"))}
    night.load("--wait", results=schedules(45, "RTM"), **tomorrow)
    assert gate("RTM").rerun_cause
    assert sent == []


def test_x2_wait_fails_if_its_work_fails_and_so_does_a_retry(night, breaking, staff):
    go_to()
    breaking("rescission")
    for _ in range(2):
        with pytest.raises(RuleError, match=r"rescission \d+ failed: ZeroDivisionError"):
            night.load("--wait", "--once", awards=table(award()))
    assert staff.upload("imports/", table(award()), 409, wait="true")["reason"] == "work_failed"
    assert ResourceDay.objects.get().due_at


def test_x2_wait_does_not_fail_for_the_work_of_other_dates(night, breaking):
    go_to()
    breaking("rescission")
    night.load(awards=table(award(trade_date="2026-07-10")))
    night.load("--wait", results=schedules(45))
    assert Schedule.objects.exists()


def test_x2_wait_outlasts_a_worker_that_holds_its_rows(night, breaking):
    go_to()
    assess, tries = tasks.JOBS["rescission"].run, []

    def busy_at_first(keys, now):
        tries.append(keys)
        if len(tries) < 4:
            raise NotYetError("Held.", bool)
        assess(keys, now)

    breaking("rescission", busy_at_first)
    night.load("--wait", awards=table(award()), intervals=SHORT)
    assert lines("amount") == [("5.00000",)]
