"""K6 to K11: start-up, minimum load and transitions."""

import pytest

from costs.rules.figures import MIN_LOAD, START_UP, TRANSITION
from costs.rules.resources import work_out
from tests.costs.building import caps, dollars, figures, plain, point, prices, staged, start, unit

DAY = prices({"2026-07-01": 3}, GAS=4, GMC="0.5", GHG=20, GHG_PROJECTED=10, EPI__CITY=50)
EMITS = {"ghg_area": "CA", "ghg_rate": "0.05"}


def costs_of(data, component, day=DAY):
    return {name: dollars(each.components.get(component, [])) for name, each in work_out(data, day).units.items()}


def test_k8_has_five_parts_and_k11_three_figures():
    given = {"electric_region": "CITY", "vom_startup": 7, "startup_opportunity": 30, "implied_starts": 2}
    (figure,) = figures(plain(starts=[start(0, 120, 100, 2)], **EMITS, **given), DAY, START_UP)
    # 400 + 100 + 25 + 100 + 7. Projected: 300 + 100 + 25 + 50 + 7 = 482.
    assert caps(figure) == ["632.00", "692.00", "850.00", "723.00"]


def test_k8_every_segment_takes_the_shortest_time_given():
    data = plain(starts=[start(0), start(60, minutes=240), start(120, minutes=120)])
    assert costs_of(data, START_UP) == {"": ["25.00"] * 3}


def test_k8_only_a_unit_that_is_not_gas_fired_uses_its_start_up_cost():
    starts = [start(fuel=100, cost=900)]
    assert costs_of(plain(starts=starts, **EMITS), START_UP) == {"": ["500.00"]}
    assert costs_of(plain(starts=starts, fuel="OIL", **EMITS), START_UP) == {"": ["1000.00"]}


def test_k9_uses_pmin_and_the_first_point_whatever_its_level():
    heat = [point(60, 10000, 30), point(200, 9000, 25)]
    day = prices(GAS=4, GMC="0.5", GHG=20, BID_SEGMENT_FEE="0.01")
    given = {"vom_energy": 2, "vom_min_load": 9, **EMITS}
    # Besides fuel: 500 of greenhouse gas + 25 + 0.01 + 100 + 9.
    assert costs_of(plain(heat=heat, **given), MIN_LOAD, day) == {"": ["2634.01"]}
    assert costs_of(plain(heat=heat, fuel="OIL", **given), MIN_LOAD, day) == {"": ["2134.01"]}


def test_k7_default_adders_are_per_mw_of_each_units_pmax():
    units = unit("A", 0, 100, starts=[start()]), unit("B", 0, 300), unit("C", 0, 400, vom_type="N")
    data = staged(*units, vom_type="D", vom_startup=2, vom_min_load=3)
    assert costs_of(data, START_UP) == {"A": ["200.00"], "B": ["600.00"], "C": ["2.00"]}
    assert costs_of(data, MIN_LOAD) == {"A": ["300.00"], "B": ["900.00"], "C": ["3.00"]}


def test_k10_orders_by_pmin_and_then_name():
    data = staged(unit("A", 90, 100), unit("C", 50, 60), unit("B", 50, 300, starts=[start(fuel=1)]), unit("D", 10, 400))
    assert list(costs_of(data, START_UP).items()) == [("D", []), ("B", ["4.00"]), ("C", ["4.00"]), ("A", ["4.00"])]


def test_k10_copies_dollars_and_not_quantities():
    low = unit("A", 60, 100, [point(60, 10000), point(100, 9000)], [start(0, 120, 100)])
    high = unit("B", 120, 200, fuel_region="SOUTH", ghg_rate=1)
    data = staged(low, high, **EMITS)
    assert costs_of(data, START_UP) == {"A": ["530.00"], "B": ["530.00"]}
    # Fuel 2,400 and greenhouse gas 600 are copied. The grid charge is on its own PMin.
    assert costs_of(data, MIN_LOAD) == {"A": ["3030.00"], "B": ["3060.00"]}


def test_k10_copies_each_part_from_the_same_segment_else_the_last():
    low = unit("A", 0, 100, starts=[start(0, fuel=10, aux=1), start(60, fuel=20, aux=2)])
    high = unit("B", 1, 200, starts=[start(0, aux=0), start(10, fuel=0), start(20)])
    assert costs_of(staged(low, high, electric_region="CITY"), START_UP)["B"] == ["40.00", "100.00", "180.00"]


def test_k10_copies_through_a_configuration_that_copied():
    data = staged(unit("A", 0, 1, starts=[start(0, fuel=1), start(30, fuel=2)]), unit("B", 1, 2), unit("C", 2, 3))
    top = work_out(data, DAY).units["C"]
    assert (top.cooling_minutes, dollars(top.start_up)) == ((0, 30), ["4.00", "8.00"])
    assert [part.copied_from for part in top.start_up[0].parts] == ["A"]


def test_k10_a_missing_price_is_copied_only_with_the_part_that_needs_it():
    low = unit("A", 0, 1, starts=[start(fuel=1, aux=1)])
    data = staged(low, unit("B", 1, 2, starts=[start(fuel=2)]), unit("C", 2, 3, starts=[start(aux=0)]))
    assert costs_of(data, START_UP, prices(GAS=4)) == {"A": [None], "B": [None], "C": ["8.00"]}


def test_k10_a_heat_curve_with_a_blank_first_value_copies_that_part():
    low = unit("A", 10, 20, [point(10, 10000, 30), point(20, 9000, 30)])
    high = unit("B", 20, 40, [point(20, cost=40), point(40, 8000, 40)])
    # Its own fuel 800 and grid charge 10, with A's greenhouse gas of 100.
    assert costs_of(staged(low, high, fuel="OIL", **EMITS), MIN_LOAD)["B"] == ["910.00"]


