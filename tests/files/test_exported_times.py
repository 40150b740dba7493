"""Times and hours as historians and spreadsheets write them."""

import random
from datetime import date, datetime, time, timedelta

import pytest

from market.rules.calendar import PACIFIC
from tests.files.saving import as_csv, as_xlsx, column, refusal, submissions
from tests.support import at, load

INTERVALS = ["resource_id", "interval_start", "dispatch_mw", "telemetry_mw", "meter_mw"]


def autumn(*clock_times):
    rows = (f"{'UNIT' if len(each) == 5 else each[6:]},2026-11-01 {each[:5]},{n}" for n, each in enumerate(clock_times))
    return "\n".join(["resource_id,time,mw", *rows])


def hours(*cells, title="hour"):
    return [["trade_date", title, "product", "rate"], *(["2026-07-15", cell, "SPT", 1] for cell in cells)]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_each_resources_samples_shows_which_hour_is_meant(seed, newest_first):
    dice, start = random.Random(seed), at("2026-11-01T00:30")
    truth = sorted(
        ((start + timedelta(minutes=minute), unit) for unit in "AB" for minute in range(0, 180, dice.randint(1, 25))),
        reverse=newest_first,
    )
    rows = [[unit, f"{when.astimezone(PACIFIC):%m/%d/%Y %H:%M}", 40] for when, unit in truth]
    assert column("time", as_csv([["resource_id", "time", "mw"], *rows])) == [when for when, _ in truth]


@pytest.mark.parametrize(
    "clock_times",
    [
        ("00:59", "01:00", "01:30", "02:00"),
        ("01:59", "01:00"),
        ("00:59", "01:00", "01:00", "01:30", "01:30", "02:00"),
        ("00:59", "01:50", "01:10", "01:40", "01:20"),
        ("00:59", "01:50", "01:10 OTHER", "02:00"),
    ],
    ids=["no step back", "either direction", "sorted as text", "two steps back", "the step is between resources"],
)
def test_an_order_that_settles_nothing_is_refused(clock_times):
    assert "happens twice" in refusal(autumn(*clock_times))


def test_a_repeated_row_is_no_step_back():
    assert "happens twice" in refusal(autumn("00:59", "01:30") + "\nUNIT,2026-11-01 01:30,1")


@pytest.mark.parametrize(
    "content",
    [
        "resource_id,Date,Time,mw\nUNIT,7/3/2026,2:05 PM,1",
        "resource_id,Time (UTC),mw,Date\nUNIT,21:05:00,1,2026-07-03 00:00:00",
        "resource_id,Date (dd/mm/yyyy),Time,mw\nUNIT,03/07/2026,14:05,1",
        "resource_id,Date,Time,mw\nUNIT,03/07/2026,14:05,1\nUNIT,13/07/2026,14:05,1",
        "resource_id,Date,Time,mw\nUNIT,2026-07-02,2026-07-03 14:05,1",
        as_xlsx([["resource_id", "Date", "Time", "mw"], ["UNIT", date(2026, 7, 3), time(14, 5), 1]]),
    ],
    ids=range(6),
)
def test_a_date_and_a_time_in_two_columns_are_joined(content):
    assert column("time", content)[0] == at("2026-07-03T14:05")


def test_a_trade_date_is_pacific_so_it_dates_no_time_in_utc():
    header = "resource_id,Trade Date,Time (UTC),mw\n"
    assert "names a unit or clock" in refusal(f"{header}UNIT,2026-07-03,01:00,1")
    assert column("time", f"{header}UNIT,2026-07-03,2026-07-04 01:00,1") == [at("2026-07-04T01:00Z")]


def test_each_time_of_an_instruction_can_have_its_own_date():
    header = "kind,resource_id,service,mw,Issued Date,Issued Time,Ends Date,Ends Time\n"
    content = header + "TEST,UNIT,SPIN,5,7/3/2026,23:55,7/4/2026,00:10"
    assert column("issued_at", content) + column("ends_at", content) == [at("2026-07-03T23:55"), at("2026-07-04T00:10")]


def test_a_time_with_no_date_says_so():
    assert "has no date" in refusal("resource_id,time,mw\nUNIT,14:05,1")


@pytest.mark.parametrize("drift", [-400, -5, 5, 400])
def test_an_interval_starts_at_the_time_that_its_cell_shows(drift):
    cell = datetime.fromisoformat("2026-07-03T14:05") + timedelta(milliseconds=drift)
    assert column("interval_start", as_xlsx([INTERVALS, ["UNIT", cell, 1, 1, 1]])) == [at("2026-07-03T14:05")]


