"""Reference costs in the API and on the desk."""

from datetime import date

import pytest

from costs.admin.desk import alerts
from costs.operations.keeping import keep
from costs.queries import reference_costs
from costs.queries.missing import next_gaps
from market.operations import access
from market.operations.access import AUDITOR
from tests.admin.conftest import signed_in
from tests.api.client import Api, pick
from tests.support import EARLY, load

pytestmark = pytest.mark.usefixtures("fleet")
DAY = "reference-costs/?trade_date=2026-07-15&market=RTM"


def api(sc_id):
    return Api(access.issue_sc_token(sc_id, "test", EARLY))


def keep_steam():
    day = date(2026, 7, 15)
    return keep(reference_costs(day, "RTM").values(), day, "RTM", EARLY)["STEAM"]


def sell_steam(effective_date):
    load(f"resource_id,sc_id,effective_date\nSTEAM,BETA,{effective_date}")


def test_a_figure_comes_with_its_rule_parts_and_arithmetic():
    load("trade_date,market,index,name,value\n2026-07-10,RTM,TRANSPORT,NORTH,0.25")
    (row,) = api("ALFA").rows(f"{DAY}&resource_id=steam&component=MIN_LOAD")
    assert (row["rule"], row["cost"], row["default_bid"], row["missing"]) == ("K9", "2150.00", "2687.50", False)
    assert row["explanation"].startswith("Cost: fuel $2,125.00 + grid management charge $25.00 = $2,150.00.")
    assert row["threshold_explanation"] == (
        "Threshold (K15): gas at $5.25 (4.25 + 0.25 x 4, as this date has no index of its own) adds $500.00; "
        "1.25 x $2,650.00 = $3,312.50."
    )
    assert pick(row["parts"], "amount", "arithmetic") == [
        (
            "2125.00000",
            "50 MW x 10,000 Btu/kWh / 1,000 x $4.25 (GAS for NORTH, from 2026-07-01; K4: 4 + 0.25 transport)",
        ),
        ("25.00000", "50 MW x $0.50 (GMC, from 2026-07-01)"),
    ]


def test_an_sc_sees_only_its_own_units_and_only_on_its_own_dates():
    sell_steam("2026-07-16")
    path = "reference-costs/?from_date=2026-07-15&to_date=2026-07-16&market=RTM&resource_id=STEAM&component=ENERGY"
    assert [pick(api(sc_id).rows(path), "trade_date") for sc_id in ("ALFA", "BETA", "NOSY")] == [
        ["2026-07-15"],
        ["2026-07-16"],
        [],
    ]
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    assert set(pick(staff.rows(DAY), "resource_id")) == {"CELL", "PLANT", "STEAM"}


def test_pages_and_the_file_have_the_same_rows():
    alfa = api("ALFA")
    path = "reference-costs/?from_date=2026-06-30&to_date=2026-07-01"
    names = ("trade_date", "market", "resource_id", "configuration", "component", "segment")
    whole = pick(alfa.rows(path), *names)
    assert len(whole) == 2 * 2 * 5
    assert pick(alfa.rows(f"{path}&page_size=3"), *names) == pick(alfa.table(path), *names) == whole
    assert set(pick(alfa.table(f"{path}&missing=true"), "trade_date", "missing")) == {("2026-06-30", "Y")}
    assert set(pick(alfa.table(f"{path}&missing=false"), "trade_date", "missing")) == {("2026-07-01", "")}


def test_without_a_date_the_list_is_todays_and_a_bad_period_is_refused():
    alfa = api("ALFA")
    assert set(pick(alfa.rows("reference-costs/"), "trade_date")) == {"2026-07-14"}
    assert "over 366 days" in alfa.get("reference-costs/?from_date=2020-01-01", 400)["message"]
    assert "before from_date" in alfa.get("reference-costs/?from_date=2026-07-02&to_date=2026-07-01", 400)["message"]


def test_kept_figures_outlive_a_correction_and_are_for_the_sc_of_their_date():
    path = f"reference-costs/kept/{keep_steam()}/"
    load("trade_date,market,index,name,value\n2026-07-01,RTM,GAS,NORTH,9")
    assert api("ALFA").get(path)["figures"][0]["cost"] == "2025.00"
    api("BETA").get(path, 404)
    sell_steam("2026-07-01")
    api("ALFA").get(path, 404)


def test_the_alert_names_the_price_and_clears_when_it_is_loaded():
    load("resource_id,fuel_region,efficiency\nSTEAM,SOUTH,\nCELL,,")
    alert = alerts()[0]
    assert (alert.number, alert.label) == (1, "Units with missing costs (they lack GAS for SOUTH)")
    assert "STEAM" in signed_in("auditor", AUDITOR).get(alert.url).text
    load("trade_date,market,index,name,value\n2026-07-14,RTM,GAS,SOUTH,4\n2026-07-15,DAM,GAS,SOUTH,4")
    assert alerts()[0].number == 0


def test_the_missing_page_says_which_file_and_rows_to_upload(django_assert_num_queries):
    load("resource_id,fuel_region\nSTEAM,SOUTH")
    load("resource_id,configuration,level_mw,heat_rate,average_cost\nPLANT,1X1,60,9000,\nPLANT,1X1,150,,30")
    page = signed_in("auditor", AUDITOR).get(alerts()[0].url).text
    assert "trade_date: 2026-07-15; market: DAM; index: GAS; name: SOUTH" in page
    assert "date: any one from 2026-07-08 to 2026-07-15; node: CELL_NODE" in page
    assert "resource_id: PLANT; configuration: 1X1; level_mw: each point of the curve" in page
    with django_assert_num_queries(1):  # Whether any input has changed.
        next_gaps(date(2026, 7, 14))


def test_the_desk_shows_the_fleet_a_unit_with_its_curves_and_a_kept_copy():
    auditor = signed_in("auditor", AUDITOR)
    listed = auditor.get("/admin/reference-costs/?search=alfa").text
    assert ("2,025.00" in listed, "PLANT 2X1" in listed, "CELL" in listed) == (True, True, False)
    kept_url = f"/admin/costs/keptcosts/{keep_steam()}/change/"
    steam = auditor.get("/admin/reference-costs/of/STEAM/?trade_date=2026-07-15").text
    assert (steam.count("<polyline"), kept_url in steam) == (4, True)
    assert "Default bid: 1.25 x $2,025.00 = $2,531.25." in auditor.get(kept_url).text


def test_the_desk_refuses_a_bad_date_an_unknown_unit_and_staff_with_no_role():
    auditor = signed_in("auditor", AUDITOR)
    assert "errorlist" in auditor.get("/admin/reference-costs/of/STEAM/?trade_date=soon").text
    assert auditor.get("/admin/reference-costs/of/NONE/").status_code == 404
    nobody = signed_in("nobody")
    assert {nobody.get(f"/admin/reference-costs/{page}").status_code for page in ("", "missing/", "of/STEAM/")} == {403}
