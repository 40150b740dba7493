"""C10-C14: targets, audits within what was sold, imports' answers, and flags."""

from fractions import Fraction
from random import Random

import pytest

from compliance.models import Award, RegulationMonth, RegulationQuarter, ResourceDay, Verification
from compliance.rules.regulation import Sold, Tally, tally
from compliance.rules.samples import MINUTE, SECOND, Sample
from market.files.faults import RefusedFileError
from market.rules.calendar import MINUTE as A_MINUTE
from tests.compliance.world import DAY, LATER, award, instruction, interval, put, told, trace, unit, verify
from tests.factories import CoordinatorFactory
from tests.support import at, tick

NOON = f"{DAY}T12:00"
START_UPS = (
    {"cooling_minutes": 0, "startup_minutes": 25, "fuel_mmbtu": 0},
    {"cooling_minutes": 480, "startup_minutes": 60, "fuel_mmbtu": 0},
)
AT_NOON = {"hour": 13, "interval": 1}


@pytest.fixture(autouse=True)
def _unit(db):
    CoordinatorFactory(sc_id="ALFA")
    put(unit(reg_ramp_mw_per_min=6), unit(resource_id="TIE", kind="IMPORT"))


def outcome():
    return Verification.objects.values_list("mw", "response_mw", "verdict", "reason").get()


@pytest.mark.parametrize(
    ("service", "target", "gain", "expected"),
    [
        ("SPIN", 70, 18, (20_00, 18_00, "PASSED", "")),
        ("SPIN", 70, 17.99, (20_00, 17_99, "FAILED", "not_reached")),
        ("SPIN", 50, 5, (0, None, "INCONCLUSIVE", "nothing_asked")),
        ("REG_DOWN", 0, -45, (50_00, 45_00, "PASSED", "")),
        ("REG_DOWN", 70, -5, (-20_00, None, "INCONCLUSIVE", "nothing_asked")),
    ],
)
def test_c10_a_target_is_a_move_from_the_baseline(service, target, gain, expected):
    test = verify(NOON, gain, service=service, mw="", target_mw=target)
    assert outcome() == expected
    assert f"Its target of {target} MW is a move of {expected[0] // 100} MW (C10)." in test.explanation
    assert f"a target of {target} MW" in told("instruction")[0]


def test_c10_the_move_follows_the_baseline_as_telemetry_comes_and_is_corrected():
    put(instruction(NOON, mw="", target_mw=70))
    tick(LATER)
    assert outcome() == (None, None, "INCONCLUSIVE", "telemetry_gap")
    first, *later = trace(NOON, 18)
    put(first, *later)
    tick(LATER)
    assert outcome() == (20_00, 18_00, "PASSED", "")
    put(first | {"mw": 60})
    tick(LATER)
    assert outcome() == (10_00, 8_00, "FAILED", "not_reached")
    put(instruction(NOON, mw=8))
    tick(LATER)
    assert outcome() == (8_00, 8_00, "PASSED", "")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mw": ""}, "give a move here"),
        ({"target_mw": 70}, "not both"),
        ({"accepted_mw": 20}, "only for an IMPORT"),
        ({"resource_id": "TIE", "mw": "", "target_mw": 70, "accepted_mw": 20}, "needs mw"),
        ({"offline_since": f"{DAY}T12:01"}, "is after issued_at"),
    ],
)
def test_an_instruction_that_contradicts_itself_refuses_the_file(changes, cause):
    with pytest.raises(RefusedFileError, match=cause):
        put(instruction(f"{DAY}T09:00"), instruction(NOON, **changes))
    assert not Verification.objects.exists()


def test_c11_an_audit_asks_for_what_was_sold_and_follows_the_awards():
    assert verify(NOON, 25, kind="AUDIT", mw=60).verdict == "FAILED"
    put(award(**AT_NOON, mw=5), award(market="DAM", hour=13, interval="", mw=10, self_provided_mw=5), now=LATER)
    put(award(hour=13, interval=2, mw=40), award(**AT_NOON, service="NON_SPIN", mw=40), now=LATER)
    tick(LATER)
    test = Verification.objects.get()
    assert (*outcome(), test.sold_mw, test.standing) == (60_00, 25_00, "PASSED", "", 20_00, "CERTIFIED")
    assert "18 MW needed (90% of 20 MW)" in test.explanation.replace(" %", "%")
    assert "only for the 20 MW sold (C11)" in test.explanation
    put(award(**AT_NOON, mw=0), award(market="DAM", hour=13, interval="", mw=0), now=LATER)
    tick(LATER)
    assert outcome()[2] == "FAILED"


