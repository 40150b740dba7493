"""F2: a version states some values and inherits the rest."""

from datetime import date
from itertools import permutations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.models import ResourceDay
from costs.models import CostTerms
from market.models import ResourceVersion
from market.operations.masterfile.change_requests import approve_request
from market.rules.calendar import DAY
from market.rules.drafts import VersionDraft
from market.rules.versions import BEGINNING, RESOURCES, Entry, Key, in_force
from tests.compliance import world
from tests.market.masterfile.helpers import details, on, put, whole
from tests.market.masterfile.test_change_requests import REQUEST, ROUTE, ask
from tests.support import EARLY, at, load, tick

KEY = Key(RESOURCES, "UNIT")
FIRST = {"sc_id": "ALFA", "pmin_mw": 0, "pmax_mw": 9, "pnode": "NODE"}
CHOICES = {"sc_id": ["ALFA", "BETA"], "pmin_mw": [0, 1], "pmax_mw": [7, 8, 9], "pnode": ["NODE", ""]}
DAYS = [date(2026, 8, 1) + n * DAY for n in range(6)]
CHANGE = st.fixed_dictionaries({}, optional={name: st.sampled_from(values) for name, values in CHOICES.items()})


def expected(changes, day):
    """Each value is the one that was last stated."""
    values = dict(FIRST)
    for start in sorted(start for start in changes if start <= day):
        values |= changes[start]
    return values


@given(st.dictionaries(st.sampled_from(DAYS), CHANGE.filter(bool), max_size=4))
def test_changes_of_different_dates_give_one_timeline_in_every_order(changes):
    timelines = []
    for order in permutations(changes.items()):
        stored = {}
        for start, values in [(BEGINNING, FIRST), *order]:
            draft = VersionDraft(stored, {RESOURCES: dict.fromkeys(FIRST)}, EARLY)
            draft.apply([Entry(*KEY, start, values)])
            stored = draft.after
        timelines.append(stored[KEY])
    assert all(timeline == timelines[0] for timeline in timelines)
    for day in DAYS:
        assert {name: in_force(timelines[0], day)[name] for name in FIRST} == expected(changes, day)


@pytest.mark.parametrize("seed", range(2))
def test_files_give_one_timeline_in_every_order(cast, seed):
    random = Random(seed)
    changes = {
        start: {name: random.choice(CHOICES[name]) for name in random.sample(sorted(CHOICES), 2)}
        for start in random.sample(DAYS, 3)
    }
    for number, order in enumerate(permutations(changes)):
        unit = f"U{number}"
        put(whole(resource_id=unit, **FIRST))
        for start in order:
            put({"resource_id": unit, "effective_date": start} | changes[start])
        for day in DAYS:
            sc_id, pmin, pmax, pnode = expected(changes, day).values()
            assert on(str(day), *FIRST, resource_id=unit) == (sc_id, pmin * 100, pmax * 100, pnode)


def test_f4_a_sale_outlasts_the_sellers_approved_request_whose_values_outlast_the_sale(alfa, beta):
    approve_request(ask(alfa, effective_date="2026-09-01"), "Tested.", "olga", EARLY)
    put({"effective_date": "2026-08-15", "sc_id": "BETA"})
    assert [on(day, "sc_id", "pmax_mw") for day in ("2026-08-15", "2026-09-01")] == [("BETA", 200_00), ("BETA", 210_00)]
    assert [row["last_date"] for row in alfa.rows("resources/UNIT/versions/")] == ["2026-08-14"]


def test_f4_a_version_that_only_inherits_keeps_its_own_cause(alfa, beta):
    put({"effective_date": "2026-09-01", "sc_id": "BETA"}, reason="Sold.")
    put({"effective_date": "2026-08-01", "pmax_mw": 150}, reason="The seller's trouble.")
    (version,) = beta.rows("resources/UNIT/versions/")
    assert version["pmax_mw"] == "150.00"
    assert version["cause"].endswith("Sold.")


