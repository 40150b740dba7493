"""C8. UNIT's range is 0 to 100 MW, so anything outside -100 to 200 is a marker."""

import pytest

from compliance.models import RegulationMonth, Verification
from compliance.rules.samples import Bounds
from tests.compliance.world import DAY, LATER, instruction, put, setting, trace, unit
from tests.support import tick

TIME = f"{DAY}T08:00"


def judged(samples):
    setting("max_telemetry_gap", "120")
    report = put(*samples)
    put(instruction(TIME))
    tick(LATER)
    return Verification.objects.get(), " ".join(report.notices)


def spoiled(gain, minute, **changes):
    samples = trace(TIME, gain)
    samples[minute] |= changes
    return samples


@pytest.mark.parametrize(
    ("pmin", "pmax", "mw", "is_good"),
    [(10, 150, 300, True), (10, 150, 301, False), (10, 150, -150, True), (10, 150, -151, False), (-20, 30, -70, True)],
)
def test_c8_a_sample_is_a_marker_only_beyond_the_ranges_own_width(pmin, pmax, mw, is_good):
    assert Bounds.around(pmin, pmax).holds(mw) == is_good


@pytest.mark.parametrize(
    "bad", [{"mw": -9999}, {"mw": ""}, {"mw": "I/O Timeout"}, {"mw": "1e30"}, {"mw": 0, "quality": "bad"}]
)
def test_c8_a_bad_sample_does_not_fail_a_good_unit_and_is_counted(market, bad):
    test, notices = judged(spoiled(20, 11, **bad))
    assert (test.verdict, test.bad_samples) == ("PASSED", 1)
    assert "1 bad sample" in test.explanation
    assert "1 bad sample" in notices


def test_c8_a_marker_is_no_baseline_so_it_passes_no_unit_that_never_moved(market):
    earlier = {"resource_id": "UNIT", "time": f"{DAY}T07:59", "mw": 50}
    test, _ = judged([earlier, *spoiled(0, 0, mw=-9999)])
    assert (test.verdict, test.baseline_mw, test.response_mw, test.bad_samples) == ("FAILED", 50_00, 0, 1)


def test_c8_a_good_quality_in_any_case_or_a_numeric_one_spoils_nothing(market):
    qualities = ["good", "OK", "Normal", "", "192", "0"]
    samples = [sample | {"quality": qualities[n % 6]} for n, sample in enumerate(trace(TIME, 20))]
    test, notices = judged(samples)
    assert (test.verdict, test.bad_samples) == ("PASSED", 0)
    assert "The quality of 4 samples is a number" in notices


def test_c8_a_corrected_pmax_restores_samples_and_a_correction_can_spoil_one(market):
    put(unit(pmax_mw=30))
    test, _ = judged(trace(TIME, 20))
    assert (test.reason, test.bad_samples) == ("telemetry_gap", 12)
    put(unit())
    tick(LATER)
    assert Verification.objects.values_list("verdict", "bad_samples").get() == ("PASSED", 0)
    put(*(sample | {"quality": "Bad"} for sample in trace(TIME, 20)[3:5]))
    tick(LATER)
    assert Verification.objects.values_list("reason", "bad_samples").get() == ("telemetry_gap", 2)


@pytest.mark.parametrize("bad", [{"mw": 250}, {"set_point_mw": 250}, {"base_mw": -150}])
def test_c8_a_marker_counts_in_no_accuracy_until_a_corrected_pmax_restores_it(market, bad):
    regulating = {"resource_id": "UNIT", "base_mw": 50, "set_point_mw": 60, "mw": 60}
    put(
        regulating | {"time": f"{TIME}:00", "set_point_mw": 50},
        regulating | {"time": f"{TIME}:04"} | bad,
        regulating | {"time": f"{TIME}:08", "mw": 58},
    )
    tick(LATER)
    assert RegulationMonth.objects.values_list("accuracy", "mileage_mw").get() == (80_000, 10_00)
    put(unit(pmax_mw=300))
    tick(LATER)
    assert RegulationMonth.objects.get().accuracy != 80_000
