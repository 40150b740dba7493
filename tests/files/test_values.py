"""Numbers, dates, times and ids: what is read, and what is refused as ambiguous."""

from datetime import date, datetime

import pytest

from tests.files.saving import as_csv, as_xlsx, column, refusal
from tests.support import at


def rates(*cells, delimiter=","):
    rows = [["2026-07-15", hour, "SPT", cell] for hour, cell in enumerate(cells, 1)]
    return as_csv([["trade_date", "hour", "product", "rate"], *rows], delimiter=delimiter)


def dated(*cells, title="trade_date"):
    return [[title, "hour", "product", "rate"], *([cell, 8, "SPT", 1] for cell in cells)]


def sample(time="2026-07-15T08:00", mw="1", title="time"):
    return as_csv([["resource_id", title, "mw"], ["UNIT", time, mw]])


@pytest.mark.parametrize(
    ("delimiter", "cells", "dollars"),
    [
        (",", ["1,250"], 1250),
        (",", ["1.250"], 1.25),
        (",", ["1,250", "2,5"], 1.25),
        (";", ["1,250", "2,5"], 1.25),
        (";", ["1.250", "2,5"], 1250),
        (";", ["1.250", "2.5"], 1.25),
        (";", ["1 250,5"], 1250.5),
        (";", ["1'250.5"], 1250.5),
        (";", ["0,125"], 0.125),
        (",", ["($4.25)"], -4.25),
        (",", [" $ -   "], 0),
        (",", ["\u22124.25"], -4.25),
        (",", [".5"], 0.5),
    ],
)
def test_numbers(delimiter, cells, dollars):
    assert column("rate", rates(*cells, delimiter=delimiter))[0] == dollars * 10**5


@pytest.mark.parametrize(
    ("delimiter", "cells"), [(";", ["1,250"]), (";", ["1.250"]), ("\t", ["1,250"]), (";", ["1,250", "1,5", "1.5"])]
)
def test_a_mark_that_nothing_settles_is_refused(delimiter, cells):
    assert f'row 2, column rate: "{cells[0]}" could have' in refusal(rates(*cells, delimiter=delimiter))


@pytest.mark.parametrize("cell", ["NaN", "inf", "n/a", "1,2,3", "5%", "5-", "1_000", "about 5", "\uff15", "5 kW", "-"])
def test_what_is_no_number_is_refused(cell):
    assert "is not a number" in refusal(rates(cell))


@pytest.mark.parametrize(
    ("cell", "hundredths"),
    [("0.005", 1), ("-0.005", -1), ("2.674", 267), ("1.0049999999999999", 101), ("50 MW", 5000), ("(5.5)", -550)],
)
def test_measured_mw_round_halves_away_from_zero(cell, hundredths):
    assert column("mw", sample(mw=cell)) == [hundredths]


@pytest.mark.parametrize(
    "cell",
    ["7/8/2026", "07/08/26", "07-08-2026", "8-Jul-26", "July 8, 2026", "Wed 7/8/2026", "20260708", "2026/7/8 0:00"],
)
def test_dates(cell):
    assert column("trade_date", as_csv(dated(cell))) == [date(2026, 7, 8)]


@pytest.mark.parametrize(
    "content",
    [
        as_csv(dated(*["8/7/2026"] * 2500, "15/7/2026")),
        as_csv(dated("Wed 8/7/2026", "Wed 15/7/2026")),
        as_csv(dated("8/7/2026", title="Date (dd/mm/yyyy)")),
        as_csv(dated("8.7.2026", "15.7.2026")),
        as_csv(dated("7.8.2026", "7.15.2026")),
        as_csv(dated("8.7.2026"), delimiter=";"),
    ],
    ids=["far below", "weekday", "title", "dots", "dots with the month first", "dots and semicolons"],
)
def test_the_column_proves_the_order_of_day_and_month(content):
    assert column("trade_date", content)[0] == date(2026, 7, 8)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_csv(dated("15/7/2026", "7/16/2026")), '"15/7/2026" has the day first, but "7/16/2026" in row 3'),
        (as_csv(dated("7.8.2026")), "could have the day or the month first"),
        (as_csv(dated("26-07-15")), "does not show which number is the year"),
        (as_csv(dated("2/30/2026")), "not a date on the calendar"),
        (as_csv(dated("2026-07-15 08:00")), "has a time of day"),
        (as_xlsx(dated(46218)), "is a number, not a date"),
        (as_xlsx(dated(date(2026, 8, 7), "15/7/2026")), "may have swapped"),
    ],
    ids=range(7),
)
def test_dates_that_are_refused(content, cause):
    assert cause in refusal(content)


def deal(from_date, to_date, submitted_at="2026-07-01T08:00"):
    terms = {"external_id": "D", "market": "DAM", "hours": "ALL", "product": "APN", "from_sc": "A", "to_sc": "B"}
    row = terms | {"mw": 5, "from_date": from_date, "to_date": to_date, "submitted_at": submitted_at}
    return [list(row), list(row.values())]


