import pytest

from compliance.rules.findings import findings
from compliance.rules.samples import MINUTE, SECOND, Sample
from compliance.rules.verdicts import Instruction, judge, timing
from tests.compliance.cases import registered, scaled

BASELINE = Sample(0, 50_00)


def every_minute(*mws):
    return {60 * n: mw for n, mw in enumerate(mws, 1)}


def verdict(output, seconds=720, service="SPIN", baseline=BASELINE, threshold=90_000, gap=60):
    """A 20 MW instruction at time 0. `output` is MW by second."""
    order = Instruction(service, 20_00, 0, seconds * SECOND)
    times = timing(order, registered(), baseline)
    samples = [Sample(at * SECOND, scaled(mw)) for at, mw in sorted(output.items()) if at * SECOND <= times.hold_ends]
    return judge(order, times, baseline, samples, threshold, gap * SECOND)


FLAT, GOOD = every_minute(*[50] * 9), every_minute(*[68] * 12)
GAP, EARLY, PASSED = ("INCONCLUSIVE", "telemetry_gap"), ("INCONCLUSIVE", "ended_early"), ("PASSED", "")
SHORT, FADED = ("FAILED", "not_reached"), ("FAILED", "not_sustained")


@pytest.mark.parametrize(
    ("output", "case", "expected"),
    [
        (GOOD, {}, PASSED),
        (GOOD, {"threshold": 100_000}, SHORT),
        (every_minute(*[67.99] * 12), {}, SHORT),
        (GOOD | FLAT, {}, PASSED),  # The sample at the deadline counts.
        (GOOD | FLAT | {600: 50, 601: 68}, {}, SHORT),
        (GOOD | {660: 70, 720: 66}, {}, PASSED),
        (GOOD | {720: 67.99}, {}, FADED),
        (GOOD | {600: 50}, {}, PASSED),  # The hold period starts after it.
        (GOOD, {"seconds": 599}, EARLY),
        ({}, {"seconds": 599, "baseline": None}, EARLY),
        (GOOD, {"seconds": 600}, PASSED),
        (GOOD | {660: 0}, {"seconds": 659}, PASSED),
        (GOOD, {"baseline": None}, GAP),
        (GOOD, {"baseline": Sample(-1, 50_00)}, GAP),
        (GOOD, {"baseline": Sample(-1, 50_00), "gap": 61}, PASSED),
        (GOOD, {"seconds": 780}, PASSED),
        (GOOD, {"seconds": 781}, GAP),
        (FLAT, {}, GAP),  # A gap comes before a failure.
        (every_minute(*[68] * 40, 0), {"seconds": 9000}, PASSED),  # It holds for 30 minutes at most.
        (every_minute(*[68] * 39, 0), {"seconds": 9000}, FADED),
        (every_minute(*[68] * 10), {"service": "REG_UP", "seconds": 9000}, PASSED),
        (every_minute(*[32] * 10), {"service": "REG_DOWN"}, PASSED),
        (GOOD, {"service": "REG_DOWN"}, SHORT),
    ],
)
def test_c2_verdict(output, case, expected):
    assert verdict(output, **case)[:2] == expected


def test_c2_the_response_is_the_highest_up_to_the_deadline():
    assert verdict(GOOD | {120: 71.5, 660: 99}).response_mw == 21_50


def test_c2_a_narrow_miss_reads_as_a_miss():
    assert "mean of 17.999 MW, short of the 18 MW" in verdict(every_minute(*[68] * 39, 67.99), 2400).explanation
    assert "No sample for 60.25 s" in verdict(GOOD, baseline=Sample(-SECOND // 4, 50_00)).explanation


@pytest.mark.parametrize(
    ("service", "baseline", "mw", "minutes"),
    [
        ("SPIN", 20, 80, 10),
        ("RUC", 20, 5, 10),
        ("RUC", 20, 40, 20),
        ("RUC", 20, 40.01, 21),
        ("RUC", 19.99, 40, 35),  # 25 minutes to start at 20 MW, then 10 at 2 MW/min
        ("RUC", 0, 5, 25),
    ],
)
def test_c1_deadline(service, baseline, mw, minutes):
    order, unit = Instruction(service, scaled(mw), 0, 999 * MINUTE), registered(pmin=20, ramp=2, startup=25)
    assert timing(order, unit, Sample(0, scaled(baseline))).deadline == minutes * MINUTE


def test_c1_a_unit_that_cannot_ramp_has_no_ruc_deadline():
    order = Instruction("RUC", 20_00, 0, 60 * MINUTE)
    result = judge(order, timing(order, registered(ramp=0), BASELINE), BASELINE, [], 90_000, MINUTE)
    assert result[:2] == EARLY
    assert "never covers" in result.explanation


def found(mws, hertz=None, service="SPIN"):
    pairs = zip(mws, hertz or [None] * len(mws), strict=True)
    samples = [Sample(n * MINUTE, scaled(mw), frequency_hz=scaled(hz, 5)) for n, (mw, hz) in enumerate(pairs, 1)]
    order = Instruction(service, 20_00, 0, 10 * MINUTE)
    return {each["finding"]: each for each in findings(order, registered(ramp=7), BASELINE, samples)}


def test_c3_delay_and_ramp():
    own = found([50, 50, 55, 60, 65, 70, 70])
    assert (own["delay_seconds"]["value"], own["ramp_mw_per_min"]["value"]) == ("180", "5")
    assert "7 MW/min is registered" in own["ramp_mw_per_min"]["message"]
    assert "opposed_frequency" not in own
    assert found([50, 50.1])["delay_seconds"]["value"] is None


@pytest.mark.parametrize(
    ("mw", "hertz", "opposed"), [(72, 59.9, "Y"), (68, 60.1, "Y"), (68, 59.9, "N"), (70, 59.9, "N"), (68, 59.964, None)]
)
def test_c3_frequency_response_of_spin(mw, hertz, opposed):
    assert found([70, mw], [60, hertz])["opposed_frequency"]["value"] == opposed
    assert "opposed_frequency" not in found([70, mw], [60, hertz], "NON_SPIN")
