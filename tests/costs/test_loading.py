"""Cost data, indices and futures, from their files to the figures of a trade date."""

import csv
import re
from datetime import date
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from costs.models import CostTerms, KeptCosts
from costs.operations.keeping import keep
from costs.queries import reference_costs
from costs.reports import replay_reports
from costs.rules import report
from costs.rules.explanations import arithmetic
from market.files.exports import csv_blocks
from market.rules.calendar import hours_of, iso
from tests.costs.building import dollars
from tests.files.saving import as_xlsx, refusal
from tests.support import EARLY, load

pytestmark = pytest.mark.usefixtures("fleet")
INDICES = "trade_date,market,index,name,value\n"


def costs(resource_id, day="2026-07-15", market="RTM"):
    return reference_costs(date.fromisoformat(day), market, [resource_id]).get(resource_id)


def min_load(day="2026-07-15", market="RTM"):
    return dollars(costs("STEAM", day, market).figures[:1])[0]


def summary(resource_id, day="2026-07-15"):
    rows = costs(resource_id, day).figures
    return [f"{row.configuration} {row.component} {row.segment} {dollars([row])[0]}".strip() for row in rows]


def load_lmps(day, prices):
    rows = (f"{iso(at)},CELL_NODE,DAM,LMP,{price}" for at, price in zip(hours_of(day).values(), prices, strict=False))
    load("INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n" + "\n".join(rows))


def test_k2_an_index_holds_in_its_own_market_until_a_later_date_and_can_be_corrected():
    load(INDICES + "2026-07-20,RTM,GAS,NORTH,5\n2026-07-20,RTM,GAS,SOUTH,9\n2026-07-25,RTM,GMC,,0")
    days = ("2026-06-30", "2026-07-19", "2026-07-20", "2027-01-01")
    assert [min_load(day) for day in days] == [None, "2025.00", "2525.00", "2500.00"]
    assert min_load("2026-07-20", "DAM") == "1525.00"
    load(INDICES + "2026-07-01,RTM,GAS,NORTH,4.000010000")
    assert min_load() == "2025.01"


def test_nine_decimals_are_kept():
    load("resource_id,level_mw,heat_rate\nSTEAM,50.000000001,12345.123456789\nSTEAM,200,9000")
    load("resource_id,ghg_rate,vom_min_load\nSTEAM,0.053165001,1234567.000000001")
    steam = costs("STEAM").units[""]
    kept = (*steam.unit.heat_curve[0][:2], steam.terms.ghg_rate, steam.terms.vom_min_load)
    assert [str(value) for value in kept] == ["50.000000001", "12345.123456789", "0.053165001", "1234567.000000001"]


def test_k5_only_the_previous_months_closes_count_and_in_both_markets():
    load("""
        closing_date,fuel_region,henry_hub,basis
        2026-05-21,NORTH,90,0
        2026-06-01,NORTH,2.5,-0.5
        2026-06-02,SOUTH,90,0
        2026-07-01,NORTH,90,0
    """)
    assert [costs("STEAM", market=each).figures[0].registered_cap for each in ("DAM", "RTM")] == [1537_50] * 2
    assert costs("STEAM", "2026-09-01").figures[0].registered_cap is None


def test_f2_a_version_of_terms_copies_absent_columns_and_a_blank_clears():
    load("resource_id,vom_min_load,effective_date\nSTEAM,,2026-09-01\nSTEAM,100,2026-08-01")
    assert [min_load(day) for day in ("2026-07-31", "2026-08-01", "2026-09-01")] == ["2025.00", "2125.00", "2025.00"]


def test_a_curve_is_replaced_whole_for_its_date_and_a_lone_blank_row_clears_it():
    load("""
        resource_id,level_mw,heat_rate,effective_date
        STEAM,200,8000,2026-08-01
        STEAM,50,8000,2026-08-01
        STEAM,120,8000,2026-08-01
        STEAM,,,2026-09-01
    """)
    assert summary("STEAM", "2026-07-31") == ["MIN_LOAD 1 2025.00", "ENERGY 1 35.17"]
    assert summary("STEAM", "2026-08-01") == ["MIN_LOAD 1 1625.00", "ENERGY 1 32.50", "ENERGY 2 32.50"]
    assert summary("STEAM", "2026-09-01") == []