def test_k10_a_blank_term_comes_from_below_then_the_resource_and_0_is_not_blank():
    units = unit("A", 0, 1, starts=[start()]), unit("B", 1, 2, vom_startup=5), unit("C", 2, 3)
    data = staged(*units, unit("D", 3, 4, vom_startup=0), vom_startup=9)
    assert costs_of(data, START_UP) == {"A": ["9.00"], "B": ["5.00"], "C": ["5.00"], "D": ["0.00"]}


def test_k10_minimum_load_begins_with_the_first_curve_or_adder():
    data = staged(unit("A", 10, 20), unit("B", 20, 30, vom_min_load=0), unit("C", 30, 40), vom_energy=1, vom_startup=5)
    assert costs_of(data, MIN_LOAD) == {"A": [], "B": ["30.00"], "C": ["45.00"]}
    assert costs_of(data, START_UP) == {"A": [], "B": [], "C": []}


def test_without_terms_of_its_own_a_resource_has_cooling_times_and_transitions_but_no_figures():
    low = unit("A", 0, 1, starts=[start(0), start(90)], vom_startup=5)
    costs = work_out(staged(low, unit("B", 1, 2), transitions=[("A", "B")])._replace(terms=None), DAY)
    assert (costs.figures, costs.transitions, costs.units["B"].cooling_minutes) == ([], {("A", "B"): None}, (0, 90))


def transition(low, high, day=DAY, path=("A", "B"), **given):
    (figure,) = figures(staged(low, high, transitions=[path], **given), day, TRANSITION, path[0])
    return figure


def test_k11_a_transition_compares_the_dearest_segments_and_counts_further_starts():
    low = unit("A", 0, 1, starts=[start(0, fuel=30), start(60, fuel=10)], startup_opportunity=999)
    high = unit("B", 1, 2, starts=[start(fuel=50)], startup_opportunity=10, implied_starts=3)
    assert caps(transition(low, high)) == ["80.00", "100.00", "120.00", "90.00"]


def test_k11_a_transition_is_never_negative_and_neither_is_its_opportunity_cost():
    low = unit("A", 0, 1, starts=[start(fuel=30)], implied_starts=3)
    high = unit("B", 1, 2, starts=[start(fuel=10)], startup_opportunity=10, implied_starts=2)
    assert caps(transition(low, high)) == ["0.00"] * 4


def test_k11_a_side_without_start_ups_counts_as_0():
    high = unit("B", 1, 2, starts=[start(fuel=10)])
    assert caps(transition(unit("A", 0, 1), high)) == ["40.00", "40.00", "50.00", "45.00"]
    bare = unit("B", 1, 2, startup_opportunity=7, implied_starts=2)
    assert caps(transition(unit("A", 0, 1), bare, prices())) == ["0.00", "7.00", "7.00", "0.00"]


def test_k11_the_projected_transition_has_its_own_dearest_segment():
    high = unit("B", 1, 2, starts=[start(0, fuel=100, aux=0), start(60, fuel=0, aux=7)])
    assert caps(transition(unit("A", 0, 1), high, electric_region="CITY"))[::3] == ["400.00", "525.00"]


@pytest.mark.parametrize(("pmin", "path"), [(5, ("B", "A")), (0, ("A", "B"))], ids=["down", "same PMin"])
def test_k11_any_other_transition_is_0_and_never_missing(pmin, path):
    low = unit("A", 0, 9, starts=[start(fuel=1)])
    high = unit("B", pmin, 9, starts=[start(fuel=2)], implied_starts=2)
    assert caps(transition(low, high, prices(), path, startup_opportunity=5)) == ["0.00"] * 4


def test_k11_a_transition_is_missing_if_either_side_is_and_keeps_its_target():
    low = unit("A", 0, 1, starts=[start(fuel=1)])
    figure = transition(low, unit("B", 1, 2, starts=[start(fuel=0)]), prices())
    assert (figure.segment, figure.lacks, figure.cost) == ("B", ("GAS for NORTH",), None)


def test_k11_a_transition_to_an_unknown_configuration_has_no_row():
    costs = work_out(staged(unit("A", 0, 1), transitions=[("A", "GONE"), ("GONE", "A")]), DAY)
    assert (costs.transitions, costs.figures) == ({}, [])


def test_k11_the_cap_is_blank_only_where_it_needs_an_absent_price():
    data = plain(starts=[start(0, fuel=0), start(60, fuel=10)], vom_startup=10)
    assert dollars(figures(data, prices(GAS=4), START_UP), "registered_cap") == ["15.00", None]
    emitting = plain(fuel="OIL", starts=[start(fuel=10)], **EMITS)
    assert caps(*figures(emitting, prices(GHG=20), START_UP)) == ["10.00", "10.00", "12.50", None]


@pytest.mark.parametrize(
    ("pmin", "adder", "expected"),
    [
        (2, 3500, ["3500.00", "3600.00", "4000.00", "4000.00"]),
        ("0.5", 2500, ["2500.00", "2000.00", "2000.00", "2000.00"]),
        (0, 1000, ["1000.00", "1100.00", "1350.00", "1500.00"]),
    ],
)
def test_k11_minimum_load_bids_stop_at_2000_a_mw_but_the_cost_does_not(pmin, adder, expected):
    data = plain(pmin, 10, vom_min_load=adder, min_load_opportunity=100)
    assert caps(*figures(data, prices(GMC=0), MIN_LOAD)) == expected
