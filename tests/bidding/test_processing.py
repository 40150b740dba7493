"""B4 and B8 to B15, on plain values."""

from datetime import date

import pytest

from bidding.rules.content import CostKey
from bidding.rules.resources import Figures
from bidding.rules.windows import find_window
from tests.bidding.building import (
    RTM,
    battery,
    clean,
    cost,
    curve,
    day_ahead,
    flat,
    plant,
    processed,
    resource,
    row,
    unit,
)

STEAM = unit(default={100: 38, 200: 44})


def test_b4_configurations_go_by_pmax_then_name():
    of = resource(unit("C", 0, 100), unit("A", 0, 300), unit("B", 50, 100))
    assert [of.unit_for(mw).name for mw in (0, 100_00, 100_01, 999_00)] == ["B", "B", "A", "A"]


def test_b3_a_self_schedule_of_0_is_left_out_and_is_no_change():
    assert clean([row("SELF_SCHEDULE", 0), *flat(50, 60, 1)]) == ({*flat(50, 60, 1)}, "")


@pytest.mark.parametrize(
    ("default", "prices", "codes"),
    [
        (None, (1000, 1000, 1000), "price_capped"),
        ({100: 1900, 200: 1200}, (1000, 1100, 1200), "price_capped"),
        (1500, (1000, 1100, 1500), ""),
    ],
)
def test_b8_prices_fall_to_1000_or_to_the_default_price_at_the_curves_end(default, prices, codes):
    sent = curve((50, 1000), (60, 1100), (70, 1500), (150, 1500))
    wanted = curve(*zip((50, 60, 70, 150), (*prices, prices[-1]), strict=True))
    assert clean(sent, resource(unit(default=default))) == ({*wanted}, codes)


@pytest.mark.parametrize(("of", "mw", "name"), [(plant(), 120, "SMALL"), (plant(), 120.01, "BIG"), (battery(), 5, "")])
def test_b9_an_hour_without_energy_gets_its_schedule(of, mw, name):
    wanted = {row("SELF_SCHEDULE", mw, of=name)}
    assert clean([], of, RTM, day_ahead(mw)) == (wanted, "self_schedule_generated")


def test_b9_needs_a_schedule_above_0_and_no_energy_in_any_configuration():
    assert clean([], resource(), RTM, day_ahead(-5)) == (set(), "")
    charging = [row("SELF_SCHEDULE", -5)]
    assert clean(charging, battery(), RTM, day_ahead(5)) == ({*charging}, "")
    small = flat(60, 70, 1, of="SMALL")
    assert clean(small, plant(), RTM, day_ahead(200)) == ({*small}, "")
    assert clean([row("SELF_SCHEDULE", 0)], None, RTM, day_ahead(70))[0] == {row("SELF_SCHEDULE", 70)}


def test_b10_a_self_schedule_rises_to_the_curve_except_for_storage():
    wanted = {row("SELF_SCHEDULE", 70), *flat(70, 90, 1)}
    assert clean([row("SELF_SCHEDULE", 60), *flat(70, 90, 1)]) == (wanted, "self_schedule_extended")
    gap = [row("SELF_SCHEDULE", 5), *flat(10, 20, 1)]
    assert clean(gap, battery()) == ({*gap}, "")


ELEVEN = [(50 + n, 10) for n in range(11)]


@pytest.mark.parametrize(
    ("sent", "ra", "wanted"),
    [
        (flat(50, 90, 30), 100, curve((50, 30), (90, 38), (100, 38))),
        (flat(50, 90, 30), 100.01, curve((50, 30), (90, 44), (100.01, 44))),
        (flat(50, 90, 44), 150, flat(50, 150, 44)),
        (flat(50, 90, 99), 999, flat(50, 200, 99)),
        (curve(*ELEVEN), 150, curve(*ELEVEN[:-1], (150, 10))),
        (curve(*ELEVEN[:-1]), 150, curve(*ELEVEN[:-2], (59, 44), (150, 44))),
        (flat(50, 90, 1500), 150, flat(50, 150, 1000)),
        ([], 80, flat(50, 80, 38)),
        ([row("SELF_SCHEDULE", 70)], 150, [row("SELF_SCHEDULE", 70), *flat(70, 150, 44)]),
        (flat(50, 90, 30), 90, flat(50, 90, 30)),
        ([row("SELF_SCHEDULE", 90)], 90, [row("SELF_SCHEDULE", 90)]),
        ([], 50, []),
        ([], 49, []),
    ],
)
def test_b11_resource_adequacy(sent, ra, wanted):
    rows, codes = clean(sent, resource(STEAM, ra=ra))
    assert rows == {*wanted}
    assert ("curve_extended" in codes) == (wanted != sent)


def test_b11_covers_every_hour_of_the_day_and_leaves_storage_alone():
    autumn = find_window("DAM", date(2026, 11, 1), None)
    assert processed([], resource(ra=60), autumn).content.support() == dict.fromkeys(range(1, 26), 60_00)
    assert processed([], battery(ra=15)).content.support() == {}


