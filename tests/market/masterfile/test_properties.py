"""What must hold whatever is loaded, and in whatever order."""

from datetime import date
from functools import partial
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from compliance.models import DayVersion, ResourceDay, Verification
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY
from market.rules.drafts import VersionDraft
from market.rules.versions import BEGINNING, RESOURCES, Entry, Key, in_force
from tests.compliance import world
from tests.market.masterfile.helpers import on, put, whole
from tests.support import EARLY, at, tick

DAYS = [date(2026, 7, 1) + n * DAY for n in range(6)]
KEY = Key(RESOURCES, "UNIT")
BLANKS = {RESOURCES: {"sc_id": "", "pmax_mw": None}}
VALUES = st.fixed_dictionaries({"sc_id": st.sampled_from(["ALFA", "BETA"]), "pmax_mw": st.integers(1, 3)})
VERSIONS = st.dictionaries(st.sampled_from([BEGINNING, *DAYS]), VALUES, min_size=1)


def drafted(stored, versions):
    draft = VersionDraft(stored, BLANKS, EARLY)
    draft.apply([Entry(*KEY, start, values) for start, values in versions])
    return draft


@given(VERSIONS, st.randoms(use_true_random=False))
def test_f2_complete_dated_rows_give_the_same_versions_in_any_order(versions, random):
    stored = {}
    for version in random.sample(list(versions.items()), len(versions)):
        stored = drafted(stored, [version]).after
    assert stored == drafted({}, versions.items()).after
    for day in DAYS:
        begun = [start for start in versions if start <= day]
        found = in_force(stored[KEY], day)
        assert (found and {name: found[name] for name in BLANKS[RESOURCES]}) == versions.get(max(begun, default=None))


@given(VERSIONS, VERSIONS)
def test_f5_the_touched_dates_are_exactly_those_whose_values_change(earlier, later):
    draft = drafted(drafted({}, earlier.items()).after, later.items())
    for day in [BEGINNING, *DAYS]:
        changed = in_force(draft.before[KEY], day) != in_force(draft.after[KEY], day)
        assert changed == any(span.first_date <= day < span.end_date for span in draft.touched())
        assert not changed or day >= min(later)


AFTERWARDS = at("2026-08-01T00:00")


def load_awards(days):
    put(*(world.award(trade_date=day) for day in days))


def load_intervals(days):
    """At 90 MW, each MW by which PMax is below 110 loses $1 of the award's first interval."""
    starts = {"07:00": 90, "07:05": 0, "07:10": 0}
    put(*(world.interval(mw=mw, interval_start=f"{day}T{time}") for day in days for time, mw in starts.items()))


def load_tests(days):
    put(*(sample for day in days for sample in world.trace(f"{day}T09:00", 20)))
    put(*(world.instruction(f"{day}T09:00") for day in days))


def results():
    days = ResourceDay.objects.order_by("trade_date").values_list("sc_id", "amount")
    tests = Verification.objects.order_by("issued_at").values_list("sc_id", "verdict")
    return list(zip(days, tests, strict=True))


def versions_before(day):
    return list(DayVersion.objects.filter(day__trade_date__lt=day).order_by("id").values())


@pytest.mark.parametrize("seed", range(3))
def test_results_and_their_scs_do_not_depend_on_the_order_of_loads(cast, seed):
    random = Random(seed)
    versions = {
        start: whole(sc_id=random.choice(["ALFA", "BETA", "GAMA"]), pmax_mw=random.randint(95, 109), certified="SPIN")
        for start in [BEGINNING, *random.sample(DAYS, 3)]
    }

    def load_version(start):
        earlier = versions_before(start)
        put(versions[start] | {"effective_date": "" if start == BEGINNING else start}, now=AFTERWARDS)
        tick(AFTERWARDS)
        assert versions_before(start) == earlier

    loads = [partial(each, DAYS) for each in (load_awards, load_intervals, load_tests)]
    loads += [partial(load_version, start) for start in versions]
    for step in random.sample(loads, len(loads)):
        step()
        tick(AFTERWARDS)

    expected = []
    for day in DAYS:
        version = versions[max(start for start in versions if start <= day)]
        expected.append(((version["sc_id"], (110 - version["pmax_mw"]) * 1_00000), (version["sc_id"], "PASSED")))
    assert results() == expected


def test_f5_with_a_year_stored_a_change_costs_work_only_for_its_own_dates(cast):
    def cost_of_changing(resource_id):
        with CaptureQueriesContext(connection) as captured:
            put({"resource_id": resource_id, "effective_date": year[-3], "pmax_mw": 100}, now=AFTERWARDS)
            due = list(ResourceDay.objects.exclude(due_at=None).values_list("resource_id", "trade_date"))
            tick(AFTERWARDS)
        assert sorted(due) == [(resource_id, day) for day in year[-3:]]
        return len(captured)

    year = [DAYS[0] - n * DAY for n in reversed(range(365))]
    world.setting("billing_from", "2027-01-01")
    put(*(whole(resource_id=resource_id, certified="SPIN") for resource_id in ("OLD", "NEW")))
    awards = [world.award(resource_id="OLD", trade_date=day) for day in year]
    put(*awards, *(world.award(resource_id="NEW", trade_date=day) for day in year[-3:]))
    ResourceDay.objects.filter(trade_date__lt=year[-3]).update(due_at=None)  # The benchmark works them out too.
    tick(AFTERWARDS)
    assert cost_of_changing("OLD") == cost_of_changing("NEW")


def test_the_queries_of_a_load_and_of_reading_do_not_grow_with_resources_or_versions(cast):
    def queries(prefix, count):
        rows = [
            whole(resource_id=f"{prefix}{n}", effective_date=day) for n in range(count) for day in DAYS[: count + 1]
        ]
        with CaptureQueriesContext(connection) as loading:
            put(*rows)
        with CaptureQueriesContext(connection) as reading:
            read_master_file([row["resource_id"] for row in rows], ramps=False)
        return len(loading), len(reading)

    few, many = queries("A", 3), queries("B", 30)
    assert (few, few[1], on("2026-07-01", "sc_id", resource_id="B29")) == (many, 2, "ALFA")
