"""A clock or a unit is heeded or refused, wherever the file names it. Any other remark is quoted."""

from datetime import date

import pytest

from market.files.faults import Findings
from tests.files.saving import column, read, refusal, submissions
from tests.support import at

SAMPLES = "resource_id,{time},{mw}\nUNIT,{at},40"
RATES = "trade_date,{hour},product,{rate}\n2026-07-15,8,SPT,2"
TRADES = "market,trade_date,product,from_sc,to_sc,location"


def samples(time="time", mw="mw", at="2026-07-15 08:00", above=""):
    return above + SAMPLES.format(time=time, mw=mw, at=at)


def rates(hour="hour", rate="rate", above=""):
    return above + RATES.format(hour=hour, rate=rate)


def notices(content):
    findings = Findings()
    read(content, findings)
    return findings.notices


@pytest.mark.parametrize(
    "said", ["UTC", "Zulu", "Coordinated Universal Time", "Greenwich Mean Time", "Etc/UTC", "+00:00"]
)
@pytest.mark.parametrize("place", ["title", "line", "column"])
def test_universal_time_is_heeded(said, place):
    content = {
        "title": samples(f"Time ({said})"),
        "line": samples(above=f"Time zone:,{said}\n"),
        "column": samples(mw="Time Zone,mw", at=f"2026-07-15 08:00,{said}"),
    }[place]
    assert column("time", content) == [at("2026-07-15T08:00Z")]


@pytest.mark.parametrize(
    "said", ["local", "Local Time", "Pacific Time", "PPT", "Pacific Daylight Time", "America/Los_Angeles", "US/Pacific"]
)
def test_pacific_time_by_any_name_needs_no_notice(said):
    assert column("time", samples(f"Time ({said})")) == [at("2026-07-15T15:00Z")]
    assert notices(samples(f"Time ({said})")) == []


@pytest.mark.parametrize(
    "content",
    [
        samples("Time (Pacific Standard Time)"),
        samples("Time (standard time)"),
        samples("Time [no DST]"),
        samples(above="All times are Pacific Standard Time\n"),
        samples(mw="TZ,mw", at="2026-07-15 08:00,PST"),
        samples(above="Times are not adjusted for daylight saving\n"),
        samples(above="Times in UTC-8\n"),
        rates("HE (PST)"),
        rates(above="Hours in PST\n"),
    ],
)
def test_standard_time_in_summer_is_refused(content):
    assert "falls in PDT" in refusal(content)


@pytest.mark.parametrize(
    "said", ["Mountain Time", "Arizona", "Berlin", "CEST", "Australia/Sydney", "-05:00", "GMT+1", "server time", "ET"]
)
def test_another_clock_is_refused_unless_every_time_has_an_offset(said):
    for content in (samples(f"Time ({said})"), samples(above=f"Times in {said}\n")):
        assert "clock" in refusal(content)
        assert column("time", content.replace("08:00", "08:00-07:00")) == [at("2026-07-15T15:00Z")]


@pytest.mark.parametrize("said", ["(UTC-08:00) Pacific Time (US & Canada)", "UTC-7", "-07:00", "PDT (GMT-07:00)"])
def test_a_line_may_give_pacific_time_by_its_offset(said):
    assert column("time", samples(above=f"Time zone: {said}\n")) == [at("2026-07-15T15:00Z")]


