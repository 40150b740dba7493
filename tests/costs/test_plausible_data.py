"""Cost data that cannot be right is refused, and what no rule will use is named."""

import re
from datetime import date

import pytest

from costs.models import CostIndex, CostTerms, GasFuture
from costs.queries import reference_costs
from tests.costs.test_change_requests import ask
from tests.files.saving import as_xlsx, refusal
from tests.support import load

pytestmark = pytest.mark.usefixtures("fleet")
INDICES = "trade_date,market,index,name,value\n"
FUTURES = "closing_date,fuel_region,henry_hub,basis\n"
HEAT = "resource_id,level_mw,heat_rate\n"


def steam():
    return reference_costs(date(2026, 7, 15), "RTM")["STEAM"].units[""]


def said(content):
    return " ".join(load(content).notices)


def test_a_value_in_another_unit_is_refused_and_the_advice_then_loads():
    for content, typed, unit, advised in [
        (HEAT + "STEAM,200,9000\nSTEAM,50,{}", "10.5", "MMBtu/MWh", "10500"),
        (HEAT + "STEAM,200,9000\nSTEAM,50,{}", "10500000", "Btu/MWh", "10500"),
        ("resource_id,ghg_rate\nSTEAM,{}", "53.06", "kg/MMBtu", "0.05306"),
        ("resource_id,ghg_rate\nSTEAM,{}", "117", "lb/MMBtu", "0.053070307"),
        ("resource_id,cooling_minutes,aux_mwh\nSTEAM,0,{}", "20000", "kWh", "20"),
        ("resource_id,pmax_mw,effective_date\nSTEAM,{},2026-08-01", "200000", "kW", "200"),
        (INDICES + "2026-07-02,RTM,TAX,NORTH,{}", "5", "percent", "0.05"),
        (INDICES + "2026-07-02,RTM,HYDRO_HEAT_RATE,,{}", "11.068", "MMBtu/MWh", "11068"),
    ]:
        assert re.search(f"if it is in {unit}, write {advised}(;|$)", refusal(content.format(typed), load))
        assert load(content.format(advised)).stored


def test_real_extremes_load():
    for row in ("GAS,NORTH,1250", "GAS,NORTH,-9", "EPI,CITY,-150", "POWER_DA,NP15,2000"):
        assert load(f"{INDICES}2026-07-02,RTM,{row}").stored


def test_a_request_in_json_has_the_same_ranges_and_notices():
    curve = [{"level_mw": 50, "heat_rate": 10}, {"level_mw": 200, "heat_rate": 9}]
    assert "write 10000" in str(ask("ALFA", 400, resource_id="STEAM", heat_rates=curve))
    assert "no ghg_rate" in ask("ALFA", 201, resource_id="STEAM", ghg_area="CA")["notices"][0]


def test_ng_is_gas():
    assert said("resource_id,fuel\nSTEAM,ng") == ""
    assert steam().min_load.cost == 2025_00


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("resource_id,fuel\nSTEAM,GASS", "fuel is GASS, not GAS, so it needs average_cost at 50, 200 MW.*as free"),
        (HEAT + "STEAM,50,10000\nSTEAM,120,\nSTEAM,200,9000", "row 3: heat_rate is blank.*needs heat_rate at 120 MW"),
        (HEAT + "STEAM,50,0\nSTEAM,200,0", "its gas is free"),
        ("resource_id,level_mw,average_cost\nSTEAM,50,40\nSTEAM,200,45", "average_cost is not used"),
        ("resource_id,cooling_minutes,startup_cost\nSTEAM,0,9000", "startup_cost is not used.*needs fuel_mmbtu"),
        ("resource_id,cooling_minutes,fuel_mmbtu\nCELL,0,90", "no startup_cost after 0 minutes off"),
        ("resource_id,ghg_area\nSTEAM,CA", "no ghg_rate"),
        ("resource_id,ghg_rate\nSTEAM,0.05", "ghg_rate is not used, since it has no ghg_area"),
        (HEAT + "PLANT,60,9000\nPLANT,300,8000", "not used, since the resource has configurations"),
        (INDICES + "2026-07-02,RTM,GAS,NORHT,9", r'no unit uses: "NORHT" in row 2 \(did you mean NORTH\?\)'),
        (INDICES + "2026-07-02,RTM,EPI,NORTH,9", "1 electric_region that no unit uses"),
        (INDICES + "2026-07-02,RTM,GAS,NORTH,0", "makes fuel free"),
        (FUTURES + "2026-06-02,NROTH,3,0", "did you mean NORTH"),
        (FUTURES + "2026-05-25,NORTH,3,0", "prices for a holiday.*row 2"),
        ("node,series,interval_start,price\nCELL_NOD,DAM,2026-07-15T07:00,40", "did you mean CELL_NODE"),
        ("resource_id,trade_date,hour,mwh\nCELL,2026-07-13,8,4000", "row 2 gives 4000 for CELL, of 10 MW"),
    ],
    ids=lambda value: re.sub(r"\W+", " ", value)[-30:],
)
def test_what_is_unused_or_counts_as_0_is_named(content, notice):
    assert re.search(notice, said(content))