def test_c11_does_not_limit_a_test():
    put(award(**AT_NOON))
    assert verify(NOON, 25, mw=60).verdict == "FAILED"


@pytest.mark.parametrize(
    ("kind", "accepted", "verdict", "reason"),
    [
        ("TEST", 18, "PASSED", ""),
        ("TEST", 17, "FAILED", "declined"),
        ("TEST", 0, "FAILED", "declined"),
        ("AUDIT", 9, "PASSED", ""),
    ],
)
def test_c12_an_import_answers_by_its_schedule_whatever_the_times(kind, accepted, verdict, reason):
    put(award(**AT_NOON, resource_id="TIE", mw=10))
    put(instruction(NOON, minutes=1, kind=kind, resource_id="TIE", accepted_mw=accepted))
    tick(at(NOON))
    assert outcome() == (20_00, accepted * 100, verdict, reason)


def regulate(start, *outputs):
    """Half a minute apart, from a base of 50. The set point is 70 after the first."""
    return [
        {"resource_id": "UNIT", "time": (at(start) + n * A_MINUTE / 2).isoformat(), "mw": mw, "base_mw": 50}
        | {"set_point_mw": 70 if n else 50}
        for n, mw in enumerate(outputs)
    ]


def quarters():
    tick(LATER)
    return list(
        RegulationQuarter.objects.order_by("starts_at").values_list("asked_mw", "error_mw", "mileage_mw", "owed_mw")
    )


def test_c13_regulation_is_audited_again_within_a_new_award_and_a_new_ramp():
    put(*regulate(NOON, 50, 53, 56, 59, 60), *regulate(f"{DAY}T15:00", 50, 50))
    assert quarters() == [(80_00, 52_00, 20_00, None), (20_00, 20_00, 20_00, None)]
    put(award(**AT_NOON, service="REG_UP", mw=10), now=LATER)
    assert quarters() == [(28_00, 0, 10_00, 10_00)]
    assert RegulationMonth.objects.get().accuracy == 1_00000
    put(unit(reg_ramp_mw_per_min=20, effective_date=DAY), now=LATER)
    assert quarters() == [(40_00, 12_00, 10_00, 10_00)]
    put(award(**AT_NOON, service="REG_UP", mw=0), now=LATER)
    assert len(quarters()) == 2


@pytest.mark.parametrize("late_part", [slice(0, 2), slice(2, 5)])
def test_c13_what_is_due_carries_over_midnight_in_any_order_of_loading(late_part):
    regulation = {"service": "REG_UP", "mw": 10}
    put(award(hour=24, interval=4, **regulation), award(trade_date="2026-07-16", hour=1, **regulation))
    rows = regulate(f"{DAY}T23:59", 50, 53, 56, 59, 60)
    put(*(row for row in rows if row not in rows[late_part]))
    tick(LATER)
    put(*rows[late_part])
    assert quarters() == [(3_00, 0, 3_00, 10_00), (25_00, 0, 7_00, 10_00)]


def test_c13_a_unit_that_follows_its_set_point_or_what_is_due_has_no_error():
    random = Random(13)
    for _ in range(200):
        sold = Sold(random.randint(1, 30_00), random.randint(1, 30_00), random.randint(1, 20) * 1_20000)
        samples, due = [], None
        for n in range(15):
            signal = random.randint(-40_00, 40_00)
            want = max(-sold.down_mw, min(signal, sold.up_mw))
            step = int(Fraction(sold.ramp, 1000) / 12)
            due = want if due is None else max(due - step, min(want, due + step))
            samples.append(Sample(n * 5 * SECOND, 50_00 + random.choice((due, signal)), 50_00 + signal, 50_00))
        for (_, service), sums in tally(samples, MINUTE, {0: sold}).items():
            assert sums.error == 0
            assert sums.asked <= len(samples) * sold.owed(service)


def test_c13_after_a_gap_all_that_is_wanted_is_due():
    samples = [Sample(0, 50_00, 50_00, 50_00), Sample(61 * SECOND, 54_00, 70_00, 50_00)]
    assert tally(samples, MINUTE, {0: Sold(10_00, 0, 1_00000)}) == {(0, "REG_UP"): Tally(10_00, 6_00, 0)}


def test_c8_a_set_point_that_is_not_a_number_gets_a_notice_and_a_blank_does_not():
    first, second, third = regulate(NOON, 50, 53, 56)
    result = put(first | {"set_point_mw": ""}, second | {"set_point_mw": "I/O Timeout"}, third)
    (notice,) = result.notices
    assert "1 sample whose set point or base is not a usable number" in notice
    assert "row 3" in notice
    assert quarters() == [(20_00, 14_00, 0, None)]