@pytest.mark.parametrize(
    ("stored", "code", "read"),
    [("03.995", "h:mm:ss", "04"), ("03.995", "h:mm:ss.000", "03.995"), ("03.900", "h:mm:ss", "03.900")],
)
def test_a_sample_loses_only_drift_that_its_cell_does_not_show(stored, code, read):
    rows = [["resource_id", "time", "mw"], ["UNIT", datetime.fromisoformat(f"2026-07-03T14:00:{stored}"), 1]]
    content = as_xlsx(rows, lambda book: setattr(book.active["B2"], "number_format", code))
    assert column("time", content) == [at(f"2026-07-03T14:00:{read}")]


@pytest.mark.parametrize(
    "content",
    [
        as_csv(hours("01:00", "0800", "24:00")),
        as_csv(hours("100", "800", "2400")),
        as_csv(hours("1:00:00", "8:00 AM", "24:00:00")),
        as_csv(hours("00:00-01:00", "07:00 - 08:00", "23:00-00:00")),
        as_xlsx(hours(time(1), time(8), timedelta(hours=24))),
    ],
    ids=range(5),
)
def test_hours_written_as_times_end_at_24(content):
    assert column("hour", content) == [1, 8, 24]


@pytest.mark.parametrize("title", ["HE", "Hour Ending", "hour_ending", "Hour (ending)"])
def test_a_title_can_show_that_times_end_their_hours(title):
    assert column("hour", as_csv(hours("08:00", "0900", title=title))) == [8, 9]


@pytest.mark.parametrize("rows", [hours("08:00"), hours("0800"), hours("00:00", "08:00", title="HE")], ids=range(3))
def test_a_time_that_could_begin_its_hour_is_refused(rows):
    assert f'"{rows[-1][1]}" could be the start of its hour' in refusal(as_csv(rows))


def test_interval_0_is_the_whole_hour_unless_the_quarters_count_from_it():
    def awards(*intervals):
        rows = (f"RTM,2026-07-15,8,{interval},UNIT,SPIN,1,1\n" for interval in intervals)
        return "market,trade_date,hour,interval,resource_id,service,mw,price\n" + "".join(rows)

    assert column("interval", awards(0, 1, 2, 3, 4)) == [0, 1, 2, 3, 4]
    assert "could be the whole hour or" in refusal(awards(0, 1, 2, 3))


@pytest.mark.parametrize("cell", [date(2026, 7, 22), "22-Jul", "Jul-22", "7/22/2026"])
def test_hours_that_a_spreadsheet_made_a_date(cell):
    titles = ["market", "trade_date", "hours", "product", "from_sc", "to_sc", "mw"]
    (item,) = submissions(as_xlsx([titles, ["RTM", "2026-07-15", cell, "SPT", "ALFA", "BETA", 5]]))
    assert "a spreadsheet makes of hours such as 7-22; format the column as text" in item.fault


def test_a_gap_is_a_blank_a_word_or_a_marker_but_no_mistyped_number():
    cells = ["", "I/O Timeout", "#N/A", "NaN", "-3.4e38", "40"]
    content = "resource_id,time,mw\n" + "".join(f"UNIT,2026-07-03 14:00,{cell}\n" for cell in cells)
    assert column("mw", content) == [None] * 5 + [40_00]
    assert "is not a number" in refusal(content.replace("NaN", "40 kW"))


def test_a_load_gives_the_pacific_dates_that_it_took(cast):
    rates = load("trade_date,hour,product,rate\n04/07/2026,8,SPT,1\n03/07/2026,8,SPT,1")
    assert rates.dates == (date(2026, 3, 7), date(2026, 4, 7))
    assert str(load("resource_id,time,mw\nUNIT,2026-07-04T06:59Z,1").dates) == "2026-07-03"
    assert str(load("resource_id,effective_date,pmax_mw\nUNIT,,150\nUNIT,2026-11-02,100").dates) == "2026-11-02"


def test_hour_2_twice_on_the_long_day_gets_the_advice_to_write_25(db):
    content = "trade_date,hour,product,rate\n2026-11-01,2,SPT,1\n2026-11-01,2,SPT,2"
    assert "the hour that repeats in autumn is 25" in refusal(content, load)
