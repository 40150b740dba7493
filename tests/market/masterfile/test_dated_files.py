"""F1, F2, F10: files that give dates. UNIT starts as ALFA's 200 MW generator."""

from datetime import date

import pytest

from market.files.faults import RefusedFileError
from market.models import Configuration, Correction, Load, RampStep, Resource, ResourceVersion, Tenure
from market.rules.versions import BEGINNING, FOREVER, Touched
from market.signals import versions_changed
from tests.files.test_resource_template import code, workbook
from tests.market.masterfile.helpers import details, items_told, on, put, steps_on, whole
from tests.support import at, load, tick

pytestmark = pytest.mark.usefixtures("cast")
RAMPS = "resource_id,effective_date,from_mw,mw_per_min\n"


@pytest.fixture
def touched():
    found = []

    def note(touched, **_):
        found.extend(touched)

    versions_changed.connect(note)
    yield found
    versions_changed.disconnect(note)


def test_f1_a_version_holds_from_its_date_until_the_next():
    put({"effective_date": "2026-08-20", "pmax_mw": 90}, {"effective_date": "2026-08-10", "pmax_mw": 80})
    assert [on(f"2026-08-{day}", "pmax_mw") for day in ("09", "10", "19", "20")] == [200_00, 80_00, 80_00, 90_00]


def test_f1_a_resource_is_unknown_before_its_first_version_and_while_inactive():
    new = whole(resource_id="NEW", effective_date="2026-08-01")
    put(new, new | {"configuration": "A"}, new | {"effective_date": "2026-09-01", "active": "N"})
    for configuration in ("", "A"):
        days = ("2026-07-31", "2026-08-01", "2026-09-01")
        assert [on(day, "sc_id", resource_id="NEW", configuration=configuration) for day in days] == [
            None,
            "ALFA",
            None,
        ]


def test_f2_an_absent_column_keeps_its_value_and_a_blank_cell_clears_it():
    put({"effective_date": "2026-08-01", "ramp_mw_per_min": 5, "rem": "Y", "ra_capacity_mw": 60})
    put({"effective_date": "2026-09-01", "ramp_mw_per_min": "", "rem": ""})
    names = ("ramp_mw_per_min", "rem", "ra_capacity_mw", "pnode")
    assert on("2026-08-01", *names) == (5_00000, True, 60_00, "UNIT_NODE")
    assert on("2026-09-01", *names) == (None, False, 60_00, "UNIT_NODE")


def test_f2_a_correction_keeps_the_old_row_and_says_who_gave_each():
    put({"effective_date": "2026-08-01", "pmax_mw": 80}, name="first.csv")
    report = put({"effective_date": "2026-08-01", "pmax_mw": 85}, name="second.csv", reason="A typo")
    assert details(report)[0].startswith("UNIT: a correction from 2026-08-01 (pmax_mw 80 to 85).")
    old, new = ResourceVersion.objects.filter(effective_date=date(2026, 8, 1)).order_by("id")
    assert (old.pmax_mw, old.replaced_at, new.replaced_at) == (80_00, new.recorded_at, None)
    assert new.cause.startswith("staff loaded second.csv")
    assert new.cause.endswith("A typo.")
    assert Correction.objects.get().earlier_load.file == "first.csv"


def test_loading_again_changes_nothing():
    rows = [whole(effective_date=day, certified="SPIN") for day in ("", "2026-08-01")]
    put(*rows)
    before = list(ResourceVersion.objects.values())
    assert str(put(*rows, now=at("2026-09-01T00:00")).changes[0]) == "resources: 2 unchanged"
    assert (list(ResourceVersion.objects.values()), Load.objects.count()) == (before, 1)


def test_f5_only_the_dates_whose_values_differ_are_touched(touched):
    put({"effective_date": "2026-08-01", "pmax_mw": 200}, {"effective_date": "2026-09-01", "pmax_mw": 200})
    assert touched == []
    put(
        {"effective_date": "", "hub": "SP15"},
        {"effective_date": "2026-08-01", "hub": "NP15"},
        {"effective_date": "2026-09-01", "hub": "ZP26"},
    )
    assert touched == [
        Touched("resources", "UNIT", "", BEGINNING, date(2026, 8, 1), frozenset({"hub"})),
        Touched("resources", "UNIT", "", date(2026, 9, 1), FOREVER, frozenset({"hub"})),
    ]


def test_f4_both_scs_are_told_of_a_backdated_change_but_not_who_the_other_is():
    put({"effective_date": "2026-09-01", "sc_id": "GAMA"})
    assert not items_told("GAMA", "handover")
    put({"effective_date": "2026-07-01", "sc_id": "BETA"})
    span = {"resource_id": "UNIT", "from_date": "2026-07-01", "to_date": "2026-08-31"}
    period = "from 2026-07-01 through 2026-08-31."
    assert items_told("ALFA", "handover") == [span | {"change": "LOST", "message": f"UNIT is no longer yours {period}"}]
    assert items_told("BETA", "handover") == [span | {"change": "GAINED", "message": f"UNIT is now yours {period}"}]