def outage(starts_at, ends_at):
    return [["resource_id", "starts_at", "ends_at", "max_mw"], ["UNIT", starts_at, ends_at, 5]]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("from_date", as_csv(deal("01/08/2026", "31/08/2026")), date(2026, 8, 1)),
        ("to_date", as_csv(deal("15/07/2026", "01/08/2026")), date(2026, 8, 1)),
        ("from_date", as_csv(deal("08/01/2026", "08/31/2026")), date(2026, 8, 1)),
        ("from_date", as_csv(deal("01/08/2026", "02/08/2026", "15/07/2026 08:00")), date(2026, 8, 1)),
        ("starts_at", as_csv(outage("01/08/2026 10:00", "31/08/2026 10:00")), at("2026-08-01T10:00")),
    ],
    ids=["end", "start", "month first", "time of sending", "times"],
)
def test_another_column_proves_the_order_of_day_and_month(name, content, expected):
    assert column(name, content) == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_csv(deal("01/08/2026", "31/08/2026", "7/15/2026 08:00")), "other columns show both"),
        (as_xlsx(deal(date(2026, 1, 8), "31/08/2026")), "may have swapped"),
    ],
    ids=["both orders", "swapped start"],
)
def test_dates_that_another_column_puts_in_doubt_are_refused(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("cell", ["July 2026", "Jul-2026", "Jul-26", "July 26", "7/2026", "2026-07", "202607"])
def test_a_month_is_no_date(cell):
    assert f'"{cell}" is not a date' in refusal(as_csv(dated(cell)))


def test_real_dates_that_cannot_have_been_swapped_may_stand_beside_text():
    assert column("trade_date", as_xlsx(dated(date(2026, 7, 14), date(2026, 7, 8), "7/15/2026"))) == [
        date(2026, 7, day) for day in (14, 8, 15)
    ]


@pytest.mark.parametrize(
    ("title", "cell", "utc"),
    [
        ("time", "7/15/2026 12:00 AM", "2026-07-15T07:00"),
        ("time", "7/15/2026 12:00 pm", "2026-07-15T19:00"),
        ("time", "2026-01-15 08:00", "2026-01-15T16:00"),
        ("time", "2026-11-01T01:30-07:00", "2026-11-01T08:30"),
        ("time", "2026-11-01 01:30 PST", "2026-11-01T09:30"),
        ("Time (UTC)", "2026-07-15 08:00", "2026-07-15T08:00"),
        ("time_utc", "2026-07-15 08:00", "2026-07-15T08:00"),
        ("Time (PST)", "2026-01-15 08:00", "2026-01-15T16:00"),
        ("Time (PST/PDT)", "2026-07-15 08:00", "2026-07-15T15:00"),
    ],
)
def test_times(title, cell, utc):
    assert column("time", sample(cell, title=title)) == [at(f"{utc}Z")]


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("time", "2026-11-01T01:30", "happens twice"),
        ("time", "2026-03-08T02:30", "is skipped"),
        ("time", "2026-07-15", "has no time of day"),
        ("time", "7/15/2026 13:00 PM", "not 1 to 12"),
        ("time", "2026-07-15 24:00", "not a time of day"),
        ("Time (PST)", "2026-07-15 08:00", "falls in PDT, but the title says PST"),
    ],
)
def test_times_that_are_refused(title, cell, cause):
    assert cause in refusal(sample(cell, title=title))


@pytest.mark.parametrize("zone", ["EST", "EDT", "ET", "UTC-8", "UTC-08:00", "GMT-8", "UTC -08", "UTC+1"])
def test_a_time_on_another_clock_is_not_taken_for_pacific_time_or_utc(zone):
    assert f'"2026-07-15 08:00 {zone}" is not' in refusal(sample(f"2026-07-15 08:00 {zone}"))
    in_two_columns = [["resource_id", "Date", "Time", "mw"], ["UNIT", "2026-07-15", f"08:00 {zone}", 1]]
    assert f"08:00 {zone}" in refusal(as_csv(in_two_columns))


@pytest.mark.parametrize(
    "header",
    [
        "resource_id,time,Output (kW)",
        "resource_id,time,Output (MWh)",
        "resource_id,Time (EST),mw",
        "resource_id,Time (UTC-8),mw",
        "resource_id,Time (America/Denver),mw",
        "trade_date,Hour (beginning),product,rate",
        "trade_date,Hour (0-23),product,rate",
        "Date (yy/mm/dd),hour,product,rate",
        "resource_id,from_mw,Ramp Rate (MW/h)",
        "resource_id,sc_id,kind,pmin,pmax,Startup Time (hours)",
        "resource_id,interval_start,dispatch_mw,telemetry_mw,Meter MWh",
    ],
)
def test_a_title_that_names_another_unit_or_clock_is_refused(header):
    assert "names a unit or clock" in refusal(header)


def test_a_price_for_each_mw_and_hour_is_a_price():
    assert column("rate", "trade_date,hour,product,Rate ($/MW/h)\n2026-07-15,8,SPT,2") == [2_00000]


def test_ids_that_look_like_numbers_stay_ids():
    ids = ["007", "1E5", "1.50", "12345678901234567890", "2026-07-15"]
    assert column("sc_id", as_csv([["sc_id", "name"], *([each, "x"] for each in ids)])) == ids


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1.23457E+11", "cut short"), (1e20, "too long"), (datetime.fromisoformat("2026-03-01"), "turned into a date")],
)
def test_an_id_that_a_spreadsheet_has_changed_is_refused(cell, cause):
    assert cause in refusal(as_xlsx([["sc_id", "name"], [cell, "x"]]))
