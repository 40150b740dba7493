"""X2, X4: resource-days, verdicts and certifications, as a reader that only polls sees them."""

from random import Random

import pytest

from compliance.models import Verification
from compliance.operations import certification, changes, planning, verification, voiding
from compliance.rules import terms
from market.operations import clock
from tests.api.client import pick
from tests.compliance import world
from tests.compliance.world import award, instruction, put, quarter, trace, unit
from tests.config.nights.driving import NIGHT, go_to
from tests.config.nights.polling import Poller
from tests.support import DAY, at, tick

pytestmark = pytest.mark.usefixtures("exact_polls")
TEN = f"{DAY}T10:00"


def pollers(api):
    return (
        Poller(api, "rescissions/days/", "resource_id", "trade_date"),
        Poller(api, "verifications/", "id"),
        Poller(api, "certifications/", "resource_id", "service"),
    )


@pytest.fixture
def worked_out(early):
    put(unit(certified="SPIN"))
    put(award())
    put(*quarter(max_mw=65))
    put(instruction(TEN))
    put(*trace(TEN, 20))
    go_to()


def test_x2_a_resource_day_is_out_of_date_from_a_load_until_its_work(worked_out, alfa, staff):
    days, verdicts, _ = pollers(alfa)
    assert (days.marks(), verdicts.marks(), days.poll()) == ([True], [True], [])
    put(*quarter(max_mw=60), now=NIGHT)
    assert pick(days.poll(), "amount", "up_to_date") == [("5.00", False)]
    assert pick(staff.table(f"reports/rescissions/?from_date={DAY}&to_date={DAY}"), "up_to_date") == ["N"]
    tick(NIGHT)
    assert pick(days.poll(), "amount", "up_to_date") == [("10.00", True)]
    assert verdicts.poll() == []


def test_x2_a_verdict_is_up_to_date_again_even_if_its_work_changes_nothing(worked_out, alfa):
    _, verdicts, _ = pollers(alfa)
    verdicts.poll()
    world.setting("pass_threshold", "0.8")
    assert verdicts.marks() == [False]
    tick(NIGHT)
    assert pick(verdicts.poll(), "verdict", "up_to_date") == [("PASSED", True)]


def test_x2_what_waits_only_for_the_clock_is_up_to_date(early, alfa):
    put(award())
    put(instruction(TEN))
    go_to(at(f"{DAY}T06:00"))
    days, verdicts, _ = pollers(alfa)
    assert days.marks() == [True]
    go_to(at(f"{DAY}T10:05"))
    assert pick(verdicts.poll(), "verdict", "up_to_date") == [("", True)]


def test_x4_c6_a_poll_gives_no_planned_test_away(worked_out, alfa):
    readers = pollers(alfa)
    assert all(reader.poll() for reader in readers)
    planning.plan_test(world.SPIN_KEY, 10_00, at("2026-07-16T09:00"), "staff", NIGHT)
    tick(NIGHT)
    assert [reader.poll() for reader in readers] == [[], [], []]


@pytest.mark.parametrize("from_date", [DAY, "2026-07-18"], ids=["backdated", "ahead"])
def test_x4_f4_a_buyers_poll_finds_what_a_sale_makes_its_own(worked_out, gama, from_date):
    readers = pollers(gama)
    assert [reader.poll() for reader in readers] == [[], [], []]
    put(unit(sc_id="GAMA", certified="SPIN", effective_date=from_date), now=NIGHT)
    for now in (at("2026-07-16T03:00"), at("2026-07-18T03:00")):
        go_to(now)
        assert all(reader.has_all() for reader in readers)
    assert ("UNIT", "SPIN") in readers[2].rows


@pytest.mark.parametrize("most_by_id", [0, 5000])
def test_x4_whatever_happens_a_reader_that_only_polls_has_what_the_lists_have(
    worked_out, alfa, monkeypatch, most_by_id
):
    monkeypatch.setattr(changes, "_MOST_BY_ID", most_by_id)
    random, readers = Random(most_by_id), pollers(alfa)
    test_id = Verification.objects.get().id

    def void_and_restore(now):
        voiding.void(test_id, "A slip.", "staff", now)
        assert all(reader.has_all() for reader in readers)
        voiding.restore(test_id, "No slip.", "staff", now)

    steps = [
        lambda now: put(*trace(TEN, 2), now=now),
        lambda now: (put(instruction(f"{DAY}T08:00"), now=now), put(*trace(f"{DAY}T08:00", 1), now=now)),
        lambda now: put(award(trade_date="2026-07-14"), award(mw=25), now=now),
        lambda now: put(unit(certified="SPIN NON_SPIN", pmax_mw=60, effective_date=DAY), now=now),
        lambda now: verification.overrule(test_id, terms.INCONCLUSIVE, "A fault.", "staff", now),
        lambda now: certification.request_retest(("UNIT", "", "RUC"), "ALFA", "", now),
        lambda now: certification.decide(world.certification(), terms.SUSPEND, "?", "staff", now, at("2026-08-01")),
        void_and_restore,
    ]
    random.shuffle(steps)
    for step in steps:
        step(clock.now())
        assert all(reader.has_all() for reader in readers)
        tick(clock.now())
        assert all(reader.has_all() for reader in readers)
    go_to(at("2027-07-01T00:00"))  # Warnings and suspensions end.
    assert all(reader.has_all() for reader in readers)


def test_x4_a_row_comes_only_once_after_a_sandboxs_clock_is_set_back(worked_out, alfa):
    clock.set_clock(at("2026-07-01T00:00"), "test")
    readers = pollers(alfa)
    assert all(reader.poll() for reader in readers)
    assert [reader.poll() for reader in readers] == [[], [], []]