def test_f5_a_derate_reworks_the_dates_of_versions_that_inherit_it(cast):
    put({"effective_date": "2026-07-15", "pnode": "OTHER"})
    put(world.award())
    put(*world.quarter(mw=180))
    tick(world.LATER)
    report = put({"effective_date": "2026-07-01", "pmax_mw": 195}, now=world.LATER)
    tick(world.LATER)
    assert "It touches 1 worked-out day." in details(report)[0]
    assert ResourceDay.objects.get().amount == 5_00000  # 5 of its 20 MW no longer fit, at $1 each.


def test_cost_terms_are_inherited_too(cast):
    load("resource_id,fuel,vom_energy,fuel_region\nUNIT,GAS,2,NORTH")
    load("resource_id,effective_date,vom_energy\nUNIT,2026-09-01,3")
    load("resource_id,effective_date,fuel_region\nUNIT,2026-08-15,SOUTH")
    assert CostTerms.objects.in_force(date(2026, 9, 1)).get().fuel_region == "SOUTH"


def test_a_result_names_each_version_that_ends_a_changed_value(cast):
    put({"effective_date": "2026-08-03", "pmax_mw": 200})
    put({"effective_date": "2026-08-09", "pmin_mw": 30})
    (sentence,) = details(put({"effective_date": "2026-08-01", "pmax_mw": 150, "pmin_mw": 10}, dry_run=True))
    assert "pmax_mw returns to 200 on 2026-08-03" in sentence
    assert "pmin_mw becomes 30 on 2026-08-09" in sentence


def test_a_curve_and_a_setting_name_what_ends_them(cast):
    load("resource_id,effective_date,from_mw,mw_per_min\nUNIT,,0,5\nUNIT,2026-08-03,0,5")
    report = load("resource_id,effective_date,from_mw,mw_per_min\nUNIT,2026-08-01,0,2")
    assert "The ramp staircase returns to 5 from 0 MW on 2026-08-03" in details(report)[0]
    load("name,value,effective_date\nrtm_prices,RTPD,2026-08-03")
    assert (
        "rtm_prices is RTPD from 2026-08-03" in details(load("name,value,effective_date\nrtm_prices,RTD,2026-08-01"))[0]
    )


def test_a_version_of_an_earlier_release_states_all_its_values(cast):
    put({"effective_date": "2026-09-01", "pmax_mw": 210})
    ResourceVersion.objects.update(stated=None)
    report = put({"effective_date": "2026-08-15", "sc_id": "BETA"})
    assert on("2026-09-01", "sc_id") == "ALFA"
    assert "sc_id returns to ALFA on 2026-09-01" in details(report)[0]


@pytest.mark.parametrize(("sc_then", "is_told"), [("ALFA", True), ("BETA", False)])
def test_an_sc_learns_what_ends_its_request_only_within_its_own_dates(alfa, sc_then, is_told):
    put({"effective_date": "2026-10-01", "sc_id": sc_then, "pmax_mw": 77})
    notices = alfa.post(f"{ROUTE}?dry_run=true", REQUEST)["notices"]
    assert notices == ["UNIT: pmax_mw becomes 77 on 2026-10-01, whose version states it."] * is_told


def test_f10_a_fault_that_a_later_version_inherits_is_named(cast):
    put({"effective_date": "2026-09-01", "pmin_mw": 100})
    (notice,) = put({"effective_date": "2026-08-01", "pmax_mw": 90}).notices
    assert "From 2026-09-01, UNIT: " in notice


def test_f10_a_request_may_keep_a_fault_whose_words_quote_the_new_limit(alfa):
    load("resource_id,from_mw,mw_per_min\nUNIT,0,5\nUNIT,250,5")
    assert ask(alfa)


def test_f3_undoing_a_change_of_sc_takes_it_from_the_versions_that_inherited_it(cast):
    put({"effective_date": "2026-09-01", "pmax_mw": 210})
    put(whole(sc_id="BETA"), now=at("2026-07-14T09:00"))
    assert on("2026-09-01", "sc_id") == "BETA"
    put(whole(sc_id="ALFA"), now=at("2026-07-14T10:00"))
    assert on("2026-09-01", "sc_id", "pmax_mw") == ("ALFA", 210_00)