def test_a_resources_transitions_are_replaced_whole():
    load("resource_id,from_configuration,to_configuration,effective_date\nPLANT,2X1,1X1,2026-08-01\nPLANT,,,2026-09-01")
    days = ("2026-07-31", "2026-08-01", "2026-09-01")
    assert [list(costs("PLANT", day).transitions) for day in days] == [[("1X1", "2X1")], [("2X1", "1X1")], []]


def test_f1_figures_use_the_limits_and_configurations_of_their_own_date():
    load("resource_id,cooling_minutes,fuel_mmbtu\nPLANT,0,7")
    load("""
        resource_id,configuration,pmin_mw,active,effective_date
        STEAM,,100,Y,2026-08-01
        STEAM,,100,N,2026-09-01
        PLANT,1X1,60,N,2026-08-01
        PLANT,2X1,140,N,2026-09-01
    """)
    assert (min_load("2026-07-31"), min_load("2026-08-01")) == ("2025.00", "4050.00")
    assert costs("STEAM", "2026-09-01") is None
    assert summary("PLANT") == ["1X1 START_UP 1 400.00", "1X1 TRANSITION 2X1 600.00", "2X1 START_UP 1 1000.00"]
    assert summary("PLANT", "2026-08-01") == ["2X1 START_UP 1 1000.00"]
    assert summary("PLANT", "2026-09-01") == ["START_UP 1 28.00"]


def test_a_resource_has_figures_only_once_it_has_terms_of_its_own():
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw\nNEW,ALFA,GENERATOR,0,10")
    load("resource_id,cooling_minutes,startup_cost\nNEW,0,5")
    (notice,) = load("resource_id,vom_startup,effective_date\nNEW,1,2026-07-20").notices
    load("resource_id,fuel,effective_date\nNEW,OIL,2026-08-01")
    assert "row 2: NEW, cost terms: they name no fuel" in notice
    assert [summary("NEW", day) for day in ("2026-07-19", "2026-07-31", "2026-08-01")] == [[], [], ["START_UP 1 6.00"]]


@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2026, 7, 15), date(2026, 11, 1)], ids=str)
def test_k14_waits_for_every_hour_of_the_day_and_takes_them_in_time_order(day):
    # On the long day, the cheap pair is hours 2 and 25.
    lmps = [50, 10, 20, *[50] * (len(hours_of(day)) - 3)]
    load("resource_id,storage_cost\nCELL,100")
    load_lmps(day, lmps[:-1])
    assert [row.lacks for row in costs("CELL", str(day)).figures] == [("day-ahead LMPs at CELL_NODE",)]
    load_lmps(day, lmps)
    assert dollars(costs("CELL", str(day)).figures, "default_bid") == ["55.00", "126.50"]


def test_k14_the_latest_whole_day_of_the_seven_before_stands_in():
    def found(day):
        figure = costs("CELL", day).figures[0]
        return figure.lacks or (*dollars([figure], "default_bid"), str(figure.stand_in_date))

    load_lmps(date(2026, 10, 30), [10] * 24)
    load_lmps(date(2026, 11, 1), [20] * 24)  # It has 25 hours.
    load_lmps(date(2026, 11, 3), [30] * 24)
    assert found("2026-11-02") == ("11.00", "2026-10-30")
    load_lmps(date(2026, 11, 1), [20] * 25)
    assert found("2026-11-02") == ("22.00", "2026-11-01")
    assert "prices of 2026-11-01 stand in" in arithmetic(costs("CELL", "2026-11-02").figures[1])
    assert (found("2026-11-03"), found("2026-11-10")) == (("33.00", "None"), ("33.00", "2026-11-03"))
    assert found("2026-11-11") == found("2026-10-29") == ("day-ahead LMPs at CELL_NODE",)


