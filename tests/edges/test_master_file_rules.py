"""F2 to F10 and registered values, at the limits and ties that decide a value, an owner or a request."""

from datetime import date

import pytest

from market.rules.calendar import DAY, iso, pacific
from market.rules.capacity import capacities
from market.rules.change_requests import staff_only_changes
from market.rules.drafts import VersionDraft, as_master_file, differing_fields
from market.rules.master_file import MasterFile, Region, Regions, Registered
from market.rules.ranges import MW
from market.rules.registration import negative_values, region_faults, registration_faults, unit_faults, unusable_values
from market.rules.versions import BEGINNING, FOREVER, RAMP_RATES, RESOURCES, Entry, Key, in_force

TODAY = date(2026, 7, 15)
TOMORROW = TODAY + DAY
NOON = pacific(TODAY, 12)
UNIT = Registered("UNIT", "", BEGINNING, FOREVER, "ALFA", "GENERATOR", "", "", 0, pmin_mw=20_00, pmax_mw=100_00)
FIRST = {
    "sc_id": "ALFA",
    "kind": "GENERATOR",
    "pnode": "",
    "hub": "",
    "ra_capacity_mw": 0,
    "pmin_mw": 0,
    "pmax_mw": 100,
}
BLANKS = {RESOURCES: dict.fromkeys(FIRST) | {"certified": "", "certified_before": None}, RAMP_RATES: {"steps": []}}


def entry(effective_date, resource_id="UNIT", configuration="", **values):
    """With no date, it is a row of a file that has no such column."""
    return Entry(RESOURCES, resource_id, configuration, effective_date, values)


def drafted(*files, now=NOON):
    """The draft of the last of some files, each a list of entries. UNIT is ALFA's from the beginning."""
    stored = {}
    for entries in ([entry(BEGINNING, **FIRST)], *files):
        draft = VersionDraft(stored, BLANKS, now)
        draft.apply(entries)
        stored = draft.after
    return draft


def values_on(draft, name, *days, resource_id="UNIT", configuration=""):
    timeline = draft.after[Key(RESOURCES, resource_id, configuration)]
    return [in_force(timeline, day)[name] for day in days]


def test_f2_a_later_version_ends_only_a_value_that_was_changed():
    draft = drafted([entry(TOMORROW, pmin_mw=10, pmax_mw=120)], [entry(TODAY, pmin_mw=0, pmax_mw=110)])
    (outcome,) = draft.outcomes
    assert [ending.field for ending in draft.endings(outcome)] == ["pmax_mw"]


def test_f2_a_configuration_states_nothing_that_it_takes_from_its_resource():
    draft = drafted([entry(BEGINNING, configuration="A", **FIRST)])
    assert values_on(draft, "stated", TODAY, configuration="A") == [["pmax_mw", "pmin_mw"]]


def test_f3_a_sale_dates_the_other_rows_of_its_file_in_any_order():
    stage = entry(None, configuration="A", pmax_mw=60)
    draft = drafted([entry(BEGINNING, configuration="A", pmin_mw=0, pmax_mw=50)], [stage, entry(None, sc_id="BETA")])
    assert values_on(draft, "pmax_mw", TODAY, TOMORROW, configuration="A") == [50, 60]


def test_f3_a_row_that_names_no_sc_is_no_sale():
    assert values_on(drafted([entry(None, pmax_mw=120)]), "pmax_mw", BEGINNING, TODAY) == [120, 120]


def test_f3_a_configuration_that_names_the_buyer_changes_with_the_sale():
    stage = entry(BEGINNING, configuration="A", pmin_mw=0, pmax_mw=50)
    draft = drafted([stage], [entry(None, sc_id="BETA")], [entry(None, configuration="A", sc_id="BETA", pmax_mw=60)])
    assert values_on(draft, "pmax_mw", TODAY, TOMORROW, configuration="A") == [50, 60]


@pytest.mark.parametrize(
    ("owners", "first_date"),
    [
        ({TODAY: "BETA"}, TODAY),
        ({TODAY - 9 * DAY: "BETA", TODAY - 5 * DAY: "GAMA"}, TODAY - 5 * DAY),
        ({TODAY - 9 * DAY: "BETA", TODAY - 5 * DAY: "BETA"}, TODAY - 9 * DAY),
        ({TODAY - 9 * DAY: "BETA", TODAY + 5 * DAY: "GAMA"}, TODAY - 9 * DAY),
    ],
)
def test_f3_a_correction_reaches_back_to_the_first_date_of_the_present_sc(owners, first_date):
    stage = entry(BEGINNING, configuration="A", pmin_mw=0, pmax_mw=50)
    sales = [entry(day, sc_id=sc_id) for day, sc_id in owners.items()]
    draft = drafted([stage, *sales], [entry(None, configuration="A", pmax_mw=60)])
    assert values_on(draft, "pmax_mw", first_date - DAY, first_date, configuration="A") == [50, 60]


def test_f3_undoing_a_sale_leaves_other_sales_and_the_units_other_data():
    others = [entry(BEGINNING, "MILL", **FIRST), entry(BEGINNING, configuration="A", pmin_mw=0, pmax_mw=50)]
    sales = [entry(None, sc_id="BETA"), entry(None, "MILL", sc_id="BETA")]
    draft = drafted(others, sales, [entry(None, sc_id="ALFA")])
    assert values_on(draft, "sc_id", TOMORROW) == ["ALFA"]
    assert values_on(draft, "sc_id", TOMORROW, resource_id="MILL") == ["BETA"]
    assert values_on(draft, "pmax_mw", TOMORROW, configuration="A") == [50]