def test_sound_data_gets_no_notice():
    assert said("resource_id,configuration,cooling_minutes,fuel_mmbtu\nPLANT,2X1,0,") == ""  # K10 copies it.
    assert said("resource_id,cooling_minutes,startup_minutes\nCELL,0,1") == ""
    assert said("resource_id,sc_id,kind,pmin_mw,pmax_mw\nNEW,ALFA,GENERATOR,0,9") == ""
    assert said("resource_id,cooling_minutes,startup_minutes\nNEW,0,30") == ""  # R11 needs no cost terms.
    assert said("resource_id,storage_months,power_hub,other_hubs\nSTEAM,2,NP15,PALO:50%") == ""
    assert said(INDICES + "2026-07-02,RTM,POWER_DA,PALO,30\n2026-07-02,RTM,GAS,NORTH,3") == ""
    assert said("resource_id,pmin_mw,effective_date\nSTEAM,50.004,") == ""
    assert "K3" not in said(HEAT + "STEAM,50.004,10000\nSTEAM,200,9000")


def test_k5_days_with_no_close_are_not_averaged():
    rows = (
        "04,NORTH,3,0",
        "05,NORTH,6,0",
        "06,NORTH,6,0",
        "07,NORTH,6,0",
        "08,NORTH,3,0",
        "18,NORTH,N/A,.",
        "19,NORTH,,",
    )
    notices = said(FUTURES + "\n".join(f"2026-06-{row}" for row in rows))
    assert re.search("Saturday or Sunday.*: row 4; row 5.*no price.*: row 7; row 8", notices)
    GasFuture.objects.create(closing_date=date(2026, 6, 13), fuel_region="NORTH", henry_hub=90 * 10**9, basis=0)
    assert steam().min_load.registered_cap == 3037_50  # 1.5 x (500 x 4 + 25)
    assert "column basis: is missing" in refusal(FUTURES + "2026-06-09,NORTH,3,", load)


def test_k2_a_blank_day_in_a_series_of_indices_leaves_the_last_price():
    assert "passed over 1 row" in said(INDICES + "2026-07-14,RTM,GAS,NORTH,5\n2026-07-15,RTM,GAS,NORTH,")
    assert steam().min_load.cost == 2525_00


def test_a_percent_cell_is_a_share_and_nothing_else():
    def as_percent(book):
        book["Data"]["E2"].number_format = "0.00%"

    load(as_xlsx([INDICES.strip().split(","), ["2026-07-02", "RTM", "TAX", "NORTH", 0.02123456]], as_percent))
    assert CostIndex.objects.get(index="TAX").value == 21_234_560
    load("resource_id,efficiency\nCELL,88.5 %")
    assert CostTerms.objects.current().get(resource="CELL").efficiency == 885_000_000
    assert "is a percentage, but GAS is in $/MMBtu" in refusal(INDICES + "2026-07-02,RTM,GAS,NORTH,4%", load)


@pytest.mark.parametrize("name", ["NG", "GAS-FIRED"])
def test_gas_that_an_earlier_release_stored_under_another_name_is_not_free(name):
    CostTerms.objects.filter(resource="STEAM").update(fuel=name)
    # K9: 50 MW x 10,000 Btu/kWh x $4, and 50 MW x $0.50.
    assert steam().components["MIN_LOAD"][0].cost == 2025_00
    assert "free" not in said(HEAT + "STEAM,50,11000\nSTEAM,200,9000")


def test_such_a_unit_whose_curves_give_dollars_keeps_its_figures():
    load("resource_id,level_mw,average_cost\nSTEAM,50,30\nSTEAM,200,28")
    CostTerms.objects.filter(resource="STEAM").update(fuel="NG")
    assert steam().components["MIN_LOAD"][0].cost == 1525_00