REFUSED = [
    ("resource_id,level_mw,heat_rate\nSTEAM,50,9000\nSTEAM,50.0,8000", "row 3.*level_mw.*same as in row 2"),
    ("resource_id,level_mw,heat_rate\nSTEAM,,9000", "row 2.*level_mw.*is missing"),
    ("resource_id,level_mw,heat_rate\nSTEAM,50,-1", "row 2.*heat_rate.*negative"),
    ("resource_id,cooling_minutes,fuel_mmbtu\nSTEAM,0,1\nSTEAM,0,2", "row 3.*cooling_minutes.*same as in row 2"),
    ("resource_id,cooling_minutes,fuel_mmbtu\nSTEAM,0.5,1", "row 2.*cooling_minutes.*whole"),
    ("resource_id,configuration,cooling_minutes\nPLANT,3X1,0", "row 2.*not a configuration of PLANT"),
    ("resource_id,fuel,efficiency\nCELL,LESR,0", "row 2.*efficiency.*above 0"),
    ("resource_id,fuel,efficiency\nCELL,LESR,90", "row 2.*efficiency.*write 90% as 0.9"),
    ("resource_id,fuel,vom_energy\nSTEAM,,1", "row 2.*fuel.*is missing"),
    ("resource_id,fuel,ra_share\nSTEAM,GAS,25", "row 2.*ra_share.*0 to 1"),
    ("resource_id,fuel,storage_months\nSTEAM,GAS,13", "row 2.*storage_months.*1 to 12"),
    ("resource_id,fuel,other_hubs\nSTEAM,GAS,NP15", "row 2.*other_hubs.*such as NP15:1"),
    ("resource_id,fuel,other_hubs\nSTEAM,GAS,NP15:x", "row 2.*other_hubs.*not a number"),
    ("resource_id,fuel,other_hubs\nSTEAM,GAS,A:1 A:0", "row 2.*other_hubs.*A twice"),
    ("resource_id,fuel,vom_energy\nSTEAM,GAS,1\nSTEAM,GAS,2", "row 3.*2 contradicts 1 in row 2"),
    ("resource_id,from_configuration,to_configuration\nPLANT,1X1,2X2", "row 2.*to_configuration.*2X1"),
    (INDICES + "2026-07-02,RTM,SHRINKAGE,NORTH,1", "row 2.*value.*below 1"),
    (INDICES + "2026-07-02,RTM,GAS,,1", "row 2.*name.*for each region"),
    (INDICES + "2026-07-02,RTM,GMC,NORTH,1", "row 2.*name.*must be blank"),
    (INDICES + "2026-07-02,RTM,GAS,NORTH,", "row 2.*value.*is missing"),
]


def test_bad_input_is_refused_by_row():
    for content, fault in REFUSED:
        assert re.search(fault, refusal(content, load)), content


NOTICED = [
    ("resource_id,level_mw,heat_rate\nSTEAM,50,9000", "row 2: STEAM, heat curve: it has 1 point"),
    ("resource_id,level_mw,heat_rate\nSTEAM,50,9000\nSTEAM,50,9000", "row 3: it repeats row 2"),
    ("resource_id,level_mw,heat_rate\nSTEAM,60,9000\nSTEAM,200,9000", "starts at 60 MW"),
    ("resource_id,level_mw,heat_rate\nSTEAM,50,16000\nSTEAM,200,4000", "does not rise from 50 to 200 MW"),
    ("resource_id,cooling_minutes,fuel_mmbtu\nSTEAM,5,1", "cooling starts at 5"),
    ("resource_id,cooling_minutes,fuel_mmbtu\nSTEAM,0,2\nSTEAM,9,\nSTEAM,60,1", "fuel_mmbtu falls at 60"),
    ("resource_id,cooling_minutes\nSTEAM,0\nSTEAM,1\nSTEAM,2\nSTEAM,3", "it has 4 segments"),
    ("resource_id,configuration,fuel\nPLANT,1X1,OIL", "row 2: a configuration takes fuel from its resource"),
    (INDICES + "2026-07-02,RTM,CAP_TRADE_CREDIT,NORTH,0.1", "row 2: .*credit is negative"),
]


def test_f10_a_staff_file_that_breaks_k3_loads_with_a_notice_and_still_gives_figures():
    for content, notice in NOTICED:
        assert re.search(notice, " ".join(load(content).notices)), content
        assert any(row.cost for row in costs("STEAM").figures)


def test_loading_again_changes_nothing():
    for content in (
        "resource_id,fuel,other_hubs\nSTEAM,Natural Gas,b:0.50 a:1",
        "resource_id,level_mw,heat_rate\nSTEAM,200,9000\nSTEAM,50,11000",
        "resource_id,from_configuration,to_configuration\nPLANT,2X1,1X1\nPLANT,1X1,2X1",
    ):
        assert [any(each.any for each in load(content).changes) for _ in range(2)] == [True, False]
    assert CostTerms.objects.current().get(resource="STEAM").other_hubs == "A:1 B:0.5"


