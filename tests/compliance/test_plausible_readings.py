"""Readings that cannot be right, and those that no rule will use."""

import pytest

from compliance.models import Interval
from compliance.rules.findings import findings
from compliance.rules.samples import MINUTE, Sample
from compliance.rules.verdicts import Instruction
from tests.compliance.cases import assess, held, registered
from tests.files.saving import column, refusal
from tests.support import at, load

INTERVALS = "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw"


def interval_with(title, value):
    return f"{INTERVALS},{title}\nUNIT,2026-07-13 10:00,100,100,100,{value}"


def said_of_samples(title, *values):
    rows = (f"UNIT,2026-07-13 10:0{minute},100,{value}" for minute, value in enumerate(values))
    return " ".join(load("\n".join([f"resource_id,time,mw,{title}", *rows])).notices)


def test_r1_stored_energy_limits_only_storage(cast):
    assert not assess(held("SPIN", 20), stored_mwh=0)
    assert "SPIN" in assess(held("SPIN", 20), kind="STORAGE", stored_mwh=0)
    (notice,) = load(interval_with("stored_mwh", 0)).notices
    assert "only for STORAGE, so it is not used for UNIT in row 2" in notice


def test_a_marker_is_refused_where_r7_makes_no_gap_of_it(cast):
    for title, value in (("regulation_mw", -9999), ("spin_dispatch_mw", 9999), ("reg_low_mw", 9999.9)):
        assert "is a marker of missing data" in refusal(interval_with(title, value), load)
    assert "is too small" in refusal(interval_with("stored_mwh", -999), load)
    assert "is a marker" in refusal("node,series,interval_start,price\nNP15,DAM,2026-07-15T07:00,-9999", load)
    assert not load(interval_with("reg_high_mw", 9999)).notices


def test_on_and_off_are_flags(cast):
    load(interval_with("online,on_agc", "On,OFF"))
    assert Interval.objects.values_list("online", "on_agc").get() == (True, False)


def test_a_bare_date_is_midnight_only_among_times():
    rows = "resource_id,time,mw\nUNIT,2026-07-15,1"
    assert column("time", rows + "\nUNIT,2026-07-15 00:00:04,1")[0] == at("2026-07-15T00:00")
    assert "has no time of day" in refusal(rows + "\nUNIT,2026-07-16,1")
    assert refusal("resource_id,date,time,mw\nUNIT,2026-07-15,,1\nUNIT,2026-07-15,08:00,1")


@pytest.mark.parametrize("time", ["1784134800000", "Wed Jul 15 10:01:00 PDT 2026", "26-07-15 10:00", "7.8.2026 10:00"])
def test_the_advice_on_a_time_is_a_time(time):
    _, advised = refusal(f"resource_id,time,mw\nUNIT,{time},1").split("write it as ")
    assert column("time", f"resource_id,time,mw\nUNIT,{advised},1") == [at("2026-07-15T08:00")]


def test_c8_quality_goes_by_its_first_word_and_bad_words_are_quoted(cast):
    notices = said_of_samples("quality", '"Good, non-specific"', "valid", "TRUE", "Not good", "Suspect", "Suspect")
    assert 'read as bad (C8): "Not good" (1), "Suspect" (2).' in notices


def test_c4_set_points_without_a_base_are_named(cast):
    assert "2 samples with a set_point_mw but no base_mw" in said_of_samples("set_point_mw", 101, "", 102)


def test_c8_a_frequency_outside_55_to_65_hz_is_void(cast):
    notices = said_of_samples("frequency_hz", 55, 0, 65, 65.01, "Bad", "")
    assert "3 samples whose frequency_hz is void" in notices
    assert "row 3" in notices
    order = Instruction("SPIN", 20_00, 0, 12 * MINUTE)
    samples = [Sample(n * MINUTE, 100_00 + n * 4_00, frequency_hz=hz) for n, hz in enumerate((60_00100, 0, 0), 1)]
    assert findings(order, registered(), Sample(0, 100_00), samples)[-1]["value"] is None
