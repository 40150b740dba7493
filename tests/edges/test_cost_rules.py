"""K8 to K19 and U2 to U6, at the limits that decide a threshold, a revised bid or a count."""

from datetime import date
from decimal import Decimal

import pytest

from costs.rules import stored, use_counts, use_plans
from costs.rules.fuel import ApprovedFuel
from costs.rules.prices import Index, Prices
from costs.rules.resources import work_out_with
from market.rules.calendar import DAY, HOUR, pacific
from market.rules.master_file import MasterFile
from tests.costs.building import TRADE_DATE, dollars, figures, plain, point, prices
from tests.market.masterfile.test_limits import UNIT

HEAT = [point(50, 10_000, 40), point(200, 10_000, 40)]


def revised_energy(data, approved):
    return work_out_with(data, prices(GAS=4, GMC=0), approved).units[""].components["ENERGY"]


def test_k8_a_start_pays_for_its_stored_auxiliary_energy():
    segment = {"cooling_minutes": 0, "startup_minutes": 0, "fuel_mmbtu": 0, "aux_mwh": 6 * 10**9, "startup_cost": None}
    data = plain(starts=stored.start_up_curve([segment]), electric_region="NORTH")
    assert dollars(figures(data, prices(GAS=4, GMC=0, EPI=50), "START_UP")) == ["300.00"]


def test_k14_the_least_pmax_gives_storage_a_default_bid():
    cell = plain(pmin=-10, pmax="0.01", fuel="LESR", efficiency=1, max_mwh=10)
    assert dollars(figures(cell, prices(lmps=[20] * 24), "STORAGE"), "default_bid") == ["22.00", "22.00"]


@pytest.mark.parametrize(("fuel_price", "wanted"), [(6, "70.00"), (300, "2000.00")])
def test_k18_revised_energy_has_its_adders_and_stops_at_2000(fuel_price, wanted):
    data = plain(heat=HEAT, bid_adder=4, ra_share="0.25", energy_opportunity=7)
    approved = ApprovedFuel("ALFA", Decimal(fuel_price), "NORTH")
    assert dollars(revised_energy(data, approved), "revised_bid") == [wanted]


@pytest.mark.parametrize(
    ("fuel", "sc_id", "region"), [("GAS", "BETA", "NORTH"), ("OIL", "ALFA", "NORTH"), ("GAS", "ALFA", "")]
)
def test_k18_a_request_lapses_with_a_sale_or_a_change_of_fuel(fuel, sc_id, region):
    approved = ApprovedFuel(sc_id, Decimal(60), region)
    assert dollars(revised_energy(plain(heat=HEAT, fuel=fuel), approved), "revised_bid") == [None]


def test_k19_a_same_day_index_counts_only_on_its_own_date():
    indices = {
        ("GAS", "NORTH"): Index(Decimal(4), TRADE_DATE),
        ("GAS_SAME_DAY", "NORTH"): Index(Decimal(9), TRADE_DATE),
    }
    assert Prices(TRADE_DATE, indices, {}, {}).gas_update("NORTH").value == 9
    assert Prices(TRADE_DATE + DAY, indices, {}, {}).gas_update("NORTH") is None


JULY = use_plans.PlanRow(
    resource_id="UNIT",
    configuration="",
    limit_type="ENERGY",
    granularity="DAILY",
    start_date=date(2026, 7, 1),
    end_date=date(2026, 7, 31),
    limitation=1,
    dynamic=False,
    document="Permit",
)


@pytest.mark.parametrize(
    ("day", "is_shared"), [(JULY.start_date, True), (JULY.end_date, True), (date(2026, 8, 1), False)]
)
def test_u2_the_first_and_last_dates_are_part_of_a_row(day, is_shared):
    assert JULY.dates.touches(day, day) == is_shared
    assert list(use_plans.periods(JULY, day, day)) == ([(day, day)] if is_shared else [])


@pytest.mark.parametrize(
    ("versions", "reasons"), [([], []), ([UNIT._replace(effective_date=date(2026, 7, 2))], ["not_resource_sc"])]
)
def test_u2_staff_may_load_a_row_before_its_resource_but_not_one_that_starts_before_it(versions, reasons):
    faults = use_plans.plan_faults([use_plans.SentRow(2, JULY)], MasterFile(versions), sender=None, others=())
    assert [fault.reason for fault in faults] == reasons


def test_u3_a_rolling_limit_is_renewed_for_24_months():
    renewed = use_plans.renewal(JULY._replace(granularity="ROLL_12", start_date=date(2025, 8, 1)))
    assert renewed.dates == (date(2026, 8, 1), date(2028, 7, 31))


def test_u4_the_least_energy_is_a_start_and_a_run_hour():
    midnight = pacific(TRADE_DATE)
    hours = [use_counts.Hour(midnight, "", mwh=0), use_counts.Hour(midnight + HOUR, "", mwh=1)]
    assert use_counts.tally_day(hours, None, {}).used == {"": {"START": 1_00, "RUNHOURS": 1_00, "ENERGY": 1}}


@pytest.mark.parametrize(
    ("limitation", "used", "reached"),
    [(0, 0, []), (0, 1, [90, 100]), (100_00, 89_99, []), (100_00, 90_00, [90]), (100_00, 99_99, [90])],
)
def test_u6_a_share_of_a_limit_is_reached_exactly_and_only_by_use(limitation, used, reached):
    assert use_counts.percents_reached(limitation, used) == reached


def test_u6_a_configurations_limit_backs_no_other_ones_opportunity_cost():
    limit = JULY._replace(configuration="1X1", granularity="MONTHLY")
    backed = [use_plans.backs_opportunity_cost(limit, name, "energy_opportunity") for name in ("1X1", "2X1")]
    assert backed == [True, False]
