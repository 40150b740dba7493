"""Forbidden regions, a second regulation range and `must_offer`, as Master File data (F8, F10, B5)."""

from datetime import date

import pytest

from market.files.faults import RefusedFileError
from market.models import RegionVersion, ResourceVersion
from market.operations.masterfile.change_requests import approve_request
from market.operations.masterfile.reading import read_master_file
from market.rules.capacity import capacities
from tests.files.saving import as_xlsx
from tests.market.masterfile.helpers import on, put, whole
from tests.support import EARLY, load

ROUTE = "change-requests/"
REQUEST = {"resource_id": "UNIT", "effective_date": "2026-07-21", "explanation": "A new burner."}
FIRST_RANGE = {"reg_low_mw": 20, "reg_high_mw": 60}


def region(low, high, minutes=10):
    return {"low_mw": low, "high_mw": high, "crossing_minutes": minutes}


def regions_on(day):
    return list(read_master_file(["UNIT"]).regions("UNIT", date.fromisoformat(day)))


def test_a_file_replaces_the_regions_of_its_date_and_a_blank_row_clears_them(cast):
    put(region(150, 160), region(100, 120, 7.5))
    put(region(90, 95) | {"effective_date": "2026-08-01"}, region("", "", "") | {"effective_date": "2026-09-01"})
    assert regions_on("2026-07-31") == [(100_00, 120_00, 7_50), (150_00, 160_00, 10_00)]
    assert regions_on("2026-08-31") == [(90_00, 95_00, 10_00)]
    assert regions_on("2026-09-01") == []


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([region(100, 120), region(119.99, 130)], "region 119.99 to 130 MW overlap the one from 100 to 120 MW"),
        ([region(100, 120), region(100, 120, 5)], "overlap"),
        ([region(120, 120)], "must be above low_mw"),
        ([region(100, 120, 0)], "must be above 0"),
        ([region(100, "")], "is missing"),
    ],
)
def test_regions_that_no_rule_could_use_are_refused_even_from_staff(cast, staff, rows, cause):
    with pytest.raises(RefusedFileError, match=cause):
        put(*rows)
    body = {"effective_date": None, "reason": "Tested.", "forbidden_regions": rows}
    assert cause in str(staff.post("resources/UNIT/versions/", body, 400))
    assert not RegionVersion.objects.exists()


def test_f10_any_other_fault_in_a_staff_file_gets_a_notice(cast):
    report = put(region(100, 120), region(120, 250))
    assert "the region 120 to 250 MW is not inside PMin and PMax" in " ".join(report.notices)
    assert len(regions_on("2026-07-15")) == 2


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"forbidden_regions": [region(100, 120), region(110, 130)]}, "overlap the one from"),
        ({"forbidden_regions": [region(low, low + 5) for low in range(100, 150, 10)]}, "the limit is 4"),
        ({"forbidden_regions": [region(190, 201)]}, "not inside PMin and PMax"),
        ({"forbidden_regions": [region(50, 70)], **FIRST_RANGE}, "overlaps the regulation range 20 to 60 MW"),
        ({"reg2_low_mw": 100, **FIRST_RANGE}, "needs both"),
        ({"reg2_low_mw": 20, "reg2_high_mw": 100, **FIRST_RANGE}, "not above the first range's low end"),
        ({"reg2_low_mw": 30, "reg2_high_mw": 60, **FIRST_RANGE}, "not above the first range's high end"),
        ({"reg2_low_mw": 100, "reg2_high_mw": 201, **FIRST_RANGE}, "is above PMax"),
        ({"configuration": "A", "pmin_mw": 0, "pmax_mw": 90, "reg2_low_mw": 70}, "a configuration cannot have"),
    ],
)
def test_f10_a_request_must_keep_the_rules_of_regions_and_ranges(alfa, values, cause):
    refusal = str(alfa.post(ROUTE, REQUEST | values, 400))
    assert "bad_value" in refusal
    assert cause in refusal


def test_f10_storage_and_multi_stage_units_have_no_regions(cast):
    put(whole(kind="STORAGE"))
    assert "storage cannot have any" in " ".join(put(region(100, 120)).notices)
    report = put(whole(configuration=""), whole(configuration="A"), whole(configuration="B"))
    assert "a multi-stage unit cannot have any" in " ".join(report.notices)


def test_f9_an_sc_asks_for_regions_and_a_second_range_but_not_for_must_offer(alfa):
    assert "staff_only" in str(alfa.post(ROUTE, REQUEST | {"must_offer": False}, 400))
    values = {"forbidden_regions": [region(60, 100)], "reg2_low_mw": 100, "reg2_high_mw": 170, **FIRST_RANGE}
    approve_request(int(alfa.post(ROUTE, REQUEST | values, 201)["id"]), "Tested.", "olga", EARLY)
    assert regions_on("2026-07-20") == []
    shown = next(row for row in alfa.get("resources/?trade_date=2026-07-21")["results"] if row["resource_id"] == "UNIT")
    assert shown["forbidden_regions"] == [{"low_mw": "60.00", "high_mw": "100.00", "crossing_minutes": "10.00"}]
    assert (shown["reg2_low_mw"], shown["reg2_high_mw"], shown["must_offer"]) == ("100.00", "170.00", True)


@pytest.mark.parametrize(("high", "ramp", "mw"), [(170, "", 70_00), (110, "", 40_00), (170, 5, 50_00)])
def test_b5_takes_the_wider_range(cast, high, ramp, mw):
    put(whole(reg2_low_mw=100, reg2_high_mw=high, reg_ramp_mw_per_min=ramp, **FIRST_RANGE))
    assert capacities(read_master_file(["UNIT"]).unit("UNIT", date(2026, 7, 15)))["REG_UP"] == mw


def test_a_grdt_brings_regions_both_ranges_and_must_offer(cast):
    region_titles = ["Lower MW of Forbidden Region", "Upper MW of Forbidden Region", "Forbidden Region Crossing Time"]
    tabs = {
        "RESOURCE": [
            ["RES_ID", "SC_ID", "RES_TYPE", "MIN_GEN", "MAX_GEN", "MOO_QUALIFIED"],
            ["UNIT", "ALFA", "GEN", 0, 200, "N"],
        ],
        "FORBIDDEN OPR REGION": [["Resource ID", "Segment Number", *region_titles], ["UNIT", 1, 70, 90, 12]],
        "REGULATION": [
            ["Resource ID", "Segment Number", "Lower MW for Regulation", "Higher MW for Regulation"],
            ["UNIT", 2, 100, 170],
            ["UNIT", 1, 20, 60],
        ],
    }
    load(as_xlsx(tabs))
    assert regions_on("2026-07-15") == [(70_00, 90_00, 12_00)]
    names = ("reg_low_mw", "reg_high_mw", "reg2_low_mw", "reg2_high_mw", "must_offer")
    assert on("2026-07-15", *names) == (20_00, 60_00, 100_00, 170_00, False)


def test_f3_a_handover_that_release_2_stored_can_still_be_undone(cast):
    put({"effective_date": "2026-07-15", "pmax_mw": 210})
    put(whole(sc_id="BETA"))
    pending = ResourceVersion.objects.current().get(resource="UNIT", sc_id="BETA")
    for name in ("reg2_low_mw", "reg2_high_mw", "must_offer", "stated"):
        del pending.before_handover[name]
    pending.save()
    put(whole())
    assert on("2026-07-15", "sc_id", "pmax_mw", "reg2_low_mw", "must_offer") == ("ALFA", 210_00, None, True)
