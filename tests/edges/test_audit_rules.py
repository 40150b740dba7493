"""C2, C6 and C9 to C17, at the limits that decide a verdict, an accuracy or a flag."""

from datetime import timedelta

import pytest

from compliance.rules.eligibility import is_eligible
from compliance.rules.events import Period, overlaps
from compliance.rules.planner import full_range
from compliance.rules.regulation import QUARTER, Checkpoint, Sold, Tally, audit, tally
from compliance.rules.samples import MINUTE, Sample
from compliance.rules.shares import shares
from compliance.rules.verdicts import Instruction, Timing, awaits_samples, judge, sold_limit
from market.rules.amounts import ONE
from tests.compliance.cases import START
from tests.compliance.test_limits import unit
from tests.market.masterfile.test_limits import UNIT


@pytest.mark.parametrize(
    ("ends_at", "good", "waits"),
    [
        (10, [0, 4], True),
        (9, [0, 4], False),
        (12, [-6], False),
        (12, [-5], True),
    ],
)
def test_c2_a_verdict_waits_only_for_samples_that_could_decide_it(ends_at, good, waits):
    order = Instruction("SPIN", 20_00, issued_at=0, ends_at=ends_at)
    assert awaits_samples(order, Timing(deadline=10, hold_ends=ends_at), good, good[-1], longest_gap=5) == waits


@pytest.mark.parametrize(
    ("second", "reg_ramp", "mw"), [(None, None, 50), ((120, 150), None, 50), ((120, 190), None, 70), (None, 9, 50)]
)
def test_c6_a_full_test_of_regulation_is_the_width_of_the_wider_range(second, reg_ramp, mw):
    of = unit(pmax=200, reg_low=50, reg_high=100, second=second, reg_ramp=reg_ramp)
    assert full_range(of, "REG_UP") == mw * 100


def test_c10_the_least_move_is_judged():
    order = Instruction("REG_UP", 1, issued_at=0, ends_at=10 * MINUTE)
    times = Timing(deadline=10 * MINUTE, hold_ends=10 * MINUTE)
    verdict = judge(order, times, Sample(0, 50_00), [Sample(MINUTE, 50_01)], threshold=ONE, longest_gap=10 * MINUTE)
    assert verdict.verdict == "PASSED"


@pytest.mark.parametrize(("move", "owed_mw", "limit"), [(60_00, 1, 1), (20_00, 20_00, None), (None, 20_00, None)])
def test_c11_any_obligation_below_a_known_move_limits_an_audit(move, owed_mw, limit):
    assert sold_limit("AUDIT", move, owed_mw) == limit


def samples(*points):
    """Each point is a minute, a set point and an output. The base is 50 MW."""
    return [Sample(minute * MINUTE, mw * 100, set_point * 100, 50_00) for minute, set_point, mw in points]


def test_c13_with_no_ramp_all_that_was_sold_is_due_at_once():
    sent = samples((0, 50, 50), (1, 70, 55), (2, 70, 65))
    sold = {0: Sold(up_mw=10_00, down_mw=0, ramp=None)}
    assert tally(sent, MINUTE, sold) == {(0, "REG_UP"): Tally(asked=20_00, error=5_00, mileage=10_00)}


def test_c13_a_quarter_with_nothing_owed_has_no_figure_while_the_unit_ramps_out():
    sent = samples((14, 60, 60), (15, 60, 50))
    sold = {0: Sold(up_mw=10_00, down_mw=0, ramp=2 * ONE), QUARTER: Sold(up_mw=0, down_mw=0, ramp=2 * ONE)}
    assert tally(sent, MINUTE, sold) == {(0, "REG_UP"): Tally(asked=10_00)}


def test_c13_the_ramp_does_not_start_from_a_date_without_an_award():
    sent = samples((14, 50, 50), (15, 60, 60))
    sold = {QUARTER: Sold(up_mw=10_00, down_mw=0, ramp=2 * ONE)}
    assert tally(sent, MINUTE, sold) == {(QUARTER, "REG_UP"): Tally(asked=10_00, mileage=10_00)}


def test_c13_the_checkpoint_is_the_last_sample_before_the_last_quarter():
    _, checkpoint = audit(samples((13, 60, 60), (14, 50, 50), (15, 60, 60), (16, 60, 60)), MINUTE, {})
    assert checkpoint == Checkpoint(at=14 * MINUTE, move=0)


@pytest.mark.parametrize(
    ("values", "market", "service", "is_allowed"),
    [
        ({}, "DAM", "RUC", True),
        ({}, "RTM", "RUC", False),
        ({"kind": "STORAGE"}, "DAM", "RUC", False),
        ({"kind": "IMPORT", "ra_capacity_mw": 1}, "DAM", "RUC", True),
        ({"kind": "IMPORT"}, "DAM", "REG_UP", False),
        ({"kind": "STORAGE"}, "DAM", "SPIN", True),
        ({"kind": "STORAGE", "rem": True}, "DAM", "SPIN", False),
        ({"rem": True}, "DAM", "SPIN", True),
    ],
)
def test_c14_an_award_is_eligible_where_its_bid_would_be_allowed(values, market, service, is_allowed):
    assert is_eligible(UNIT._replace(**values), market, service, self_provided_mw=0) == is_allowed


@pytest.mark.parametrize(
    ("seconds", "configuration", "does_overlap"),
    [(59, "", False), (59, "2X1", True), (60, "", True), (599, "", True), (600, "", False)],
)
def test_c15_an_instruction_overlaps_another_event_that_still_runs(seconds, configuration, does_overlap):
    first = Period(START, START + timedelta(minutes=10), "")
    second = Period(START + timedelta(seconds=seconds), START + timedelta(minutes=30), configuration)
    assert list(overlaps([second, first])) == ([(first, second)] if does_overlap else [])
    assert first.is_one_event_with(second) == second.is_one_event_with(first)


def test_c17_the_largest_remainder_rounds_up_though_its_share_is_the_smaller():
    assert shares(101, {"undispatchable": 1, "unavailable": 2}) == {"undispatchable": 34, "unavailable": 67}