def test_a_staircase_is_replaced_whole_for_its_date_and_a_blank_row_clears_it():
    load(RAMPS + "UNIT,,0,1\nUNIT,,50,2\nUNIT,2026-08-01,10,3\nUNIT,2026-09-01,,")
    assert steps_on("2026-07-31") == [(0, 1_00000), (50_00, 2_00000)]
    assert steps_on("2026-08-01") == [(10_00, 3_00000)]
    assert steps_on("2026-09-01") == []


def test_a_staircases_rows_are_counted_one_by_one():
    assert str(load(RAMPS + "UNIT,,0,1\nUNIT,,50,2\nUNIT,,90,3").changes[0]) == "ramp steps: 3 new"
    assert str(load(RAMPS + "UNIT,,0,1\nUNIT,,50,4").changes[0]) == "ramp steps: 1 corrected, 1 withdrawn, 1 unchanged"


def test_the_released_tables_show_each_version_once_it_has_begun():
    def copy():
        steps = list(RampStep.objects.values_list("from_mw", flat=True))
        return Resource.objects.get().sc_id, Configuration.objects.get().pmax_mw, steps

    put({"effective_date": "2026-08-01", "sc_id": "BETA", "pmax_mw": 80})
    load(RAMPS + "UNIT,2026-08-02,10,3")
    tick("2026-07-31T23:59")
    assert copy() == ("ALFA", 200_00, [])
    tick("2026-08-01T00:01")
    assert copy() == ("BETA", 80_00, [])
    assert Tenure.objects.values_list("sc", "starts_at").last() == ("BETA", at("2026-08-01T00:00"))
    tick("2026-08-05T00:00")
    assert copy() == ("BETA", 80_00, [10_00])
    tick("2026-07-31T00:00")  # As in a sandbox whose clock is set back.
    assert copy() == ("ALFA", 200_00, [])


def test_a_template_that_is_given_a_date_leaves_earlier_dates_alone():
    load(workbook(code), effective_date=date(2026, 8, 1))
    assert (on("2026-07-31", "pmax_mw"), on("2026-08-01", "pmax_mw")) == (200_00, 300_00)
    assert (steps_on("2026-07-31"), len(steps_on("2026-08-01"))) == ([], 2)
    assert on("2026-07-31", "kind", resource_id="CELL") is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("resource_id,effective_date,pmax_mw\nUNIT,soon,5", 'row 2, column effective_date: "soon"'),
        (
            "resource_id,effective_date,pmax_mw\nUNIT,2026-08-01,5\nUNIT,,7\nUNIT,2026-08-01,6",
            "row 4, column pmax_mw: 6 contradicts 5 in row 2, which is also for UNIT from 2026-08-01",
        ),
        (RAMPS + "UNIT,2026-08-01,0,1\nUNIT,2026-08-01,0,2", "row 3, column mw_per_min: 2 contradicts 1 in row 2"),
        (RAMPS + "UNIT,2026-08-01,0,1\nUNIT,2026-08-01,,", "row 3, column from_mw: is missing"),
        (RAMPS + "UNIT,2026-08-01,0,-1", "row 2, column mw_per_min: must not be negative"),
        ("resource_id,effective_date,pmax_mw\nUNIT,,5\nNEW,,5", "row 3, column sc_id: is missing, and NEW has no"),
        ("resource_id,effective_date,pmax_mw\nUNIT,2026-08-01,", "row 2, column pmax_mw: is missing"),
        ("resource_id,effective_date,pmaximum\nUNIT,2026-08-01,5", "could be resources or"),
        ("resource_id,sc_id,kind,pmin_mw,pmax_mw,efective_date\nUNIT,ALFA,GEN,0,5,2026-08-01", "may be meant as"),
    ],
)
def test_a_bad_file_is_refused_and_names_its_rows(text, cause):
    with pytest.raises(RefusedFileError) as refusal:
        load(text)
    assert cause in str(refusal.value)
    assert (ResourceVersion.objects.count(), Load.objects.count()) == (0, 0)


def test_f10_a_staff_file_gets_a_notice_for_each_fault_and_still_loads():
    load(RAMPS + "UNIT,,100,5")
    report = put({"effective_date": "2026-08-01", "pmin_mw": 90, "pmax_mw": 80})
    assert report.notices == [
        "file.csv, row 2: UNIT: pmax_mw, 80 MW, is not above pmin_mw, 90 MW (F10).",
        "file.csv, row 2: UNIT, ramp staircase: the step from 100 MW starts outside PMin and PMax, 90 to 80 MW (F10).",
    ]
    assert on("2026-08-01", "pmin_mw") == 90_00