def test_f3_a_file_without_dates_undoes_no_dated_sale():
    draft = drafted([entry(TOMORROW, sc_id="BETA")], [entry(None, sc_id="ALFA")])
    assert values_on(draft, "sc_id", TODAY, TOMORROW) == ["ALFA", "BETA"]
    assert [outcome.effect.name for outcome in draft.outcomes] == ["NONE"]


@pytest.mark.parametrize("between", [{"sc_id": "BETA"}, {"active": False}])
def test_f4_the_dates_of_an_sc_break_only_where_the_unit_was_not_its_own(between):
    first, second, third = (date(2026, month, 1) for month in (5, 6, 7))
    versions = [
        UNIT._replace(end_date=first),
        UNIT._replace(effective_date=first, end_date=second),
        UNIT._replace(effective_date=second, end_date=third, **between),
        UNIT._replace(effective_date=third),
    ]
    assert MasterFile(versions).periods_of("ALFA", "UNIT") == [(BEGINNING, second), (third, FOREVER)]


@pytest.mark.parametrize("after", [None, {"active": False, "pmax_mw": 100}])
def test_f5_every_value_changes_when_a_unit_becomes_unknown(after):
    assert differing_fields({"active": True, "pmax_mw": 100}, after) == {"active", "pmax_mw"}


def history_of(versions):
    return [(listing.since, listing.services) for listing in versions.certified_history("UNIT")]


def test_f7_each_load_without_dates_counts_from_its_own_time():
    stored = drafted([entry(BEGINNING, certified="SPIN")]).after
    for hour, services in ((9, "RUC"), (12, "REG_UP")):
        draft = VersionDraft(stored, BLANKS, pacific(TODAY, hour))
        draft.apply([entry(None, certified=services)])
        stored = draft.after
    wanted = [(pacific(BEGINNING), "SPIN"), (pacific(TODAY, 9), "RUC"), (NOON, "REG_UP")]
    assert history_of(as_master_file(stored)) == wanted


@pytest.mark.parametrize(
    ("loaded_at", "wanted"),
    [
        (pacific(TODAY), [(pacific(TODAY), "RUC")]),
        (NOON, [(pacific(TODAY), "SPIN"), (NOON, "RUC")]),
        (pacific(TOMORROW), [(pacific(TODAY), "SPIN")]),
    ],
)
def test_f7_a_list_counts_only_within_the_dates_of_its_version(loaded_at, wanted):
    before = [{"until": iso(loaded_at), "services": "SPIN"}]
    version = UNIT._replace(effective_date=TODAY, end_date=TOMORROW, certified="RUC", certified_before=before)
    assert history_of(MasterFile([version])) == wanted


@pytest.mark.parametrize(
    ("values", "refused"),
    [
        ({"sc_id": "", "pnode": ""}, []),
        ({"sc_id": "ALFA", "pnode": "NODE"}, []),
        ({"sc_id": "BETA"}, ["sc_id"]),
        ({"spin_mw": 5_00}, []),
        ({"spin_mw": None}, ["spin_mw"]),
    ],
)
def test_f8_a_configurations_row_may_repeat_what_only_staff_can_change(values, refused):
    own = UNIT._replace(pnode="NODE")._asdict()
    stage = own | {"sc_id": None, "pnode": "", "spin_mw": 5_00}
    assert list(staff_only_changes(entry(TOMORROW, configuration="A", **values), stage, own)) == refused


def test_f10_staff_may_store_equal_limits_a_rate_of_0_and_the_quickest_region():
    assert list(registration_faults({"pmin_mw": 50_00, "pmax_mw": 50_00, "reg_high_mw": 50_00})) == []
    assert list(negative_values({"steps": [{"mw_per_min": 0}]})) == []
    assert list(unusable_values({"regions": [Region(30_00, 40_00, crossing_minutes=1)._asdict()]})) == []


@pytest.mark.parametrize(
    ("ranges", "count"),
    [
        ({"reg_high_mw": 20_00}, 1),
        ({"reg_high_mw": 60_00, "reg2_low_mw": 99_99, "reg2_high_mw": 100_00}, 0),
        ({"reg_high_mw": 60_00, "reg2_low_mw": 90_00, "reg2_high_mw": 90_00}, 1),
        ({"reg_high_mw": 60_00, "reg2_high_mw": 90_00}, 1),
    ],
)
def test_f10_regulation_ranges_at_their_limits(ranges, count):
    unit = UNIT._replace(**ranges)
    assert len(list(unit_faults(MasterFile([unit]), unit, TODAY))) == count


def count_region_faults(spans, unit=UNIT, stages=()):
    regions = tuple(Region(low, high, crossing_minutes=10_00) for low, high in spans)
    master_file = MasterFile([unit, *stages], regions=[Regions("UNIT", "", BEGINNING, FOREVER, regions)])
    return len(list(region_faults(master_file, unit, TODAY)))


def test_f10_four_forbidden_regions_may_reach_from_pmin_to_pmax():
    assert count_region_faults([(20_00, 30_00), (40_00, 50_00), (60_00, 70_00), (90_00, 100_00)]) == 0
    assert count_region_faults([(19_99, 30_00), (90_00, 100_01)]) == 2


def test_f10_storage_and_a_multi_stage_unit_may_clear_their_regions():
    assert count_region_faults([], UNIT._replace(kind="STORAGE")) == 0
    assert count_region_faults([], stages=[UNIT._replace(configuration=name) for name in "AB"]) == 0


def test_b5_a_blank_first_range_sets_no_limit_beside_a_second():
    assert capacities(UNIT._replace(reg2_low_mw=70_00, reg2_high_mw=90_00)) == {}


@pytest.mark.parametrize("sign", [1, -1])
def test_only_9999_with_any_decimals_is_refused_as_a_marker(sign):
    assert [MW.holds(sign * mw) for mw in (9998_99, 9999_00, 9999_99, 10_000_00)] == [True, False, False, True]
