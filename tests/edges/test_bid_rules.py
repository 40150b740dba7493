"""B1 to B18 and K16 to K17, at the limits and ties that decide a bid's acceptance, MW or price."""

from dataclasses import replace
from datetime import date

import pytest

from bidding.rules.content import CostKey
from bidding.rules.differences import removals
from bidding.rules.editing import DateCopy
from bidding.rules.lacks import Lack
from bidding.rules.processing import process
from bidding.rules.resources import EnergySegment, Figures
from bidding.rules.series import content_in
from bidding.rules.submission import assemble
from tests.bidding.building import (
    DAY,
    RTM,
    battery,
    clean,
    cost,
    curve,
    day_ahead,
    faults_of,
    flat,
    processed,
    reason_of,
    resource,
    row,
    submission,
    unit,
)

RISING = curve((50, 10), (60, 20), (70, 30), (90, 30))


def content_of(rows):
    return assemble(submission(rows))[0]


def test_b1_a_copy_to_another_date_keeps_the_costs():
    rows = [cost("MIN_LOAD", 400), *flat(50, 60, 1)]
    assert list(DateCopy(DAY, date(2026, 7, 16)).rows(rows)) == rows


@pytest.mark.parametrize("component", ["MIN_LOAD", "DEFAULT_MIN_LOAD"])
def test_b1_a_replacement_that_removes_only_a_cost_names_it(component):
    (removed,) = removals(content_of([*RISING, cost(component, 400)]), content_of(RISING), None)
    assert removed.component == component


def test_b3_a_cost_may_be_0():
    free = cost("MIN_LOAD", 0)
    assert clean([free]) == ({free}, "")


def test_b5_top_is_the_end_of_a_curve_of_any_length():
    assert clean(RISING, resource(unit(default=99), ra=80)) == ({*RISING}, "")


@pytest.mark.parametrize(
    ("points", "faulty_row"),
    [
        ([(50, 10), (60, 20), (70, 30), (90, 30.01)], 4),
        ([(50, 20), (60, 10), (70, 10)], 2),
    ],
)
def test_b6_a_bad_curve_names_only_the_point_at_fault(points, faulty_row):
    assert faults_of(curve(*points)) == [("bad_curve", faulty_row)]


@pytest.mark.parametrize(("mw", "reason"), [(200, None), (200.01, "out_of_range")])
def test_b6_a_self_schedule_may_reach_pmax(mw, reason):
    assert reason_of([row("SELF_SCHEDULE", mw)]) == reason


def test_b6_a_slow_unit_self_provides_spin_on_a_self_schedule():
    slow = resource(unit(startup=60))
    assert reason_of([row("SELF_SPIN", 10), row("SELF_SCHEDULE", 60)], slow) is None


def test_b6_any_resource_adequacy_lets_an_import_bid_ruc():
    tie = resource(unit(pmin=0), kind="IMPORT", ra=0.01)
    assert reason_of([*flat(0, 20, 1), row("RUC", 5, 0)], tie) is None


def test_b6_under_rem_only_a_self_schedule_of_0_is_allowed():
    sent = [row("SELF_SCHEDULE", 0, hour=1), row("SELF_SCHEDULE", 0.01, hour=2), *flat(0, 5, 1)]
    assert faults_of(sent, battery(rem=True)) == [("not_allowed", 2), ("not_allowed", 3), ("not_allowed", 4)]


def test_b6_self_provision_alone_may_fill_the_capacity():
    rated = resource(unit(capacities={"SPIN": 30}))
    assert clean([row("SELF_SPIN", 30)], rated) == ({row("SELF_SPIN", 30)}, "")
    assert faults_of([row("SELF_SPIN", 30.01)], rated) == [("exceeds_certified", 1)]


def test_b8_caps_a_curve_that_is_dear_only_near_its_end():
    sent = curve((50, 10), (60, 20), (70, 1000.01), (90, 1000.01))
    assert clean(sent) == ({*curve((50, 10), (60, 20), (70, 1000), (90, 1000))}, "price_capped")


@pytest.mark.parametrize(("schedule", "wanted"), [(-3, set()), (2, {row("SELF_SCHEDULE", 2)})])
def test_b9_a_pmin_above_0_raises_no_schedule_of_storage(schedule, wanted):
    never_charges = resource(unit(pmin=5, pmax=20), kind="STORAGE")
    assert clean([], never_charges, RTM, day_ahead(schedule))[0] == wanted


def test_b10_a_self_schedule_at_the_start_of_its_curve_is_no_change():
    sent = [row("SELF_SCHEDULE", 70), *flat(70, 90, 1)]
    assert clean(sent) == ({*sent}, "")


def test_b11_a_curve_of_several_prices_goes_on_from_its_last_point():
    result = processed(RISING, resource(unit(default=25), ra=120), RTM)
    assert list(result.content.rows(8)) == curve((50, 10), (60, 20), (70, 30), (120, 30))
    (change,) = result.changes
    assert (change.old_mw, change.old_price) == (90_00, 30_00)


def test_b11_the_least_award_is_covered():
    assert clean([], resource(unit(default=38)), RTM, day_ahead(SPIN=0.01))[0] == {*flat(50, 50.01, 38)}


def test_b11_the_smallest_configuration_is_generated():
    of = resource(unit("A", 0, 0.01, default=7), unit("B", 20, 100))
    sent = flat(20, 60, 1, of="B")
    assert clean(sent, of)[0] == {*sent, *flat(0, 0.01, 7, of="A")}


def test_b12_the_least_resource_adequacy_and_capacity_count():
    of = resource(unit(capacities={"SPIN": 0.01}), ra=0.01)
    assert clean(RISING, of)[0] == {*RISING, row("SPIN", 0.01, 0)}


