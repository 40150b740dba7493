"""K12 to K14, and B4's default price."""

import pytest

from costs.rules.figures import ENERGY, HYDRO, STORAGE
from costs.rules.resources import work_out
from tests.costs.building import dollars, figures, plain, point, prices, staged, unit

GAS_AT_1 = prices(GAS=1, GMC=0)
HOME = {"POWER_DA": 10, "POWER_BOM": 12, "POWER_M1": 11, "POWER_M2": 14, "POWER_M3": 30}


@pytest.mark.parametrize(("first_mw", "cost"), [("79.99", "10.00"), (80, "14.00")])
def test_k12_adjusts_only_a_segment_that_starts_below_80_percent_of_pmax(first_mw, cost):
    data = plain(first_mw, 100, [point(first_mw, 9000), point(100, 10000)])
    assert dollars(figures(data, GAS_AT_1, ENERGY)) == [cost]


def test_k12_spreads_the_fee_raises_from_the_left_and_then_adds_the_adders():
    heat = [point(50, 8000), point(52, 8000), point(200, 8000)]
    data = plain(heat=heat, vom_energy=1, bid_adder=24, ra_share="0.75", energy_opportunity=3)
    rows = figures(data, prices(GAS=2, GMC="0.5", BID_SEGMENT_FEE=5), ENERGY)
    assert (dollars(rows), dollars(rows, "default_bid")) == (["20.00"] * 2, ["31.00"] * 2)


def test_k12_adjusts_cost_and_heat_rate_apart_for_a_unit_that_is_not_gas_fired():
    heat = [point(100, 9000, 30), point(200, 10000, 25)]
    data = plain(100, 200, heat, fuel="OIL", ghg_area="CA", ghg_rate="0.1")
    # The cost's incremental is 20. The heat rate's, 11,000, is held to 10,000.
    assert dollars(figures(data, prices(GMC=0, GHG=7), ENERGY)) == ["27.00"]


def test_k12_a_first_cost_may_be_negative():
    data = plain(100, 200, [point(100, 9000), point(200, 0)])
    assert dollars(figures(data, GAS_AT_1, ENERGY)) == ["-9.00"]
    assert dollars(figures(plain(heat=[point(50, 0), point(200, 0)]), prices(GMC=1), ENERGY)) == ["1.00"]


def test_k12_needs_two_points_of_the_units_own():
    data = staged(unit("A", 0, 9, [point(0, 1), point(9, 1)]), unit("B", 1, 9), unit("C", 2, 9, [point(2, 1)]))
    assert [len(figures(data, GAS_AT_1, ENERGY, name)) for name in "ABC"] == [1, 0, 0]


def hydro(day, **given):
    (figure,) = figures(plain(5, 90, fuel="WATER", **({"power_hub": "HOME"} | given)), day, HYDRO)
    return figure.lacks or dollars([figure], "default_bid")[0]


def test_k13_is_the_highest_of_three_and_looks_as_far_as_the_storage_lasts():
    assert hydro(prices(GAS=10, **HOME), storage_months=3) == "121.75"
    assert hydro(prices(GAS=1, **HOME), storage_months=2, energy_opportunity=9) == "16.80"
    assert hydro(prices(GAS=1, **HOME), storage_months=3) == "33.00"


def test_k13_the_home_hub_takes_the_rest_of_a_blend():
    others = {f"POWER_{period}__{hub}": 0 for period in ("BOM", "M1") for hub in ("A", "B")}
    day = prices(GAS=0, POWER_DA__A=100, POWER_DA__B=200, **others, **HOME)
    assert hydro(day, storage_months=1, other_hubs="A:0.5 B:0.25") == "112.75"
    assert hydro(day, storage_months=1, other_hubs="A:0.5 B:0.75") == "192.50"


def test_k13_with_one_month_and_no_other_hub_there_is_no_long_term():
    assert hydro(prices(GAS=-1, POWER_DA=-5, POWER_BOM=-5, POWER_M1=-5), storage_months=1) == "-7.00"