def test_the_grdt_gives_terms_curves_and_transitions():
    unit, stage = ["RES_ID", "Segment Number"], ["Resource ID", "Configuration ID", "Segment Number"]
    limits = ["MIN_GEN", "MAX_GEN"]
    start = ["Registered Cooling Time", "Start-Up Time", "Start-Up Cost", "Start-Up Aux", "Start-Up Fuel"]
    heat = ["Heat Rate Operating Level", "Heat Rate", "Average Cost"]
    terms = ["FUEL_TYPE", "FUEL_REGN_TYPE", "ML_ADDER", "ML & SU O&M Adder Type", "ENERGY_EFFIC", "MAX_STOR_HORIZON"]
    workbook = {
        "RESOURCE": [
            ["SC_ID", "RES_ID", "RES_TYPE", *limits, *terms],
            ["ALFA", "CC", "GEN", 60, 300, "GAS", "NORTH", 2, "D", 0, 0],
            ["BETA", "CELL", "GEN", -10, 10, "LESR", None, None, None, 0.85, None],
            ["BETA", "TIE", "TG", 0, 50],
        ],
        "HEATRATE": [[*unit, *heat], ["CELL", 1, -10, 0, 0], ["CELL", 2, 10, 0, 0]],
        "STARTUP": [[*unit, *start], ["CELL", 1, 0, 0, 0, 0, 0]],
        "MSG_CONFIG": [
            [*stage[:2], *limits, "SU_ADDER", "Implied Starts"],
            ["CC", "CC_1", 60, 150, 1, 1],
            ["CC", "CC_2", 140, 300, None, 2],
        ],
        "CONFIG_HEAT": [[*stage, *heat], ["CC", "CC_1", 1, 60, 8000, None], ["CC", "CC_1", 2, 150, 8000, None]],
        "CONFIG_STRT": [[*stage, *start], ["CC", "CC_1", 1, 0, 120, None, None, 100]],
        "TRANSITION": [["Configuration ID - From", "Configuration ID - To"], ["CC_1", "CC_2"]],
    }
    assert not [each for each in load(as_xlsx(workbook), name="grdt.xlsx").notices if "F10" in each]
    assert summary("CC") == [
        "CC_1 START_UP 1 580.00",  # 400 + 30 + 150
        "CC_1 MIN_LOAD 1 2250.00",  # 1,920 + 30 + 300
        "CC_1 TRANSITION CC_2 150.00",
        "CC_1 ENERGY 1 32.50",
        "CC_2 START_UP 1 730.00",
        "CC_2 MIN_LOAD 1 2590.00",
    ]
    cell = costs("CELL")
    assert ([row.component for row in cell.figures], float(cell.units[""].terms.efficiency)) == (["STORAGE"], 0.85)


def test_the_grdts_titles_may_carry_their_units():
    titles = ["Heat Rate Operating Level (MW)", "Heat Rate (BTU/kWh)", "Average Cost ($/MWh)"]
    start = ["Registered Cooling Time (minutes)", "Start-Up Time (minutes)", "Start-Up Fuel (mmBTU)"]
    resource = ["SC_ID", "RES_ID", "RES_TYPE", "MIN_GEN", "MAX_GEN", "ML_ADDER ($/run-hour)", "SU_ADDER ($/start)"]
    workbook = {
        "RESOURCE": [resource, ["ALFA", "STEAM", "GEN", 50, 200, 1, 2]],
        "HEATRATE": [["Resource ID", *titles], ["STEAM", 50, 8000], ["STEAM", 200, 8000]],
        "STARTUP": [["Resource ID", "Segment Number", *start], ["STEAM", 1, 0, 0, 10]],
    }
    load(as_xlsx(workbook), name="grdt.xlsx")
    assert summary("STEAM") == ["START_UP 1 42.00", "MIN_LOAD 1 1626.00", "ENERGY 1 32.50"]


