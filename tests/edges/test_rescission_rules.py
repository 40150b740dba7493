import pytest

from compliance.rules.explanations import explain
from compliance.rules.obligations import duties
from compliance.rules.rescission import Day, Period, obliged_intervals, rescind
from compliance.rules.shortfalls import Interval, Policy
from market.rules.calendar import HOUR, INTERVAL
from tests.compliance.cases import START, assess, held, lost, registered

OFF_LINE = Interval("", dispatch_mw=0, telemetry_mw=0, meter_mw=0, online=False)


def day_with(*awards):
    day = Day("GENERATOR", {"": registered()}, Policy())
    day.awards[START] = list(awards)
    return day


def test_r1_the_latest_award_names_the_configuration_in_any_order_of_loading():
    in_time_order = [
        held("SPIN", 5, configuration="SERVICE"),
        held("RUC", 5, configuration="RUC"),
        held("SPIN", 5, market="RTM", configuration="HOUR"),
        held("NON_SPIN", 5, market="RTM", interval=2, configuration="QUARTER"),
    ]
    for count, latest in enumerate(in_time_order, 1):
        assert duties("GENERATOR", reversed(in_time_order[:count])).configuration == latest.configuration


def test_r5_ruc_awarded_to_storage_leaves_its_other_awards_alone():
    assert duties("STORAGE", [held("RUC", 9), held("SPIN", 5, market="RTM")]).mw == {"SPIN": 5_00}


