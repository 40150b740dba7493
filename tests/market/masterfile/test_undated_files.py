"""F3, F7: files with no dates. UNIT starts as ALFA's 200 MW generator."""

import pytest

from market.models import Configuration, RampStep, Resource
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.reference import save_edit
from market.operations.masterfile.tenures import Owners
from tests.compliance import world
from tests.market.masterfile.helpers import details, on, put, steps_on, whole
from tests.support import EARLY, at, load, tick

pytestmark = pytest.mark.usefixtures("cast")
NOON = at("2026-08-10T12:00")


def test_f3_a_row_corrects_the_version_in_force_today():
    put({"effective_date": "2026-08-01", "pmin_mw": 5}, {"effective_date": "2026-09-01", "pmin_mw": 6})
    report = put(whole(pmin_mw=5, pmax_mw=80), now=NOON)
    assert [on(day, "pmax_mw") for day in ("2026-07-31", "2026-08-01", "2026-09-01")] == [200_00, 80_00, 80_00]
    assert details(report)[0].startswith("UNIT: a correction from 2026-08-01 (pmax_mw 200 to 80).")


def test_f3_the_result_counts_the_worked_out_days_that_it_touches():
    put(*(world.award(trade_date=day) for day in ("2026-07-15", "2026-08-02", "2026-08-03")))
    put({"effective_date": "2026-08-01", "pmin_mw": 0})
    tick(NOON)
    assert details(put(whole(pmax_mw=80), now=NOON, dry_run=True))[0].endswith("It touches 2 worked-out days.")


def test_f3_a_row_reaches_back_no_further_than_the_present_scs_first_date():
    put(whole(configuration="A"))
    load("resource_id,from_mw,mw_per_min\nUNIT,0,1")
    put({"effective_date": "2026-08-01", "sc_id": "BETA"})
    put(whole(configuration="A", sc_id="", pmax_mw=80), whole(configuration="B", sc_id=""), now=NOON)
    load("resource_id,from_mw,mw_per_min\nUNIT,0,2", NOON)
    for day, pmax_of_a, pmax_of_b, rate in (("2026-07-31", 200_00, None, 1), ("2026-08-01", 80_00, 200_00, 2)):
        assert on(day, "pmax_mw", configuration="A") == pmax_of_a
        assert on(day, "pmax_mw", configuration="B") == pmax_of_b
        assert steps_on(day) == [(0, rate * 100_000)]


@pytest.mark.parametrize(("time", "first_date"), [("2026-08-10T00:00", 10), ("2026-08-10T00:00:01", 11)])
def test_f3_another_sc_is_a_change_from_the_first_date_that_starts_at_or_after_the_load(time, first_date):
    report = put(whole(sc_id="BETA", pmax_mw=80), now=at(time))
    assert on(f"2026-08-{first_date - 1:02}", "sc_id", "pmax_mw") == ("ALFA", 200_00)
    assert on(f"2026-08-{first_date}", "sc_id", "pmax_mw") == ("BETA", 80_00)
    assert details(report)[0].startswith(f"UNIT: a change from 2026-08-{first_date} (sc_id ALFA to BETA;")
    for later in (NOON, at("2026-08-12T12:00")):
        assert not put(whole(sc_id="BETA", pmax_mw=80), now=later).changes[0].any


def test_f3_a_sale_takes_its_configurations_along_and_is_undone_with_them():
    put(whole(configuration="A"))
    put(whole(configuration="A", sc_id="", pmax_mw=70), whole(sc_id="BETA"), now=NOON)
    assert [on(f"2026-08-{day}", "pmax_mw", configuration="A") for day in (10, 11)] == [200_00, 70_00]
    put(whole(sc_id="GAMA"), now=NOON)
    assert on("2026-08-11", "sc_id") == "GAMA"
    assert details(put(whole(), now=NOON))[0].startswith("UNIT: the change of SC from 2026-08-11 is undone.")
    assert on("2026-08-11", "sc_id", "pmax_mw", configuration="A") == ("ALFA", 200_00)


def test_f3_a_dated_change_of_sc_is_not_undone_and_comes_back_if_it_was_displaced():
    put({"effective_date": "2026-08-11", "sc_id": "BETA", "pmin_mw": 7})
    put(whole(), now=NOON)
    assert on("2026-08-11", "sc_id") == "BETA"
    put(whole(sc_id="GAMA"), now=NOON)
    put(whole(), now=NOON)
    assert on("2026-08-11", "sc_id", "pmin_mw") == ("BETA", 7_00)


def test_f3_a_change_that_has_begun_cannot_be_undone():
    put(whole(sc_id="BETA"), now=NOON)
    put(whole(), now=at("2026-08-11T08:00"))
    owners = Owners(["UNIT"])
    assert [owners.at("UNIT", at(f"2026-08-{day}T00:00")) for day in (10, 11, 12)] == ["ALFA", "BETA", "ALFA"]


def listings():
    _, *later = history = read_master_file(["UNIT"]).certified_history("UNIT")
    return [history[0].services, *later]


def test_f7_a_list_counts_from_its_date_or_else_from_the_load():
    put({"effective_date": "2026-08-01", "certified": "SPIN"})
    put(whole(certified="SPIN RUC"), now=NOON)
    expected = ["", (at("2026-08-01T00:00"), "SPIN"), (NOON, "SPIN RUC")]
    assert listings() == expected
    put({"effective_date": "2026-08-05", "pmax_mw": 80}, now=NOON)  # A copy must not bring RUC forward.
    assert listings() == expected
    put({"effective_date": "2026-08-05", "certified": "SPIN RUC"}, now=NOON)
    assert listings() == [*expected[:2], (at("2026-08-05T00:00"), "SPIN RUC")]


def test_save_edit_makes_versions_of_the_released_rows():
    values = Configuration.objects.get()
    values.pmax_mw = 80_00
    values.pmin_mw = 1  # Not among the edited fields.
    save_edit(values, ["pmax_mw"], "Derated.", "olga", EARLY)
    save_edit(RampStep(resource_id="UNIT", from_mw=0, mw_per_min=5), ["from_mw", "mw_per_min"], "New.", "olga", EARLY)
    resource = Resource.objects.get()
    resource.sc_id = "BETA"
    save_edit(resource, ["sc"], "Sold.", "olga", NOON)
    assert on("2026-08-10", "sc_id", "pmin_mw", "pmax_mw") == ("ALFA", 0, 80_00)
    assert (on("2026-08-11", "sc_id"), steps_on("2026-01-01")) == ("BETA", [(0, 5)])


def test_save_edit_still_adds_a_resource_and_then_its_values():
    save_edit(Resource(resource_id="NEW", sc_id="BETA", kind="LOAD"), ["sc", "kind"], "New.", "olga", EARLY)
    values = Configuration(resource_id="NEW", pmin_mw=0, pmax_mw=5_00)
    save_edit(values, ["pmin_mw", "pmax_mw"], "New.", "olga", EARLY)
    assert on("2020-01-01", "sc_id", "kind", "pmax_mw", resource_id="NEW") == ("BETA", "LOAD", 5_00)
    assert Configuration.objects.get(resource="NEW") == values
