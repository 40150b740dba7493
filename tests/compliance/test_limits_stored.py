"""R7 and R10 to R15 through files and the clock. Each MW that is lost for an interval costs $1."""

import pytest

from compliance.models import Interval, Rescission, ResourceDay
from compliance.rules.explanations import explain
from market.files.faults import RefusedFileError
from tests.compliance.world import DAY, LATER, award, interval, put, quarter, unit
from tests.support import at, tick

pytestmark = pytest.mark.usefixtures("market")
NEXT_DAY = "2026-07-16"


def lost():
    current = Rescission.objects.filter(replaced_in=None).order_by("interval_start")
    return [line.status if line.amount is None else line.undispatchable_mw / 100 for line in current]


def test_f5_a_region_reworks_its_own_dates_and_no_others():
    put(unit(ramp_mw_per_min=5))
    put(award())
    put(*quarter(mw=70))
    tick(LATER)
    region = {"resource_id": "UNIT", "low_mw": 70, "high_mw": 80, "crossing_minutes": 20}
    put(region | {"effective_date": NEXT_DAY}, now=LATER)
    assert ResourceDay.objects.get().due_at is None
    put(region | {"effective_date": DAY}, now=LATER)
    tick(LATER)
    assert lost() == [15]  # 10 minutes at 0.5 MW/min.
    assert "R10" in explain(Rescission.objects.get().line).rules


def test_f5_r11_start_up_rows_rework_their_dates():
    put(unit(pmin_mw=10, ramp_mw_per_min=5, startup_minutes=6))
    put(award(service="NON_SPIN"))
    put(*quarter(mw=0, online="N", offline_since=f"{DAY}T02:00"))
    tick(LATER)
    assert lost() == []
    put({"resource_id": "UNIT", "cooling_minutes": 300, "startup_minutes": 9.5}, now=LATER)
    tick(LATER)
    assert lost() == [7.5]  # PMin, and half a minute at 5 MW/min.


def test_r11_a_later_offline_since_refuses_the_file():
    with pytest.raises(RefusedFileError, match=r"row 3.*offline_since.*is after interval_start"):
        put(interval("07:00", offline_since=f"{DAY}T07:00"), interval("07:05", offline_since=f"{DAY}T07:06"))
    assert not Interval.objects.exists()


def test_r12_an_outage_that_is_taken_back_gives_its_money_back():
    put(award())
    put(*quarter())
    outage = {"resource_id": "UNIT", "starts_at": f"{DAY}T07:06", "ends_at": f"{DAY}T07:11", "max_mw": 62}
    put(outage)
    tick(LATER)
    assert lost() == [8, 8]
    put(outage | {"ends_at": outage["starts_at"]}, now=LATER)
    tick(LATER)
    assert lost() == []


def test_r14_in_the_repeated_hour_a_transition_takes_only_its_own_quarter():
    put(unit(configuration=""), unit(configuration="1X1"), unit(configuration="2X1"))
    put(*(award(trade_date="2026-11-01", hour=hour) for hour in (2, 3)))
    starts = [f"2026-11-01T01:{minute:02}-0{offset}:00" for offset in (7, 8) for minute in (0, 5, 10)]
    put(*(interval(interval_start=start, in_transition="Y" if start == starts[1] else "") for start in starts))
    tick(at("2026-11-02T09:00"))
    assert [each for each in lost() if each != "MISSING_DATA"] == [20, 20, 20]


def test_r7_the_load_names_a_marker_and_a_corrected_pmax_restores_the_row():
    put(unit())
    put(award())
    report = put(interval("07:00"), interval("07:05", meter_mw=250), interval("07:10"))
    assert "row 3 gives UNIT a meter_mw of 250" in " ".join(report.notices)
    tick(LATER)
    assert lost() == ["MISSING_DATA"]
    put(unit(pmax_mw=300), now=LATER)
    tick(LATER)
    assert lost() == []


def test_r7_gaps_show_as_each_hour_ends():
    put(award(market="DAM", interval=""), award(market="DAM", interval="", hour=20))
    tick(at(f"{DAY}T07:59"))
    assert lost() == []
    tick(at(f"{DAY}T08:00"))
    assert lost() == ["MISSING_DATA"] * 12
    tick(at(f"{DAY}T20:00"))
    assert lost() == ["MISSING_DATA"] * 24


def test_a_line_that_no_limit_concerns_stores_none_of_their_inputs():
    """Or else each line of an earlier release would be replaced when its day is next worked out."""
    put(award())
    put(*quarter(max_mw=60, in_transition="N", offline_since="", empty_mwh=""))
    tick(LATER)
    inputs = Rescission.objects.get().workings["inputs"]
    assert not inputs.keys() & {"in_transition", "offline_since", "empty_mwh", "forbidden_regions", "second_range"}