def test_a_time_zone_column_is_heeded_row_by_row():
    rows = ["2026-11-01 01:30,PDT", "2026-11-01 01:30,PST", "2026-11-01 01:30,-05:00", "2026-11-01 12:00,"]
    content = "time,timezone,resource_id,mw\n" + "".join(f"{row},UNIT,1\n" for row in rows)
    assert column("time", content) == [at(f"2026-11-01T{time}Z") for time in ("08:30", "09:30", "06:30", "20:00")]
    assert 'its time zone "EST"' in refusal(content.replace("PDT", "EST"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [("2026-07-15,8,UTC", "says UTC"), ("2026-07-15,8,Eastern", "Eastern"), ("2026-11-01,2,PST", "repeats is 25")],
)
def test_hours_are_pacific_whatever_a_time_zone_column_says(row, cause):
    header = "trade_date,hour,Time Zone,product,rate\n"
    assert cause in refusal(f"{header}{row},SPT,1")
    assert column("hour", f"{header}2026-11-01,25,PST,SPT,1\n2026-07-15,8,PT,SPT,1") == [25, 8]


@pytest.mark.parametrize(
    "content",
    [
        *(samples(mw=f"Output ({unit})") for unit in ("kilowatts", "MVAr", "% of PMax", "p.u.", "x1000", "0.1 MW")),
        *(rates(rate=f"Rate ({unit})") for unit in ("\u00a2/kWh", "$/kW", "$/MW-day", "CAD", "$000", "\u20ac")),
        rates(rate="Rate \u20ac"),
        *(samples(above=f"{line}\n") for line in ("Values in kW", "Units:,kW", ",,(kW)", "Energy (MWh)")),
        *(rates(above=f"{line}\n") for line in ("Prices in cents", "All hours are hour beginning", "Times are UTC")),
        "resource_id,from_mw,Ramp Rate (MW/5 min)",
        "resource_id,from_mw,Ramp Rate (MW per hour)",
        "Start-up times in hours\nresource_id,sc_id,kind,pmin,pmax,startup_minutes",
        "Interval ending\nresource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw",
        "market,trade_date,hour,interval,resource_id,Schedule (MWh)\nRTM,2026-07-15,8,1,UNIT,5",
    ],
)
def test_another_unit_or_convention_is_refused(content):
    assert "names a unit or clock" in refusal(content)


@pytest.mark.parametrize("title", ["7 (hour beginning)", "HE7 (EST)", "7 (HB)", "HE7 (kW)", "HE7 (UTC)"])
def test_the_wide_layout_takes_only_mw_for_pacific_hours_ending(title):
    assert "names a unit or clock" in refusal(f"{TRADES},{title}", submissions)


def test_a_unit_column_is_heeded():
    assert column("mw", samples(mw="UOM,mw", at="2026-07-15 08:00,MW")) == [40_00]
    assert 'row 2: gives the unit "kW"' in refusal(samples(mw="Units,mw", at="2026-07-15 08:00,kW"))


@pytest.mark.parametrize(
    "line",
    [
        "Mountain View Unit 3",
        "Central Valley desk: Pacific Gas and Electric",
        "Exported 2026-07-16 09:00 UTC",
        "Real time output of a 500 kW unit at 230 kV",
        "Est. output for GW Power in Thousand Oaks",
        "Prices in cents",
        "Total energy (MWh): 120",
        "PHY and CPT support for hours 1 - 6",
    ],
)
def test_a_harmless_line_above_the_header_is_quoted(line):
    content = samples(above=f"{line}\n")
    assert column("time", content) == [at("2026-07-15T15:00Z")]
    assert notices(content) == [f'file: row 1, above the header, says "{line}".']


def test_a_remark_that_is_no_clock_or_unit_is_quoted():
    assert notices(samples("Time (SCADA)", "Output (gross MW)")) == [
        'file: passed over the remark in "Time (SCADA)", "Output (gross MW)".'
    ]
    assert notices(samples("Time (yyyy-mm-dd hh:mm)", "Output (megawatts)")) == []


def test_an_amount_or_a_description_in_a_title_is_no_unit():
    assert column("mw", samples(mw="Output (MW at 230 kV; 5-min average)")) == [40_00]
    assert read("resource_id,sc_id,kind,pmin,pmax,Startup (min; hot start)") == []


def test_a_line_above_the_header_can_put_the_day_first():
    content = rates(above="Dates are dd/mm/yyyy\n").replace("2026-07-15", "03/07/2026")
    assert column("trade_date", content) == [date(2026, 7, 3)]


def test_a_pasted_table_on_another_clock_is_refused():
    assert "is a second header" in refusal(samples() + "\n" + samples("Time (UTC)"))


def test_values_with_no_title_get_a_notice():
    assert "column 3, which has values but no title" in notices(samples(mw=",mw", at="2026-07-15 08:00,kW"))[0]