def test_b15_a_curve_that_only_charges_supports_nothing():
    assert processed(flat(-20, -5, 1), battery()).content.support() == {8: 0}


def test_b16_an_outage_above_the_target_does_not_raise_it():
    derated = resource(unit(default=38), ra=80, lacks={8: {"": Lack(max_mw=150_00)}})
    assert clean([], derated, RTM)[0] == {*flat(50, 80, 38)}


@pytest.mark.parametrize(
    ("sent", "warned"),
    [
        ([row("SELF_SCHEDULE", 60)], []),
        ([row("SELF_SCHEDULE", 60.01)], ["above_outage"]),
        ([row("REG_DOWN", 70, 1)], []),
    ],
)
def test_b16_only_what_lies_above_an_outage_gets_a_warning(sent, warned):
    derated = resource(lacks={8: {"": Lack(max_mw=60_00)}})
    assert [warning.code for warning in processed(sent, derated).warnings] == warned


@pytest.mark.parametrize("sent", [row("SPIN", 30, 1), row("SELF_SPIN", 30)])
def test_b17_a_service_is_cut_by_exactly_its_excess(sent):
    rated = resource(unit(capacities={"SPIN": 30}))
    result = process(content_of([sent]), RTM, rated, day_ahead(SPIN=0.01))
    assert sent._replace(mw=29_99) in result.content.rows(8)
    cuts = [(each.component, each.old_mw, each.new_mw) for each in result.changes if each.code == "service_cut"]
    assert cuts == [(sent.component, 30_00, 29_99)]


@pytest.mark.parametrize(("mw", "warned"), [(200, []), (200.01, ["above_pmax"])])
def test_b18_self_provision_may_reach_pmax_without_a_warning(mw, warned):
    assert [warning.code for warning in processed([row("SELF_SPIN", mw)]).warnings] == warned


SEGMENTS = (EnergySegment(50_00, 100_00, 38_00, 60_00), EnergySegment(100_00, 200_00, 44_00, 60_00))
STARTS = {
    CostKey("", "START_UP", 0): Figures(4000_00, 5000_00, threshold=5500_00),
    CostKey("", "START_UP", 240): Figures(4800_00, 6000_00, threshold=6600_00),
}
STEAM = resource(unit(default={100: 38, 200: 44}, energy_segments=SEGMENTS, cooling_times=(0, 240)), figures=STARTS)


def energy_request(lower, upper):
    """The higher segment comes first, since rows are in any order."""
    return [row("DEFAULT_ENERGY", 100, upper), row("DEFAULT_ENERGY", 50, lower)]


def start_request(hot, cold):
    return [cost("DEFAULT_START_UP", cold, cooling=240), cost("DEFAULT_START_UP", hot, cooling=0)]


@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        (energy_request(0, 0), None),
        (energy_request(-0.01, 0), "bad_request"),
        (energy_request(50, 49.99), "bad_request"),
        (start_request(5400, 5300), None),
    ],
)
def test_k16_no_request_is_negative_and_only_energy_must_not_fall_or_pass_2000(sent, reason):
    assert reason_of(sent, STEAM) == reason


def test_k16_a_cost_without_a_threshold_cannot_be_revised():
    of = resource(figures={CostKey("", "MIN_LOAD"): Figures(400_00, 500_00)})
    assert reason_of([cost("DEFAULT_MIN_LOAD", 550)], of) == "bad_request"


def test_k16_each_bid_of_a_series_has_the_requests_in_its_own_hour():
    sent = [row("DEFAULT_ENERGY", 50, 45), cost("DEFAULT_MIN_LOAD", 550, hour=8)]
    content, _ = assemble(submission(sent, RTM))
    assert content_in(content, 9) == assemble(submission([each._replace(hour=9) for each in sent], RTM))[0]


@pytest.mark.parametrize(("ra", "price"), [(100, 0), (100.01, 55)])
def test_k17_a_revised_price_holds_through_the_end_of_its_segment(ra, price):
    rows, _ = clean(energy_request(0, 55), replace(STEAM, ra_mw=round(ra * 100)))
    assert {each for each in rows if each.component == "ENERGY"} == {*flat(50, ra, price)}


def test_k17_a_revised_start_moves_only_the_caps_of_its_own_upward_transitions():
    units = unit("A", 10, 50), unit("B", 20, 100, cooling_times=(0, 240)), unit("C", 20, 150), unit("D", 30, 200)
    transitions = [("A", "B"), ("C", "B"), ("A", "D")]
    figures = {
        CostKey("A", "START_UP", 0): Figures(80_00, 100_00, threshold=110_00),
        CostKey("B", "START_UP", 0): Figures(240_00, 300_00, threshold=330_00),
        CostKey("B", "START_UP", 240): Figures(400_00, 500_00, threshold=550_00),
        CostKey("A", "TRANSITION", None, "B"): Figures(320_00, 400_00),
        CostKey("C", "TRANSITION", None, "B"): Figures(0, 0),
        CostKey("A", "TRANSITION", None, "D"): Figures(60_00, 75_00),
    }
    sent = [each._replace(configuration="B") for each in start_request(320, 540)]
    sent += [cost("TRANSITION", 999, of=origin, to=target) for origin, target in transitions]
    rows, _ = clean(sent, resource(*units, transitions=transitions, figures=figures))
    assert {each for each in rows if each.component == "TRANSITION"} == {
        cost("TRANSITION", 540 - 100, of="A", to="B"),
        cost("TRANSITION", 0, of="C", to="B"),
        cost("TRANSITION", 75, of="A", to="D"),
    }
