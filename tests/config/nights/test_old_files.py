"""X5: an old file that comes again."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.models import Outage
from compliance.operations.outage_reports import end_outage_by_staff
from market.files.exports import write_xlsx
from market.files.fingerprints import sum_of_rows
from market.models import Correction, Load, Schedule
from tests.compliance.world import award, table, trace, unit
from tests.config.nights.driving import NIGHT, go_to, real_time_phy, schedules
from tests.costs.use_limits.helpers import plan
from tests.support import DAY, apn
from tests.trades.helpers import gate
from trades.operations.corrections import declare_hasp_failure
from trades.operations.results import withdraw_results

# An old file, and its correction.
KINDS = {
    "schedules": (schedules(45), schedules(50)),
    "awards": (table(award()), table(award(mw=21))),
    "telemetry": (table(*trace(f"{DAY}T10:00", 20)), table(*trace(f"{DAY}T10:00", 5))),
    "resources": (table(unit(effective_date=DAY)), table(unit(effective_date=DAY, pmax_mw=90))),
    "settings": tuple(f"name,value,effective_date\npass_threshold,{value},{DAY}" for value in (0.8, 0.7)),
    "use_limits": (plan({}), plan({"limitation": 12})),
}


def stored():
    return sorted(Schedule.objects.values_list("interval", "schedule_mw"))


@pytest.mark.parametrize("kind", KINDS)
def test_x5_an_old_file_names_the_load_that_it_undoes_and_once_passes_it_over(night, kind):
    old, correction = KINDS[kind]
    night.load(old=old)
    assert "undoes" not in night.load(old=old) + night.load("--once", fix=correction)
    fix = Load.objects.latest("id")
    shown = night.load("--once", renamed=old)
    assert "renamed.csv: passed over, since its rows were loaded before, from old.csv" in shown
    assert shown.endswith("0 files loaded. 1 file passed over.\n")
    assert f"undoes fix.csv (load {fix.id})" in night.load("--dry-run", renamed=old)
    assert Load.objects.latest("id") == fix
    assert f"undoes fix.csv (load {fix.id})" in night.load(renamed=old)


def test_x5_an_old_file_with_a_row_added_is_new_but_says_what_it_undoes(night):
    night.load(old=schedules(45))
    night.load(fix=schedules(50))
    assert "undoes fix.csv" in night.load("--once", longer=schedules(45) + f"DAM,{DAY},9,UNIT,1")
    assert stored() == [(0, 1_00), (0, 45_00)]


@pytest.mark.parametrize(
    ("kind", "longer"),
    [
        ("schedules", schedules(45) + f"DAM,{DAY},9,UNIT,1"),
        ("awards", table(award(), award(hour=20))),
        ("telemetry", table(*trace(f"{DAY}T10:00", 20), *trace(f"{DAY}T14:00", 20))),
        ("resources", table(unit(effective_date=DAY), unit(resource_id="NEW", effective_date=DAY))),
        ("settings", KINDS["settings"][0] + f"\nruc_band,ON,{DAY}"),
        ("use_limits", plan({}, {"limit_type": "ENERGY"})),
    ],
    ids=["schedules", "awards", "telemetry", "resources", "settings", "use_limits"],
)
def test_x5_a_dry_run_of_an_old_file_with_rows_added_says_what_it_would_undo(night, kind, longer):
    old, correction = KINDS[kind]
    night.load(old=old)
    assert "undoes" not in night.load("--dry-run", fix=correction) + night.load(fix=correction)
    corrections = Correction.objects.count()
    assert "undoes fix.csv" in night.load("--dry-run", longer=longer)
    assert Correction.objects.count() == corrections
    assert "undoes fix.csv" in night.load(longer=longer)


@pytest.mark.parametrize("added", [[], [{"limit_type": "ENERGY"}]], ids=["as it was", "with a row added"])
def test_x5_u3_an_old_file_says_that_it_undoes_an_scs_update(night, alfa, added):
    night.load(old=plan({"dynamic": "Y"}))
    (limit,) = alfa.rows("use-limits/")
    alfa.post(f"use-limits/{limit['id']}/update/", {"limitation": 7, "reason": "Less water"})
    assert "undoes a change that no load made" in night.load(old=plan({"dynamic": "Y"}, *added))


def test_x5_r12_an_old_file_says_that_it_undoes_the_end_of_an_outage(night):
    outages = f"resource_id,starts_at,ends_at,max_mw\nUNIT,{DAY}T07:00,2026-07-20T07:00,0"
    night.load(old=outages)
    end_outage_by_staff(Outage.objects.get().id, "It is back.", "staff", NIGHT)
    assert "undoes a change that no load made" in night.load(old=outages)


def test_x5_p6_a_dry_run_says_that_results_would_undo_their_withdrawal(night):
    real_time_phy()
    go_to()
    night.load(results=schedules(45, "RTM"))
    withdraw_results(gate("RTM").id, "Wrong.", "staff", NIGHT)
    assert "undoes" in night.load("--dry-run", results=schedules(45, "RTM"))
    assert "undoes" in night.load(results=schedules(45, "RTM"))


def test_x5_a_file_is_known_by_its_rows_however_it_is_saved(night, staff):
    night.load(old=schedules(45) + f"DAM,{DAY},9,UNIT,1")
    book = io.BytesIO()
    rows = [("unit", 9, "1.00", "07/15/2026", "DAM"), ("UNIT", 8, 45, DAY, "DAM")]
    write_xlsx(book, "Sheet", ("resource_id", "hour", "schedule_mw", "trade_date", "market"), rows)
    reply = staff.upload("imports/", book.getvalue(), name="again.xlsx", once="true")
    assert (reply["passed_over"], reply["stored"]) == (True, False)


def test_x5_a_file_that_changed_nothing_counts_as_loaded(night):
    night.load(both=schedules(45) + f"DAM,{DAY},9,UNIT,1")
    night.load(part=schedules(45))
    night.load(fix=schedules(50))
    night.load("--once", part=schedules(45))
    assert stored() == [(0, 1_00), (0, 50_00)]


def test_x5_a_copy_later_in_the_same_load_is_passed_over(night):
    night.load("--once", a=schedules(45), b=schedules(50), c=schedules(45))
    assert stored() == [(0, 50_00)]


def test_x5_a_file_that_is_passed_over_completes_no_other_files_quarters(night):
    def quarters(mws):
        rows = (f"RTM,{DAY},8,{n},UNIT,{mw}\n" for n, mw in mws.items())
        return "market,trade_date,hour,interval,resource_id,schedule_mw\n" + "".join(rows)

    old = quarters(dict.fromkeys((1, 2, 3, 4), 10))
    night.load(a=old, b=quarters({1: 11}))
    night.load("--once", a=old, c=quarters({2: 12}))
    assert stored() == [(1, 11_00), (2, 12_00), (3, 10_00), (4, 10_00)]


@pytest.mark.parametrize("take_back", [declare_hasp_failure, withdraw_results], ids=["set aside", "withdrawn"])
def test_x5_p6_results_that_were_taken_back_load_again_once(night, take_back):
    real_time_phy()
    go_to()
    night.load(results=schedules(45, "RTM"))
    take_back(gate("RTM").id, "Wrong.", "staff", NIGHT)
    assert "1 file loaded." in night.load("--once", results=schedules(45, "RTM"))
    assert gate("RTM").has_results
    assert "passed over" in night.load("--once", results=schedules(45, "RTM"))


def test_x5_the_same_rows_for_another_effective_date_are_another_file(night):
    night.load("--effective-date", "2026-08-01", units=table(unit()))
    assert "1 file loaded." in night.load("--once", "--effective-date", "2026-07-20", units=table(unit()))


def test_x5_a_file_of_trades_undoes_nothing(night):
    old, newer = (table(apn(mw=mw, submitted_by="ALFA")) for mw in (50, 60))
    night.load(old=old)
    night.load(newer=newer)
    assert "undoes" not in night.load(old=old)
    assert "1 file passed over." in night.load("--once", old=old)


@given(
    st.lists(
        st.tuples(st.text(), st.integers()), min_size=2, max_size=6, unique_by=(lambda row: row[0], lambda row: row[1])
    )
)
def test_x5_the_order_of_rows_does_not_count_but_swapping_two_values_does(rows):
    (first, one), (second, other), *rest = rows
    assert sum_of_rows(rows) == sum_of_rows(rows[:0:-1]) + sum_of_rows(rows[:1])
    assert sum_of_rows(rows) != sum_of_rows([(first, other), (second, one), *rest])
