"""K1, K2, K4 and K5."""

from datetime import date

import pytest

from costs.rules.figures import ENERGY, MIN_LOAD, START_UP
from tests.costs.building import caps, dollars, figures, plain, point, prices, start

BURNS_100 = plain(starts=[start(fuel=100)])
DRAWS_1_MWH = plain(starts=[start(aux=1)])


def test_k4_adds_charges_and_shrinkage_and_then_taxes_the_whole():
    day = prices(GAS=4, TRANSPORT="0.5", CAP_TRADE_CREDIT="-0.3", OTHER_CHARGE="0.05", SHRINKAGE="0.2", TAX="0.1")
    # (4 + 0.5 - 0.3 + 0.05 + 4 x 0.2 / 0.8) x 1.1 = 5.775
    assert dollars(figures(BURNS_100, day, START_UP)) == ["577.50"]


def test_k1_a_half_cent_reached_through_an_endless_quotient_rounds_up():
    # 1 / (1 - 0.7) never ends, and 0.0015 times it is half a cent.
    assert dollars(figures(plain(starts=[start(fuel="0.0015")]), prices(GAS=1, SHRINKAGE="0.7"), START_UP)) == ["0.01"]
    # 1 x 1 / 60 / 2 never ends, and 0.6 times it is half a cent.
    assert dollars(figures(plain(1, 2, starts=[start(minutes=1)]), prices(GMC="0.6"), START_UP)) == ["0.01"]


@pytest.mark.parametrize(("gas", "cost"), [("0.00005", "0.01"), ("0.000049999", "0.00"), ("-0.00005", "-0.01")])
def test_k1_the_ninth_decimal_counts_and_halves_go_away_from_zero(gas, cost):
    assert dollars(figures(BURNS_100, prices(GAS=gas), START_UP)) == [cost]


def test_k1_a_cost_is_rounded_before_the_caps_use_it():
    (figure,) = figures(plain(fuel="OIL", starts=[start(cost="100.015")]), prices(), START_UP)
    # Unrounded, 1.25 and 1.5 times it would give 125.02 and 150.02.
    assert caps(figure) == ["100.02", "100.02", "125.03", "150.03"]


def test_k1_an_energy_cost_is_not_rounded_before_the_default_bid():
    data = plain(fuel="OIL", heat=[point(50, cost="10.046"), point(200, cost="10.046")])
    rows = figures(data, prices(GMC=0), ENERGY)
    assert (dollars(rows), dollars(rows, "default_bid")) == (["10.05"], ["11.05"])


def test_k2_names_every_absent_price_and_gives_no_figure():
    data = plain(starts=[start(0, 60, 100, 5)], ghg_area="CA", ghg_rate="0.05", electric_region="CITY")
    (figure,) = figures(data, prices(), START_UP)
    assert figure.lacks == ("GAS for NORTH", "EPI for CITY", "GMC", "GHG for CA")
    assert (figure.segment, caps(figure)) == ("", [None] * 4)


def test_k2_a_price_that_one_segment_lacks_leaves_the_whole_component_missing():
    data = plain(starts=[start(0, fuel=100), start(60, fuel=100, aux=1)])
    assert [figure.lacks for figure in figures(data, prices(GAS=4), START_UP)] == [
        ("gas futures for NORTH in 2026-07",)
    ]


@pytest.mark.parametrize(
    "data",
    [
        plain(starts=[start(minutes=0, fuel=0, aux=0)], ghg_area="CA", ghg_rate="0.05"),
        plain(0, 100, starts=[start(minutes=60)]),
        plain(fuel="OIL", starts=[start(fuel=100)], ghg_area="CA"),
        plain(fuel="OIL", starts=[start(fuel=100)], ghg_rate="0.05"),
    ],
    ids=["zero quantities", "PMin 0", "no ghg_rate", "no ghg_area"],
)
def test_k2_a_price_that_is_multiplied_by_0_is_not_needed(data):
    assert caps(*figures(data, prices(), START_UP)) == ["0.00"] * 4


def test_k2_at_a_pmin_of_0_minimum_load_needs_no_price_but_energy_does():
    data = plain(0, 100, [point(0, 9000), point(100, 9000)])
    assert dollars(figures(data, prices(BID_SEGMENT_FEE="0.25"), MIN_LOAD)) == ["0.25"]
    assert figures(data, prices(), ENERGY)[0].lacks == ("GAS for NORTH", "GMC")


def test_k2_a_price_of_0_is_a_price():
    assert dollars(figures(BURNS_100, prices(GAS=0), START_UP)) == ["0.00"]


def test_k2_a_gas_unit_without_a_region_is_missing():
    (figure,) = figures(plain(starts=[start(fuel=1)], fuel_region=""), prices(GAS=4), START_UP)
    assert figure.lacks == ("GAS (the unit has no fuel_region)",)


def test_k5_the_projected_index_stops_at_the_21st_and_takes_the_days_charges():
    day = prices({"2026-07-01": 2, "2026-07-21": 3, "2026-07-22": 90}, GAS=4, TRANSPORT=1)
    assert caps(*figures(BURNS_100, day, START_UP)) == ["500.00", "500.00", "625.00", "525.00"]


def test_k5_closes_after_the_21st_alone_give_no_cap():
    assert caps(*figures(BURNS_100, prices({"2026-07-22": 3}, GAS=4), START_UP))[-1] is None


@pytest.mark.parametrize(
    ("trade_date", "closes", "price"),
    [
        # May 2026 ends on a Sunday, so Thursday 28 and Friday 29 go.
        (date(2026, 6, 1), {"2026-05-27": 2, "2026-05-28": 90, "2026-05-29": 90, "2026-05-30": 4}, "30.00"),
        # August ends on a Monday, so that and Friday 28 go.
        (date(2026, 9, 30), {"2026-08-27": 2, "2026-08-28": 90, "2026-08-31": 90}, "20.00"),
        # They are the calendar's last two, not the file's.
        (date(2027, 1, 5), {"2026-12-01": 1, "2026-12-02": 2, "2026-12-03": 4}, "23.33"),
    ],
)
def test_k5_the_forward_index_leaves_out_the_last_two_weekdays(trade_date, closes, price):
    assert dollars(figures(DRAWS_1_MWH, prices(closes, trade_date=trade_date), START_UP)) == [price]


def test_k5_a_unit_with_an_electric_region_never_falls_back_on_gas():
    data = plain(starts=[start(aux=1)], electric_region="CITY")
    assert figures(data, prices({"2026-07-01": 3}), START_UP)[0].lacks == ("EPI for CITY",)
