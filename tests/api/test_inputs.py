"""L10: an SC reads its inputs, as they stand or as they stood."""

from datetime import date, timedelta
from importlib import import_module
from pathlib import Path
from random import Random

import pytest
from django.apps import apps
from django.db import connection

from compliance.operations.outage_reports import end_outage, report_outage
from compliance.rules.outages import Outage
from market import migrations
from market.models import Correction, LoadExtent
from market.operations import clock
from market.operations.settings import change_setting
from market.rules.calendar import iso
from tests.api.client import pick
from tests.billing import world
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, at, load, tick
from trades.operations.results import withdraw_results

MINUTE = timedelta(minutes=1)
LATER = at("2026-07-17T09:00")
INTERVALS = "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,online\n"
TELEMETRY = "resource_id,time,mw\n"
AWARDS = "market,trade_date,hour,resource_id,service,mw,price\n"
# For each list: a file with a gap for one value, and the field that shows it.
FILES = {
    "prices": (f"INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n{DAY}T14:05Z,{NP15},RTM,LMP,{{}}", "price"),
    "rates": (f"trade_date,hour,product,rate\n{DAY},8,SPT,{{}}", "rate"),
    "settings": (f"name,value,effective_date\nmax_telemetry_gap,{{}},{DAY}", "value"),
    "schedules": (f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,{{}}", "schedule_mw"),
    "awards": (f"{AWARDS}DAM,{DAY},8,UNIT,SPIN,{{}},5", "mw"),
    "intervals": (f"{INTERVALS}UNIT,{DAY}T07:00,1,1,{{}},N", "meter_mw"),
    "telemetry": (f"{TELEMETRY}UNIT,{DAY}T07:00:04.5,{{}}", "mw"),
    "outages": (f"resource_id,starts_at,ends_at,max_mw\nUNIT,{DAY}T07:00,{DAY}T09:00,{{}}", "max_mw"),
}


def _rows(api, kind, as_of=None, more=""):
    query = f"from_date={DAY}{more}" + (f"&as_of={iso(as_of)}" if as_of else "")
    return [row for row in api.rows(f"{kind}/?{query}") if kind != "settings" or row["effective_date"]]


@pytest.mark.parametrize("kind", FILES)
def test_l10_a_row_reads_just_as_it_did_at_any_earlier_time(alfa, kind):
    text, field = FILES[kind]
    seen = {LATER - MINUTE: []}
    for minutes, value in enumerate((31, 32, 33)):
        load(text.format(value), LATER + minutes * MINUTE)
        (row,) = seen[LATER + minutes * MINUTE] = _rows(alfa, kind)
        assert float(row[field]) == value
    assert {as_of: _rows(alfa, kind, as_of) for as_of in seen} == seen


@pytest.mark.parametrize("kind", ["prices", "rates", "settings", "schedules", "awards", "intervals", "telemetry"])
def test_l10_a_lists_csv_is_a_file_of_its_kind(alfa, kind):
    load(FILES[kind][0].format(31))
    only = "name=max_telemetry_gap&" if kind == "settings" else ""
    report = load(alfa.export(f"{kind}/?{only}trade_date={DAY}"))
    assert (report.kinds, report.changes[0].unchanged, report.changes[0].any) == ([kind], 1, False)


@pytest.mark.parametrize("kind", ["schedules", "awards", "intervals", "telemetry", "outages"])
def test_f4_a_sold_date_goes_to_the_buyer_even_as_of_before_the_sale(alfa, beta, staff, kind):
    text, field = FILES[kind]
    for day in (DAY, "2026-07-16"):
        load(text.replace(DAY, day).format(day[-2:]))
        load(text.replace(DAY, day).format(99), LATER)
    load("resource_id,sc_id,effective_date\nUNIT,BETA,2026-07-16", LATER)
    then = {api: pick(_rows(api, kind, EARLY), field) for api in (alfa, beta, staff)}
    assert then == {alfa: ["15.00"], beta: ["16.00"], staff: ["15.00", "16.00"]}
    assert [len(_rows(api, kind)) for api in (alfa, beta)] == [1, 1]


@pytest.mark.parametrize("kind", ["intervals", "telemetry"])
def test_l10_pages_of_any_size_hold_what_was_known_then(alfa, kind):
    """The times span the hour that autumn repeats, and the ids sort differently under different collations."""
    random = Random(7)
    units = ["UNIT", "U_B", "UA"]
    for unit in units[1:]:
        ResourceFactory(resource_id=unit, sc__sc_id="ALFA")
    keys = [(unit, iso(at("2026-11-01T00:30") + 25 * n * MINUTE)) for unit in units for n in range(6)]
    header, form, field = {
        "intervals": (INTERVALS, "{},{},1,1,{},Y\n", "meter_mw"),
        "telemetry": (TELEMETRY, "{},{},{}\n", "mw"),
    }[kind]
    states = [{}]
    for step in range(1, 5):
        given = {key: f"{random.randint(1, 3)}.00" for key in random.sample(keys, 9)}
        load(header + "".join(form.format(*key, mw) for key, mw in given.items()), LATER + step * MINUTE)
        states.append(states[-1] | given)
    for step, state in enumerate(states):
        rows = _rows(alfa, kind, LATER + step * MINUTE, f"&page_size={1 + step}")
        found = pick(rows, "resource_id", "time" if kind == "telemetry" else "interval_start", field)
        assert sorted(found) == sorted((*key, mw) for key, mw in state.items())


def test_l10_loads_that_overlapped_give_a_row_once(alfa):
    """The last to be stored had begun before the second."""
    for value, minutes in ((1, 0), (2, 20), (3, 10)):
        world.rate(value, now=LATER + minutes * MINUTE)
    found = [pick(_rows(alfa, "rates", LATER + minutes * MINUTE), "rate") for minutes in (15, 25)]
    assert found == [["1.00000"], ["3.00000"]]


def test_l10_a_file_that_was_still_being_read_does_not_count_yet(alfa):
    def take_ten_minutes(*_):
        clock.set_clock(LATER + 10 * MINUTE, "test")

    world.rate(1)
    world.load_as_staff(FILES["rates"][0].format(2), LATER, authorize=take_ten_minutes)
    found = [pick(_rows(alfa, "rates", LATER + minutes * MINUTE), "rate") for minutes in (5, 20)]
    assert found == [["1.00000"], ["2.00000"]]


def test_p6_withdrawn_schedules_can_still_be_read_as_they_stood(alfa):
    world.schedule(50)
    withdraw_results(world.GATE, "The wrong day.", "staff", LATER)
    assert _rows(alfa, "schedules") == _rows(alfa, "schedules", EARLY, "&hour=9") == []
    assert pick(_rows(alfa, "schedules", EARLY, "&hour=8"), "schedule_mw") == ["50.00"]


def test_r12_an_outage_that_was_ended_had_its_first_end_before(alfa):
    outage = report_outage("UNIT", Outage("", LATER, LATER + 60 * MINUTE, 5_00), "", "ALFA", LATER).outage
    end_outage(outage.id, "ALFA", LATER + 10 * MINUTE)
    ends = [pick(_rows(alfa, "outages", as_of), "ends_at") for as_of in (LATER, None)]
    assert ends == [["2026-07-17T17:00:00Z"], ["2026-07-17T16:10:00Z"]]


def test_l10_settings_have_their_defaults_and_keep_the_test_interval_from_scs(alfa, staff):
    change_setting("ruc_band", "ON", date(2026, 8, 1), "A trial.", "staff", LATER)
    change_setting("ruc_band", "OFF", date(2026, 9, 1), "It ends.", "staff", LATER)

    def values(query):
        return pick(alfa.rows(f"settings/?name=ruc_band&{query}"), "value", "effective_date")

    assert values("page_size=1") == [("OFF", None), ("ON", "2026-08-01"), ("OFF", "2026-09-01")]
    assert values("trade_date=2026-08-31") == [("ON", "2026-08-01")]
    assert values("from_date=2026-07-01&to_date=2026-08-01") == [("OFF", None), ("ON", "2026-08-01")]
    assert set(pick(staff.rows("settings/"), "name")) - set(pick(alfa.rows("settings/"), "name")) == {
        "test_interval_days"
    }


def test_c8_a_sample_without_a_reading_has_no_mw(alfa):
    load(f"{TELEMETRY}UNIT,{DAY}T07:00,Bad\nUNIT,{DAY}T07:01,-9999")
    assert pick(_rows(alfa, "telemetry"), "mw") == [None, "-9999.00"]


def test_l10_telemetry_has_the_quality_column_of_its_file(alfa):
    load(f"resource_id,time,mw,quality\nUNIT,{DAY}T07:00,50,Suspect\nUNIT,{DAY}T07:01,51,Good")
    assert pick(_rows(alfa, "telemetry"), "mw", "quality") == [(None, "BAD"), ("51.00", "")]
    exported = alfa.export(f"telemetry/?trade_date={DAY}")
    assert exported.splitlines()[0] == b"resource_id,time,mw,set_point_mw,base_mw,frequency_hz,quality"
    assert load(exported).changes[0].unchanged == 2


def test_l10_a_statements_price_is_the_one_as_of_its_publication(alfa):
    world.published()
    world.price(55, now=world.NINTH + MINUTE)
    tick(world.NINTH + MINUTE)
    (statement,) = alfa.rows("billing/statements/")
    assert pick(alfa.rows(f"prices/?node=np15&as_of={statement['published_at']}"), "price") == ["40.00000"]
    assert pick(alfa.rows("prices/?node=np15"), "price") == ["55.00000"]


def test_corrections_that_an_earlier_release_kept_are_found_after_the_upgrade(alfa):
    kinds = ("prices", "rates", "schedules", "awards", "intervals", "telemetry")
    for kind in kinds:
        load(FILES[kind][0].format(31))
        load(FILES[kind][0].format(32), LATER)
    before = [_rows(alfa, kind, EARLY) for kind in kinds]
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {Correction._meta.db_table} SET about_at = NULL, resource_id = NULL")
        cursor.execute(f"DELETE FROM {LoadExtent._meta.db_table}")
    (migration,) = Path(migrations.__file__).parent.glob("*_date_corrections.py")
    import_module(f"market.migrations.{migration.stem}").date_corrections(apps, connection.schema_editor())
    assert [_rows(alfa, kind, EARLY) for kind in kinds] == before
    assert all(before)