def test_b11_ruc_lies_above_the_greater_of_pmin_and_ra_and_each_target_adds_its_segment():
    sent = [*flat(50, 60, 30), row("RUC", 30, 2)]
    assert clean(sent, resource(STEAM))[0] == {*curve((50, 30), (60, 38), (80, 38)), sent[-1]}
    assert clean(sent, resource(STEAM, ra=90))[0] == {*curve((50, 30), (60, 38), (90, 44), (120, 44)), sent[-1]}


def test_b11_a_target_counts_only_above_the_top_of_all_configurations():
    sent = [*flat(130, 140, 1, of="BIG"), *flat(60, 70, 1, of="SMALL"), row("RUC", 99, 0, of="SMALL")]
    assert clean(sent, plant(ra=110)) == ({*sent}, "")


def test_b11_ruc_bids_go_in_the_order_of_pmax():
    of = resource(unit("A", 10, 300, default=5), unit("B", 10, 100, default=5))
    ruc = [row("RUC", 80, 0, of="A"), row("RUC", 40, 0, of="B")]
    rows, _ = clean([*flat(10, 20, 9, of="A"), *flat(10, 20, 9, of="B"), *ruc], of)
    assert rows == {*flat(10, 90, 9, of="A"), *flat(10, 50, 9, of="B"), *ruc}


@pytest.mark.parametrize(
    ("results", "wanted"),
    [
        (day_ahead(0, SPIN=20), flat(50, 70, 38)),
        (day_ahead(90, SPIN=5, NON_SPIN=6, RUC=7, REG_UP=50), [row("SELF_SCHEDULE", 90), *flat(90, 108, 44)]),
        (day_ahead(190, RUC=30), [row("SELF_SCHEDULE", 190), *flat(190, 200, 44)]),
        (day_ahead(30, SPIN=20), [row("SELF_SCHEDULE", 30), *flat(50, 70, 38)]),
        (day_ahead(210, SPIN=20), [row("SELF_SCHEDULE", 200)]),
        (day_ahead(0, REG_UP=20), []),
    ],
)
def test_b11_awards_lie_above_the_greater_of_pmin_and_the_schedule(results, wanted):
    assert clean([], resource(STEAM), RTM, results)[0] == {*wanted}


def test_b11_a_schedule_alone_extends_no_curve():
    assert clean(flat(50, 60, 1), None, RTM, day_ahead(150, SPIN=0))[1] == ""


@pytest.mark.parametrize(
    ("awards", "wanted"),
    [
        ({"SPIN": (10, "SMALL"), "RUC": (10, "BIG")}, [*flat(130, 150, 33, of="BIG"), *flat(60, 120, 37, of="SMALL")]),
        ({"NON_SPIN": (5, "BIG"), "SPIN": (5, "SMALL"), "RUC": 10}, flat(60, 80, 37, of="SMALL")),
        ({"SPIN": 20}, flat(60, 80, 37, of="SMALL")),
        ({"SPIN": (20, "RETIRED")}, flat(60, 80, 37, of="SMALL")),
    ],
)
def test_b11_awards_go_to_the_first_configuration_that_one_names(awards, wanted):
    assert clean([], plant(), RTM, day_ahead(0, **awards))[0] == {*wanted}


def test_b11_a_configuration_is_generated_between_the_self_schedule_and_top():
    of = resource(unit("A", 10, 50, default=7), unit("B", 20, 100, default=8), unit("C", 30, 150), unit("D", 0, 151))
    whole = flat(30, 100, 1, of="C")
    assert clean(whole, of) == (
        {*whole, *flat(10, 50, 7, of="A"), *flat(20, 100, 8, of="B")},
        "configuration_generated",
    )
    # B10 first raises the self-schedule to 50 MW, which A's PMax is not above.
    above = flat(50, 150, 1, of="C")
    rows, _ = clean([row("SELF_SCHEDULE", 40, of="C"), *above], of)
    assert rows == {row("SELF_SCHEDULE", 50, of="C"), *above, *flat(20, 100, 8, of="B")}


@pytest.mark.parametrize(
    ("sent", "default", "flagged"),
    [([], None, True), (flat(50, 60, -5), None, True), (flat(50, 60, 0), None, False), ([], 0, False)],
)
def test_b4_a_bid_says_when_it_is_filled_in_at_0_for_want_of_a_default(sent, default, flagged):
    (change,) = processed(sent, resource(unit(default=default), ra=80), RTM).changes
    assert (change.new_price, change.no_default, "no default price" in change.message) == (0, flagged, flagged)


CAPACITIES = {"REG_UP": 10, "REG_DOWN": 11, "SPIN": 30, "NON_SPIN": 40}


def inserted(sent, of, *more):
    return {each.component: each.mw / 100 for each in clean(sent, of, *more)[0] - {*sent} if each.price == 0}