def test_a_real_time_award_covers_the_three_intervals_of_its_own_quarter():
    day = day_with(*(held("SPIN", quarter, market="RTM", interval=quarter) for quarter in (1, 2, 3, 4)))
    owed = [(start, duty.mw["SPIN"]) for _, start, duty in obliged_intervals(day)]
    assert owed == [(START + n * INTERVAL, (n // 3 + 1) * 100) for n in range(12)]


def test_r7_gaps_show_once_their_hour_is_over():
    day = day_with(held("SPIN", 5))
    lines, look_again = rescind(day, now=START + 2 * INTERVAL)
    assert (lines, look_again) == ([], START + HOUR)
    lines, look_again = rescind(day, now=START + HOUR)
    assert (len(lines), look_again) == (12, None)


def test_r7_a_blank_tag_is_missing_data_even_where_the_interval_shows_a_shortfall():
    line = assess(held("SPIN", 20), kind="DYNAMIC_IMPORT", mw=95)["SPIN"]
    assert (line.interval_start, line.status, line.obligation_mw, line.amount) == (START, "MISSING_DATA", 20_00, None)
    assert "20 MW of spin could not be checked" in explain(line).sentence


def test_r8_an_exemption_covers_only_its_own_service_and_period():
    day = day_with(held("SPIN", 5), held("REG_UP", 5))
    day.intervals = {START + n * INTERVAL: OFF_LINE for n in range(12)}
    day.exemptions = [Period("SPIN", START + INTERVAL, START + 2 * INTERVAL, reason="An outage")]
    lines, _ = rescind(day, now=START + HOUR)
    (exempt,) = [line for line in lines if line.status == "EXEMPT"]
    assert (exempt.service, exempt.interval_start, exempt.amount) == ("SPIN", START + INTERVAL, 0)
    assert explain(exempt).rules == ["R1", "R8"]
    assert "exempt" in explain(exempt).steps[-1]["formula"]


@pytest.mark.parametrize("reported", [(8, 3), (3, 8)])
def test_c7_of_overlapping_unavailability_reports_the_largest_counts(reported):
    assert lost(held("SPIN", 20), notices=[("SPIN", mw) for mw in reported]) == {"SPIN": (8, 0, 0)}


def test_r5_ruc_ramps_from_where_the_unit_is_and_needs_no_second_start():
    unit = registered(pmin=20, ramp=0.5, startup=90)
    assert lost(held("RUC", 50), unit=unit, mw=20) == {"RUC": (20, 0, 0)}


@pytest.mark.parametrize(
    ("award", "case", "reported", "charged"),
    [
        (held("RUC", 10), {"max_mw": 0}, False, 10_00),
        (held("RUC", 10, ra=0.01), {"max_mw": 10}, True, 0),
        (held("RUC", 10, ra=5), {"meter_mw": 11}, False, 4_00),
        (held("SPIN", 10, ra=5), {"max_mw": 0}, False, 10_00),
    ],
)
def test_r5_only_undispatchable_ruc_of_an_adequacy_resource_is_reported(award, case, reported, charged):
    line = assess(award, **case)[award.service]
    assert (line.ra_report, line.charged_mw) == (reported, charged)


def test_r5_r8_each_line_shows_the_configuration_that_it_was_judged_by():
    stages = [registered("SMALL", pmax=55), registered("LARGE", pmax=70)]
    lines = assess(held("SPIN", 10), held("RUC", 80, configuration="LARGE"), stages=stages, configuration="SMALL")
    assert {service: explain(line).inputs["pmax_mw"] for service, line in lines.items()} == {
        "SPIN": "55.00",
        "RUC": "70.00",
    }


@pytest.mark.parametrize(
    ("award", "case", "rule", "words"),
    [
        (held("REG_UP", 20), {"mw": 90}, "R4", "PMax of 100 MW at 90 MW of energy: 10 MW of room for 20 MW"),
        (held("REG_UP", 20), {"reg_high_mw": 62}, "R4", "high limit of 62 MW at 50 MW of energy: 12 MW of room"),
        (held("REG_DOWN", 20), {"reg_low_mw": 45}, "R4", "Dispatched to 50 MW with a low limit of 45 MW"),
        (held("RUC", 90), {"unit": registered(ramp=0.5)}, "R5", "Ramping from 50 MW, it could reach 80 MW"),
        (held("RUC", 90), {"max_mw": 70}, "R5", "Derated to 70 MW: 70 MW of room"),
        (held("RUC", 90), {"max_mw": 70}, "R5", "for 90 MW of RUC"),
        (held("RUC", 90), {"meter_mw": 44}, "R5", "delivered 44 MW, so 6 MW was undelivered"),
        (held("NON_SPIN", 9), {"non_spin_dispatch_mw": 9, "meter_mw": 44}, "R3", "delivered 3 MW, so 6 MW"),
    ],
)
def test_r8_the_sentence_has_the_figures_of_its_cause(award, case, rule, words):
    found = explain(assess(award, **case)[award.service])
    assert found.rules == [rule, "R6"]
    assert words in found.sentence


@pytest.mark.parametrize(
    ("case", "name", "shown"),
    [
        ({}, "staircase", "no ramp limit"),
        ({"unit": registered(ramp=2.5)}, "staircase", "2.5 MW/min"),
        ({"unit": registered(ramp={0: 2.5, 60: 4})}, "staircase", "2.5 MW/min from 0 MW, 4 MW/min from 60 MW"),
        ({"unit": registered(reg_ramp=1.25)}, "reg_ramp_mw_per_min", "1.25"),
        ({}, "awards", "DAM 20 MW at $12.00000"),
        ({}, "online", "Y"),
        ({"on_agc": False}, "on_agc", "N"),
        ({}, "undelivered_basis", "SHORTFALL"),
    ],
)
def test_r8_inputs_are_shown_in_their_own_units(case, name, shown):
    assert explain(assess(held("SPIN", 20), mw=95, **case)["SPIN"]).inputs[name] == shown


def test_r8_steps_name_the_service_that_is_owed_and_an_unlimited_ramp():
    lines = assess(held("REG_DOWN", 20), held("SPIN", 20), online=False)
    regulation, spin = ({step["symbol"]: step["mw"] for step in explain(lines[name]).steps} for name in sorted(lines))
    assert (regulation["RD"], "RU" in regulation) == ("20.00", False)
    assert (spin["S"], spin["N"], spin["reach10"]) == ("20.00", "0.00", "no limit")


@pytest.mark.parametrize(
    ("award", "case", "mw"),
    [
        (held("SPIN", 20), {"mw": 99.99}, 19.99),
        (held("REG_UP", 20), {"mw": 100}, 20),
        (held("RUC", 9), {"max_mw": 0.01}, 8.99),
    ],
)
def test_r1_r4_r5_the_last_hundredth_of_room_counts(award, case, mw):
    assert lost(award, **case) == {award.service: (mw, 0, 0)}
