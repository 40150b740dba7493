from datetime import UTC, datetime

import pytest

from compliance.rules.findings import findings
from compliance.rules.planner import Candidate, weight
from compliance.rules.regulation import tally
from compliance.rules.samples import HOUR, MINUTE, SECOND, Sample
from compliance.rules.standing import LOW_ACCURACY, Event, climb
from compliance.rules.verdicts import Instruction, judge, timing
from market.rules.calendar import DAY
from tests.compliance.cases import registered, scaled

NOW = datetime(2026, 7, 15, tzinfo=UTC)
ISSUED_AT = 1000 * HOUR
BASELINE = Sample(ISSUED_AT, 50_00)


def order(service="SPIN", minutes=12):
    return Instruction(service, 20_00, ISSUED_AT, ISSUED_AT + minutes * MINUTE)


def each_minute(mws, hertz=None):
    pairs = zip(mws, hertz or [None] * len(mws), strict=True)
    return [
        Sample(ISSUED_AT + minute * MINUTE, scaled(mw), frequency_hz=scaled(frequency, 5))
        for minute, (mw, frequency) in enumerate(pairs, 1)
    ]


def verdict(instruction, samples, longest_gap=MINUTE):
    return judge(instruction, timing(instruction, registered(), BASELINE), BASELINE, samples, 90_000, longest_gap)


@pytest.mark.parametrize(
    ("minutes", "mws", "reason", "response_mw", "words"),
    [
        (12, [57] * 12, "not_reached", 7_00, "moved 7 MW within 10 minutes"),
        (12, [69] * 10 + [60, 60], "not_sustained", 19_00, "held a mean of 10 MW"),
        (10, [71] * 10, "", 21_00, "moved 21 MW within 10 minutes"),
        (9, [70] * 9, "ended_early", None, "before its 10-minute deadline"),
        (12, [70] * 10, "telemetry_gap", None, "the limit is 60 s"),
    ],
)
def test_c2_every_verdict_gives_its_response_and_its_figures(minutes, mws, reason, response_mw, words):
    found = verdict(order(minutes=minutes), each_minute(mws))
    assert (found.reason, found.response_mw) == (reason, response_mw)
    assert words in found.explanation


def test_c2_no_sample_before_the_deadline_fails_where_the_gap_is_allowed():
    found = verdict(order(), [Sample(ISSUED_AT + 11 * MINUTE, 70_00)], longest_gap=HOUR)
    assert (found.verdict, found.reason, found.response_mw) == ("FAILED", "not_reached", None)


def found_in(samples, service="SPIN", unit=None):
    return {each["finding"]: each for each in findings(order(service), unit or registered(), BASELINE, samples)}


def test_c3_a_resource_has_moved_at_two_percent_and_ramps_from_the_sample_before():
    found = found_in(each_minute([50.3, 50.4, 60, 70]))
    assert found["delay_seconds"]["value"] == "120"
    assert found["ramp_mw_per_min"]["value"] == "6.57"  # 19.7 MW in three minutes


@pytest.mark.parametrize(("service", "reg_ramp", "rate"), [("REG_UP", 3, 3), ("REG_UP", None, 7), ("SPIN", 3, 7)])
def test_c3_only_regulation_is_compared_with_the_regulation_ramp(service, reg_ramp, rate):
    found = found_in(each_minute([60, 70]), service, registered(ramp=7, reg_ramp=reg_ramp))
    assert f"{rate} MW/min is registered" in found["ramp_mw_per_min"]["message"]


@pytest.mark.parametrize(("mws", "opposed", "count"), [([71, 71, 69], "Y", "2 of 3"), ([71, 69], "N", "1 of 2")])
def test_c3_frequency_response_needs_a_majority_of_the_samples_outside_the_deadband(mws, opposed, count):
    found = found_in(each_minute([70, *mws], hertz=[None] + [59.9] * len(mws)))["opposed_frequency"]
    assert (found["value"], count in found["message"]) == (opposed, True)


def test_c4_a_sample_without_a_set_point_or_a_base_is_passed_over():
    samples = [
        Sample(0, 50_00, set_point_mw=50_00, base_mw=50_00),
        Sample(4 * SECOND, 99_00, set_point_mw=70_00, base_mw=None),
        Sample(8 * SECOND, 99_00, set_point_mw=None, base_mw=50_00),
        Sample(12 * SECOND, 58_00, set_point_mw=60_00, base_mw=50_00),
    ]
    (sums,) = tally(samples, longest_gap=MINUTE).values()
    assert (sums.asked, sums.error, sums.mileage) == (10_00, 2_00, 10_00)


@pytest.mark.parametrize(
    ("earlier", "lifted"),
    [
        (["FAILED"], "warning"),
        (["FAILED", "FAILED"], "suspension"),
        (["FAILED", LOW_ACCURACY], "the warning and the accuracy"),
        (["FAILED", "FAILED", LOW_ACCURACY], "the suspension and the accuracy"),
    ],
)
def test_c4_c5_a_passed_test_is_a_step_that_names_all_that_it_lifted(earlier, lifted):
    events = [Event(NOW + n * DAY, what, "TEST") for n, what in enumerate([*earlier, "PASSED"])]
    last = climb(True, events, NOW + 400 * DAY).steps[-1]
    assert (last.cause, last.standing) == ("passed", "CERTIFIED")
    assert lifted in last.message


@pytest.mark.parametrize(
    ("days_ago", "urgent", "expected"),
    [(0, False, 1), (-3, False, 1), (30, False, 31), (900, False, 366), (None, False, 366), (0, True, 4 * 366)],
)
def test_c6_the_planners_weight(days_ago, urgent, expected):
    last_tested_at = None if days_ago is None else NOW - days_ago * DAY
    assert weight(Candidate("UNIT", "", "SPIN", last_tested_at, urgent), NOW) == expected


@pytest.mark.parametrize(("mw", "rate"), [(5, 2), (39.99, 2), (40, 6), (500, 6)])
def test_c3_the_registered_rate_is_that_of_the_step_that_the_unit_is_on(mw, rate):
    assert registered(ramp={20: 2, 40: 6}).rate_at(scaled(mw)) == scaled(rate, 5)