DAY_AHEAD = {"market": "DAM", "interval": ""}


@pytest.mark.parametrize(
    ("registered", "awarded", "flag"),
    [
        ({"kind": "LOAD"}, {"service": "REG_UP"}, "NOT_ELIGIBLE"),
        ({"kind": "IMPORT"}, {"service": "REG_DOWN"}, "NOT_ELIGIBLE"),
        ({"kind": "IMPORT", "spin_mw": 1}, {"self_provided_mw": 1}, "NOT_ELIGIBLE"),
        ({"kind": "IMPORT"}, {"service": "RUC", **DAY_AHEAD}, "NOT_ELIGIBLE"),
        ({"kind": "IMPORT", "ra_capacity_mw": 5}, {"service": "RUC", **DAY_AHEAD}, ""),
        ({"kind": "STORAGE", "rem": "Y"}, {}, "NOT_ELIGIBLE"),
        ({"kind": "STORAGE", "rem": "Y"}, {"service": "REG_UP"}, ""),
        ({"kind": "DYNAMIC_IMPORT"}, {"service": "REG_UP", "self_provided_mw": 1}, ""),
        ({"kind": "LOAD", "certified": "SPIN"}, {"service": "REG_UP"}, "UNCERTIFIED"),
        ({"spin_mw": 20}, {}, ""),
        ({"spin_mw": 19.99}, {}, "EXCEEDS_CERTIFIED"),
        ({"reg_ramp_mw_per_min": 1.9}, {"service": "REG_UP"}, "EXCEEDS_CERTIFIED"),
    ],
)
def test_c14_flags(registered, awarded, flag):
    put(unit(resource_id="OTHER", **registered))
    put(award(resource_id="OTHER", **awarded))
    tick(LATER)
    assert Award.objects.get().flag == flag


def test_c14_awards_add_up_by_quarter_and_follow_the_certified_mw():
    def flags():
        tick(LATER)
        return list(Award.objects.order_by("interval").values_list("flag", flat=True))

    put(award(**DAY_AHEAD), award(interval=1, mw=11), award(interval=2, mw=10))
    assert flags() == ["", "", ""]
    put(unit(spin_mw=30, effective_date=DAY), now=LATER)
    assert flags() == ["EXCEEDS_CERTIFIED", "EXCEEDS_CERTIFIED", ""]


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        (unit(spin_mw=19, effective_date=DAY), "EXCEEDS_CERTIFIED"),
        (unit(kind="STORAGE", rem="Y", effective_date=DAY), "NOT_ELIGIBLE"),
        (award(mw=60), "EXCEEDS_CERTIFIED"),
    ],
    ids=["certified MW", "kind", "award"],
)
def test_c14_a_flag_follows_a_change_while_its_day_waits_for_new_intervals(change, flag):
    put(unit(spin_mw=50))
    put(award())
    tick(LATER)
    assert Award.objects.get().flag == ""
    put(interval(), now=LATER)
    put(change, now=LATER)
    tick(LATER)
    assert (Award.objects.get().flag, ResourceDay.objects.get().flagged) == (flag, 1)


def ruc_deadline(baseline_mw, **changes):
    """Minutes allowed for 40 MW of RUC, and the verdict's words."""
    put(*trace(NOON, 0, resource_id="STEAM", mw=baseline_mw))
    put(instruction(NOON, resource_id="STEAM", service="RUC", mw=40, **changes))
    tick(LATER)
    test = Verification.objects.get()
    return (test.deadline_at - test.issued_at) // A_MINUTE, test.explanation


def test_c1_the_deadline_allows_for_a_forbidden_region_and_for_cooling():
    put(unit(resource_id="STEAM", pmin_mw=20, ramp_mw_per_min=2, startup_minutes=25))
    assert ruc_deadline(0)[0] == 25 + 10
    put({"resource_id": "STEAM", "low_mw": 24, "high_mw": 30, "crossing_minutes": 12})
    minutes, words = ruc_deadline(0)
    assert minutes == 25 + 2 + 12 + 5
    assert "allows for its forbidden regions (R10); otherwise it would have 35 minutes" in words
    put(*({"resource_id": "STEAM", **start} for start in START_UPS))
    assert ruc_deadline(0, offline_since=f"{DAY}T04:01")[0] == 44
    minutes, words = ruc_deadline(0, offline_since=f"{DAY}T04:00")
    assert minutes == 60 + 19
    assert "(R10) and a start-up time of 60 minutes" in words