def test_k13_names_what_is_absent_unless_it_is_multiplied_by_0():
    assert hydro(prices(**HOME), storage_months=4) == ("GAS for NORTH", "POWER_M4 for HOME")
    assert hydro(prices(GAS=1, **HOME), storage_months=1, other_hubs="A:0.1")[0] == "POWER_DA for A"
    assert hydro(prices(GAS=1), storage_months=1, power_hub="") == ("power prices (the unit has no power_hub)",)
    assert hydro(prices(HYDRO_HEAT_RATE=0, **HOME), storage_months=1, other_hubs="A:0") == "16.80"


@pytest.mark.parametrize(
    ("fuel", "curve", "found"),
    [
        ("GAS", [point(50, 8000, 20), point(200, None, 20)], ("heat_rate at 200 MW",)),
        ("OIL", [point(50, 8000), point(200, 8000)], ("average_cost at 50, 200 MW",)),
        ("GAS", [point(50, 8000), point(200, 8000)], ["8.00"]),
        ("OIL", [point(50, None, 20), point(200, None, 20)], ["20.00"]),
    ],
)
def test_k12_a_blank_leaves_the_bid_missing_only_in_the_column_that_the_fuel_needs(fuel, curve, found):
    rows = figures(plain(heat=curve, fuel=fuel), GAS_AT_1, ENERGY)
    assert (rows[0].lacks or dollars(rows)) == found


def storage(lmps, pmin=-10, pmax=10, **given):
    rows = figures(plain(pmin, pmax, fuel="LESR", **({"efficiency": 1} | given)), prices(lmps=lmps), STORAGE)
    return rows[0].lacks or dollars(rows, "default_bid")


@pytest.mark.parametrize("dip", [[20, 10, 10, 90], [90, 10, 10, 20]], ids=["before", "after"])
def test_k14_the_part_hour_is_at_either_end(dip):
    # (10 + 10 + 0.5 x 20) / 2.5 = 12
    assert storage([90] * 10 + dip + [90] * 10, max_mwh=20, efficiency="0.8", storage_cost=100) == ["99.00", "123.20"]


def test_k14_charging_stays_within_the_date():
    assert storage([0] + [50] * 22 + [0], max_mwh=20, storage_cost=100)[1] == "137.50"


@pytest.mark.parametrize(("hours", "bids"), [(23, "13.20"), (24, "13.75"), (25, "14.30")])
def test_k14_a_long_charge_takes_the_whole_day(hours, bids):
    assert storage(range(1, hours + 1), max_mwh=1000) == [bids] * 2


def test_k14_under_an_hour_takes_the_lowest_and_the_highest_price():
    assert storage(range(1, 25), min_mwh=4, max_mwh=6, storage_cost=30) == ["26.40", "34.10"]


def test_k14_a_negative_charge_price_counts_as_0():
    assert storage([-5] * 24, max_mwh=40, storage_cost=10) == ["0.00", "11.00"]


def test_k14_is_missing_without_prices_energy_or_room_and_never_divides_by_0():
    flat = [30] * 24
    assert storage(None, max_mwh=40) == ("day-ahead LMPs at NODE",)
    assert storage(flat, min_mwh=40, max_mwh=40) == ("usable energy (max_mwh is not above min_mwh)",)
    assert storage(flat, pmin=0, max_mwh=40) == ("room to charge (PMin is not below 0)",)
    assert storage(flat, pmax=0, max_mwh=40) == ("room to discharge (PMax is not above 0)",)


def test_b4_the_default_price_is_that_of_the_first_segment_that_reaches_the_mw():
    costs = work_out(plain(heat=[point(50, 8000), point(100, 8000), point(200, 9000)]), GAS_AT_1).units[""]
    assert [costs.default_price(mw) for mw in (0, 100_00, 100_01, 999_00)] == [8_80, 8_80, 9_90, 9_90]


def test_b4_a_missing_hydro_bid_does_not_fall_back_on_the_heat_curve():
    data = plain(heat=[point(50, 8000), point(200, 8000)], storage_months=1, power_hub="HOME")
    costs = work_out(data, GAS_AT_1).units[""]
    assert (costs.default_price(100_00), costs.default_price_lacks[0]) == (None, "POWER_DA for HOME")
