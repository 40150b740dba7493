"""R7, R10 to R15 and C7, where a limit is met exactly, or two limits meet and the tighter must count."""

import pytest

from compliance.rules.forecast import awards_at_risk
from compliance.rules.outages import Report, fault_of, largest_reports
from compliance.rules.rescission import Day, Period, rescind
from compliance.rules.shortfalls import Policy
from market.rules.calendar import HOUR, INTERVAL
from tests.compliance.cases import START, held
from tests.compliance.test_limits import REGULATION, TWO_RANGES, lines_of, outage, row, undispatchable, unit


def test_r1_a_quarter_that_owes_more_is_checked_against_its_own_obligation():
    awards = [held("SPIN", 10), held("SPIN", 50, market="RTM", interval=2)]
    (line,) = lines_of(awards, [unit()], *[row(50)] * 4)
    assert (line.interval_start, line.undispatchable_mw) == (START + 3 * INTERVAL, 10_00)


def test_r1_a_full_battery_is_still_held_to_its_pmax():
    full = row(90, stored_mwh=400)
    assert undispatchable([held("SPIN", 20)], [unit()], full, kind="STORAGE") == {"SPIN": 10}


@pytest.mark.parametrize(
    ("service", "limits"), [("SPIN", {"ramp": 2}), ("REG_UP", {"reg_ramp": 2}), ("REG_UP", {"reg_high": 70})]
)
def test_r1_r4_the_least_shortfall_is_found(service, limits):
    assert undispatchable([held(service, 20.01)], [unit(**limits)], row(50)) == {service: 0.01}


@pytest.mark.parametrize("column", ["dispatch_mw", "telemetry_mw", "meter_mw", "max_mw"])
@pytest.mark.parametrize(("mw", "is_marker"), [(-100.01, True), (-100, False), (200, False)])
def test_r7_a_reading_at_the_end_of_its_range_is_no_marker(column, mw, is_marker):
    (line,) = lines_of([held("SPIN", 5)], [unit()], row(online=False, **{column: mw}))
    assert (line.status == "MISSING_DATA") == is_marker


def test_r7_gaps_on_both_sides_of_a_row_keep_their_own_intervals():
    day = Day("GENERATOR", {"": unit()}, Policy(), awards={START: [held("SPIN", 5)]})
    day.intervals[START + 2 * INTERVAL] = row()
    lines, _ = rescind(day, now=START + HOUR)
    assert [(line.interval_start - START) // INTERVAL for line in lines] == [0, 1, *range(3, 12)]


def test_r10_a_unit_at_the_top_of_a_region_is_not_inside_it():
    slow = unit(pmax=300, regions=[(160, 200, 20)])
    assert undispatchable([held("SPIN", 20)], [slow], row(200, dispatch_mw=150)) == {}


@pytest.mark.parametrize(("registered", "allowed"), [(1, 3), (3, 1)])
def test_r12_the_slower_of_a_registered_rate_and_an_outages_counts(registered, allowed):
    awards = [held("SPIN", 15), held("REG_DOWN", 15)]
    of = unit(ramp=registered, reg_ramp=registered)
    assert undispatchable(awards, [of], row(), outages=[outage(ramp=allowed)]) == {"SPIN": 5, "REG_DOWN": 5}


def test_r12_the_slowest_of_several_outages_counts():
    assert undispatchable([held("SPIN", 15)], [unit()], row(), outages=[outage(ramp=3), outage(ramp=1)]) == {"SPIN": 5}


def test_r12_an_outage_widens_no_registered_limit():
    awards = [held("SPIN", 60), held("REG_DOWN", 30)]
    roomy = outage(max_mw=150, min_mw=10)
    assert undispatchable(awards, [unit(pmin=30)], row(50), outages=[roomy]) == {"SPIN": 10, "REG_DOWN": 10}


def test_r12_an_outage_may_hold_a_unit_at_one_level():
    assert fault_of(outage(max_mw=50, min_mw=50)) is None


def test_c7_a_report_of_ruc_goes_by_the_configuration_of_its_award():
    stages = [unit(name="1X1", pmax=120), unit(name="2X1", pmax=250)]
    ruc = [held("RUC", 100, configuration="2X1")]
    report = Period("RUC", START, START + HOUR, 30_00, configuration="2X1")
    assert undispatchable(ruc, stages, row(0, configuration="1X1"), notices=[report]) == {"RUC": 30}


def test_c7_the_largest_report_counts_though_it_came_first():
    reports = [Report(outage(), "SPIN", 20_00), Report(outage(), "SPIN", 5_00)]
    assert largest_reports(reports, START, START + HOUR) == {"SPIN": 20_00}


def at_risk(awards, *outages, kind="GENERATOR", schedule=None):
    """Each service's MW at risk, and its dollars. The unit takes 20 minutes to start."""
    day = Day(kind, {"": unit(startup=20)}, Policy(), awards={START: awards}, outages=list(outages))
    if schedule:
        day.schedules[START] = schedule * 100
    return {each.service: (each.at_risk_mw / 100, each.amount / 10**5) for each in awards_at_risk(day, outages)}


@pytest.mark.parametrize(
    ("services", "case", "lost_mw"),
    [
        (["NON_SPIN"], {}, 10),
        (["NON_SPIN", "RUC"], {}, 10),
        (["NON_SPIN", "SPIN"], {}, 0),
        (["NON_SPIN"], {"schedule": 30}, 0),
        (["NON_SPIN"], {"kind": "STORAGE"}, 0),
    ],
)
def test_r12_only_a_generator_with_no_cause_to_run_is_forecast_off_line(services, case, lost_mw):
    found = at_risk([held(service, 10, price=12) for service in services], outage(max_mw=90), **case)
    assert found["NON_SPIN"] == (lost_mw, lost_mw)


def test_r12_a_forecast_has_the_worst_interval_and_the_money_of_all():
    awards = [held("SPIN", 20, price=12), held("SPIN", 10, price=12, market="RTM", interval=1)]
    outages = outage(max_mw=15, first=10, last=15), outage(max_mw=15, first=15, last=20)
    assert at_risk(awards, *outages) == {"SPIN": (15, 15 + 5)}


@pytest.mark.parametrize(
    ("data", "lost"),
    [
        (row(100), {"REG_UP": 30}),
        (row(40), {"REG_DOWN": 30}),
        (row(210), {"REG_UP": 30}),
        (row(125, reg_low_mw=90), {"REG_UP": 30}),
        (row(125, reg_high_mw=110), {"REG_UP": 30}),
    ],
)
def test_r13_which_range_counts_at_an_end_beyond_both_and_where_the_interval_gives_a_limit(data, lost):
    assert undispatchable(REGULATION, [TWO_RANGES], data) == lost


def test_r13_beyond_both_ranges_the_nearer_one_sets_the_room():
    assert undispatchable([held("REG_UP", 80)], [TWO_RANGES], row(40)) == {"REG_UP": 20}
    assert undispatchable([held("REG_DOWN", 80)], [TWO_RANGES], row(210)) == {"REG_DOWN": 20}


def test_r13_the_second_range_counts_though_the_first_would_keep_it_all():
    assert undispatchable([held("REG_DOWN", 30)], [TWO_RANGES], row(160)) == {"REG_DOWN": 20}


def test_r15_room_to_charge_widens_no_regulation_range():
    empty = row(0, empty_mwh=100)
    assert undispatchable([held("REG_DOWN", 30)], [unit(pmin=-20)], empty, kind="STORAGE") == {"REG_DOWN": 10}