def test_b12_day_ahead_it_needs_ra_and_a_curve():
    rated = unit(capacities=CAPACITIES)
    assert inserted(flat(50, 60, 1), resource(rated, ra=1)) == CAPACITIES
    assert inserted(flat(50, 60, 1), resource(rated)) == {}
    assert inserted([row("SELF_SCHEDULE", 60)], resource(rated, ra=1)) == {}


def test_b12_passes_over_what_is_offered_barred_uncertified_or_unknown():
    sent = [*flat(50, 60, 1), row("SPIN", 1, 5), row("SELF_REG_UP", 1)]
    assert inserted(sent, resource(unit(capacities=CAPACITIES), ra=1)) == {"REG_DOWN": 11, "NON_SPIN": 40}
    tie = resource(unit(capacities=CAPACITIES, certified={"REG_UP", "SPIN"}), kind="IMPORT", ra=1)
    assert inserted(flat(50, 60, 1), tie) == {"SPIN": 30}
    assert inserted(flat(0, 5, 1), battery(ra=1)) == {"SPIN": 20, "REG_UP": 15}


def test_b12_in_real_time_it_covers_reserves_less_the_award():
    rated = resource(unit(capacities=CAPACITIES))
    assert inserted(flat(50, 200, 1), rated, RTM, day_ahead(SPIN=12.5)) == {"SPIN": 17.5, "NON_SPIN": 40}
    assert inserted(flat(50, 200, 1), rated, RTM, day_ahead(SPIN=30, NON_SPIN=41)) == {}


def test_b12_reaches_a_generated_configuration():
    of = resource(unit("A", 10, 50, default=7, capacities={"SPIN": 5}), unit("B", 20, 100))
    assert row("SPIN", 5, 0, of="A") in clean(flat(20, 60, 1, of="B"), of, RTM)[0]


FIGURES = {
    CostKey("SMALL", "START_UP", 0): Figures(100_00, 125_00),
    CostKey("SMALL", "MIN_LOAD"): Figures(0, 0),
    CostKey("BIG", "MIN_LOAD"): Figures(400_00, 500_00),
    CostKey("SMALL", "TRANSITION", None, "BIG"): Figures(80_00, 100_00),
    CostKey("BIG", "TRANSITION", None, "SMALL"): Figures(0, 0),
}


def costs_of(sent, **more):
    rows, codes = clean(sent, plant(figures=FIGURES, **more))
    return {each for each in rows if each.hour is None}, codes


def test_b13_costs_are_capped_with_or_without_energy_and_only_where_there_is_a_figure():
    kept = [cost("START_UP", 125, of="SMALL", cooling=0), cost("START_UP", 9999, of="BIG", cooling=0)]
    sent = [*kept, cost("MIN_LOAD", 500.01, of="BIG"), cost("TRANSITION", 1, of="BIG", to="SMALL")]
    wanted = {*kept, cost("MIN_LOAD", 500, of="BIG"), cost("TRANSITION", 0, of="BIG", to="SMALL")}
    assert costs_of(sent) == (wanted, "cost_capped")


def test_b13_costs_are_inserted_for_units_with_energy_in_any_hour_and_transitions_between_them():
    small = {cost("START_UP", 100, of="SMALL", cooling=0), cost("MIN_LOAD", 0, of="SMALL")}
    assert costs_of([row("SELF_SCHEDULE", 60, of="SMALL", hour=1)]) == (small, "cost_inserted")
    assert costs_of([row("SPIN", 5, 0, of="SMALL")]) == (set(), "")
    both = [row("SELF_SCHEDULE", 60, of="SMALL", hour=1), row("SELF_SCHEDULE", 130, of="BIG", hour=2)]
    transitions = {cost("TRANSITION", 80, of="SMALL", to="BIG"), cost("TRANSITION", 0, of="BIG", to="SMALL")}
    assert costs_of(both)[0] == {*small, cost("MIN_LOAD", 400, of="BIG"), *transitions}


@pytest.mark.parametrize(("kind", "has_costs"), [("DYNAMIC_IMPORT", True), ("IMPORT", False), ("STORAGE", False)])
def test_b13_is_for_generators(kind, has_costs):
    assert bool(costs_of([row("SELF_SCHEDULE", 60, of="SMALL")], kind=kind)[0]) == has_costs


def test_b15_support_is_top_not_below_0_for_each_hour_with_energy():
    sent = [row("SELF_SCHEDULE", -5, hour=1), row("SELF_SCHEDULE", 15), *flat(-20, 10, 1), row("SPIN", 5, 0, hour=9)]
    assert processed(sent, battery()).content.support() == {1: 0, 8: 15_00}


def test_a_change_shows_its_rule_and_its_old_and_new_values():
    (change,) = processed([*flat(50, 90, 30), row("RUC", 70, 2)], resource(STEAM)).changes
    assert (change.rule, change.old_mw, change.new_mw, change.old_price, change.new_price) == (
        ("B11", 90_00, 120_00, 30_00, 44_00)
    )
    assert change.message == (
        "Energy from 90 to 120 MW is offered at $44.00, to cover 70 MW of RUC above 50 MW. "
        "That is the unit's default price at 120 MW (B4)."
    )