def test_the_report_has_each_date_and_market_of_the_indices():
    load(INDICES + "2026-06-01,RTM,TAX,SOUTH,0")
    (written,) = replay_reports()
    rows = list(csv.reader("".join(csv_blocks(written.columns, written.cells())).splitlines()))
    assert [",".join(row[:13]) for row in rows if row[2] == "STEAM"] == [
        "2026-06-01,RTM,STEAM,,MIN_LOAD,,,,,,,,Y",
        "2026-06-01,RTM,STEAM,,ENERGY,,,,,,,,Y",
        "2026-07-01,DAM,STEAM,,MIN_LOAD,1,,,1525.00,1525.00,1906.25,,",
        "2026-07-01,DAM,STEAM,,ENERGY,1,50.00,200.00,26.50,,29.15,,",
        "2026-07-01,RTM,STEAM,,MIN_LOAD,1,,,2025.00,2025.00,2531.25,,",
        "2026-07-01,RTM,STEAM,,ENERGY,1,50.00,200.00,35.17,,38.68,,",
    ]


def test_a_kept_copy_is_used_again_until_an_input_changes_and_then_stays():
    def keep_now():
        day = date(2026, 7, 15)
        return keep(reference_costs(day, "RTM").values(), day, "RTM", EARLY)

    first = keep_now()
    assert keep_now() == first
    load("resource_id,vom_min_load\nSTEAM,1")
    second = keep_now()
    assert [name for name in first if first[name] != second[name]] == ["STEAM"]
    kept = [KeptCosts.objects.get(pk=ids["STEAM"]).figures[0]["cost"] for ids in (first, second)]
    assert kept == ["2025.00", "2026.00"]


def test_a_kept_copy_explains_every_kind_of_figure_as_it_was_explained_then():
    day = date(2026, 7, 15)
    load_lmps(date(2026, 7, 13), range(24))
    load("closing_date,fuel_region,henry_hub,basis\n2026-06-01,NORTH,2.123456789,0")
    load(INDICES + "\n".join(f"2026-07-01,RTM,POWER_{p},{hub},30" for p in ("DA", "BOM", "M1") for hub in "AB"))
    load("resource_id,configuration,storage_months,power_hub,other_hubs,ghg_rate\nPLANT,2X1,1,A,B:0.5,0.000000001")
    live = reference_costs(day, "RTM")
    for resource_id, kept_id in keep(live.values(), day, "RTM", EARLY).items():
        explained = [report.explained(day, "RTM", resource_id, figure) for figure in live[resource_id].figures]
        assert KeptCosts.objects.get(pk=kept_id).figures == explained
        assert not any(row["missing"] for row in explained)


def test_a_kept_figure_stands_even_if_the_rules_are_corrected(monkeypatch):
    day = date(2026, 7, 15)
    kept_id = keep(reference_costs(day, "RTM").values(), day, "RTM", EARLY)["STEAM"]
    monkeypatch.setattr("costs.rules.energy.DEFAULT_ENERGY_FACTOR", 2)
    load_figure, energy = KeptCosts.objects.get(pk=kept_id).figures
    assert (energy["default_bid"], energy["parts"], len(load_figure["parts"])) == ("38.68", [], 2)
    assert "earlier release" in energy["explanation"]


def test_a_day_takes_as_many_queries_for_a_larger_fleet():
    def queries():
        with CaptureQueriesContext(connection) as captured:
            day = date(2026, 7, 15)
            keep(reference_costs(day, "RTM").values(), day, "RTM", EARLY)
        return len([each for each in captured if "SELECT" in each["sql"]])

    few = queries()
    names = [f"U{n}" for n in range(30)]
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw\n" + "\n".join(f"{name},ALFA,GENERATOR,0,9" for name in names))
    load("resource_id,fuel,fuel_region,vom_min_load\n" + "\n".join(f"{name},GAS,{name},1" for name in names))
    assert queries() == few


def test_the_worked_example_in_the_docs_gives_the_figures_that_it_shows():
    page = (Path(__file__).parents[2] / "docs" / "costs.md").read_text()
    for content in re.findall(r"```csv\n(.*?)```", page, re.DOTALL):
        load(content)
    rows = costs("STEAM", market="DAM").figures
    shown = re.findall(r"\| `(\w+)` \|.*\| ([0-9.]+) \| ([0-9.]+) \| ([0-9.]+) \|", page)
    columns = [dollars(rows, name) for name in ("cost", "default_bid", "threshold")]
    assert list(zip((row.component for row in rows), *columns, strict=True)) == shown
