from random import Random

import pytest

from compliance import queries, reports
from compliance.models import Award
from compliance.operations.certification import decide
from compliance.rules.standing import Event, climb
from market.queries import Caller
from market.rules.errors import RuleError
from tests.compliance.world import DAY, LATER, award, certification, instruction, put, told, trace, unit, verify
from tests.support import EARLY, at, tick


@pytest.mark.parametrize(
    ("story", "standings"),
    [
        ("FAILED PASSED FAILED", "WARNED CERTIFIED WARNED"),
        ("FAILED PASSED/AUDIT", "WARNED CERTIFIED"),
        ("FAILED INCONCLUSIVE FAILED/AUDIT", "WARNED WARNED SUSPENDED"),
        ("FAILED FAILED PASSED/AUDIT FAILED PASSED FAILED", "WARNED SUSPENDED SUSPENDED SUSPENDED CERTIFIED WARNED"),
        ("DECERTIFY PASSED FAILED CERTIFY FAILED", "UNCERTIFIED UNCERTIFIED UNCERTIFIED CERTIFIED WARNED"),
        ("FAILED FAILED REINSTATE", "WARNED SUSPENDED CERTIFIED"),
        ("SUSPEND PASSED REINSTATE", "SUSPENDED SUSPENDED CERTIFIED"),
    ],
)
def test_c5_the_ladder(story, standings):
    events = [
        Event(at(f"2026-01-{day:02}T09:00"), *f"{what}/TEST".split("/")[:2], until=LATER, key=day)
        for day, what in enumerate(story.split(), 1)
    ]
    assert list(climb(True, reversed(events), LATER).after.values()) == standings.split()


@pytest.mark.parametrize(
    ("first", "second", "standing"),
    [
        ("2026-01-10T09:00", "2026-07-10T08:59:59", "SUSPENDED"),
        ("2026-01-10T09:00", "2026-07-10T09:00", "WARNED"),
        ("2025-08-31T09:00", "2026-02-28T08:59:59", "SUSPENDED"),
        ("2025-08-31T09:00", "2026-02-28T09:00", "WARNED"),
    ],
)
def test_c5_a_warning_lasts_six_calendar_months(first, second, standing):
    assert climb(True, [Event(at(time), "FAILED", "TEST") for time in (first, second)], at(second)).standing == standing


def test_c5_a_warning_expires_by_the_clock_and_the_sc_is_told_of_each_step(market):
    verify("2026-01-10T09:00", 0)
    tick("2026-07-10T08:59")
    assert certification().standing == "WARNED"
    tick("2026-07-10T09:00")
    assert [message.split(".")[0] for message in told("certification")] == [
        "UNIT SPIN is WARNED",
        "UNIT SPIN is CERTIFIED",
    ]
    (row,) = queries.certifications_of(Caller("", "ALFA"), service="SPIN")
    assert [step["cause"] for step in reports.certification_record(row)["steps"]] == ["failed", "warning_expired"]
    assert not queries.certifications_of(Caller("", "NOSY"))


def test_c5_goes_by_configuration_and_service(market):
    put(unit(), unit(configuration="1X1", certified="SPIN"), unit(configuration="2X1", certified=""))
    verify(f"{DAY}T01:00", 0, configuration="1X1")
    assert verify(f"{DAY}T02:00", 0).standing == "WARNED"
    assert verify(f"{DAY}T03:00", 0, service="NON_SPIN").standing == "WARNED"
    assert verify(f"{DAY}T04:00", 20, configuration="2X1").standing == "UNCERTIFIED"
    assert verify(f"{DAY}T05:00", 0, configuration="1X1").standing == "SUSPENDED"


@pytest.mark.parametrize("seed", range(2))
def test_c5_standing_does_not_depend_on_the_order_of_loading(market, seed):
    gains = {"2026-02-01T09:00": 0, "2026-03-01T09:00": 0, "2026-04-01T09:00": 20}
    files = [rows for time, gain in gains.items() for rows in ([instruction(time)], trace(time, gain))]
    for rows in Random(seed).sample(files, len(files)):
        put(*rows)
        tick(LATER)
    assert [record["standing"] for record in reports.verifications().records] == ["WARNED", "SUSPENDED", "CERTIFIED"]
    assert certification().steps.filter(withdrawn_at=None).count() == 3


def flags():
    return list(Award.objects.order_by("starts_at").values_list("flag", flat=True))


def test_c5_staff_suspend_for_a_time_and_awards_within_it_are_flagged(market):
    put(award(hour=2), award(hour=8), award(hour=20))
    tick(EARLY)
    decide(certification(), "SUSPEND", "Governor out.", "staff", at(f"{DAY}T05:00"), until=at(f"{DAY}T12:00"))
    tick(f"{DAY}T11:59")
    assert (certification().standing, flags()) == ("SUSPENDED", ["", "SUSPENDED", ""])
    assert "Governor out." in told("certification")[0]
    tick(f"{DAY}T12:00")
    assert (certification().standing, flags()) == ("CERTIFIED", ["", "SUSPENDED", ""])


def test_c5_a_suspension_flags_awards_until_a_corrected_verdict_undoes_it(market):
    put(award())
    verify(f"{DAY}T01:00", 0)
    assert flags() == [""]
    verify(f"{DAY}T02:00", 0)
    assert flags() == ["SUSPENDED"]
    verify(f"{DAY}T02:00", 20)
    assert flags() == [""]


def test_c5_an_uncertified_award_is_flagged_until_staff_certify_or_take_it_back(market):
    put(unit(resource_id="NEW", certified=""), unit(certified=""))
    put(award(), award(resource_id="NEW", hour=9))
    tick(EARLY)
    assert flags() == ["UNCERTIFIED"] * 2
    decide(certification(), "CERTIFY", "Papers in order.", "staff", at(f"{DAY}T01:00"))
    put(award(resource_id="NEW", hour=9, mw=0))
    tick(LATER)
    assert flags() == ["", ""]


@pytest.mark.parametrize(
    ("decision", "reason", "until", "cause"),
    [
        ("CERTIFY", "Why not?", None, "already certified"),
        ("REINSTATE", "Why not?", None, "no warning or suspension"),
        ("SUSPEND", "Why not?", EARLY, "in the future"),
        ("DECERTIFY", "", None, "reason"),
    ],
)
def test_c5_refuses_a_staff_decision_that_makes_no_sense(market, decision, reason, until, cause):
    with pytest.raises(RuleError, match=cause):
        decide(certification(), decision, reason, "staff", LATER, until)
    assert not certification().decisions.exists()


def test_c5_a_backlog_longer_than_one_batch_withdraws_no_step(market):
    times = [f"2026-0{month}-{day:02}T09:00" for month in (1, 2, 3) for day in range(1, 19)]
    put(*(row for n, time in enumerate(times) for row in trace(time, 20 * (n % 3 == 2))))
    put(*map(instruction, times))
    tick(LATER)
    standings = [record["standing"] for record in reports.verifications().records]
    assert standings == ["WARNED", "SUSPENDED", "CERTIFIED"] * 18
    assert not certification().steps.exclude(withdrawn_at=None)
