"""R12: staff's outages, and what the rules read of them."""

import pytest

from compliance.models import Outage, OutageVersion, ResourceDay
from compliance.operations.outages import read_outages
from compliance.rules import outages as rules
from market.files.faults import RefusedFileError
from tests.compliance.world import DAY, LATER, award, put, unit
from tests.support import at, tick

START, END = at(f"{DAY}T07:00"), at(f"{DAY}T09:00")


def outage(**changes):
    return {"resource_id": "UNIT", "starts_at": f"{DAY}T07:00", "ends_at": f"{DAY}T09:00", "max_mw": 60} | changes


def test_r12_the_tightest_value_that_touches_the_period_and_configuration_counts():
    outages = [
        rules.Outage("", START, END, max_mw=60_00, min_mw=10_00),
        rules.Outage("", START, END, max_mw=70_00, min_mw=20_00, max_ramp_mw_per_min=0),
        rules.Outage("2X1", START, END, max_mw=0),
    ]
    assert rules.tightest(outages, START, END, "1X1") == (60_00, 20_00, 0)
    assert rules.tightest(outages, START, END, "2X1").max_mw == 0
    assert rules.tightest(outages, END, LATER) == rules.NO_LIMITS


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ends_at": f"{DAY}T06:59"}, "ends_at.*is before starts_at"),
        ({"max_mw": ""}, "needs one of them"),
        ({"min_mw": 61}, "min_mw.*is above max_mw"),
        ({"configuration": "2X1"}, "not a configuration of UNIT"),
    ],
)
def test_r12_a_bad_outage_refuses_its_file(cast, changes, cause):
    with pytest.raises(RefusedFileError, match=cause):
        put(outage(starts_at=f"{DAY}T05:00"), outage(**changes))
    assert not Outage.objects.exists()


def test_r12_taking_an_outage_back_reworks_the_days_that_it_touched_and_keeps_its_history(cast):
    put(award(), award(trade_date="2026-07-16"), award(trade_date="2026-07-17"))
    put(outage(ends_at="2026-07-17T00:00"))
    put(outage(ends_at="2026-07-17T00:00"))
    assert read_outages(["UNIT"], START, END) == {"UNIT": [("", START, at("2026-07-17T00:00"), 60_00, None, None)]}
    tick(LATER)
    put(outage(ends_at=f"{DAY}T07:00", max_mw=""), now=LATER)
    assert read_outages(["UNIT"], at(f"{DAY}T00:00"), END) == {}
    assert [
        day.trade_date.day for day in ResourceDay.objects.filter(due_causes__contains="loaded").order_by("trade_date")
    ] == [15, 16]
    assert list(OutageVersion.objects.order_by("id").values_list("max_mw", flat=True)) == [60_00, None]


def test_f4_an_scs_outage_stops_at_a_sale_and_staffs_does_not(cast):
    put(unit(sc_id="BETA", effective_date="2026-07-16"))
    Outage.objects.create(resource_id="UNIT", sc_id="ALFA", starts_at=START, ends_at=LATER, max_mw=60_00)
    assert [each.ends_at for each in read_outages(["UNIT"], START, LATER)["UNIT"]] == [at("2026-07-16T00:00")]
    assert read_outages(["UNIT"], at("2026-07-16T00:00"), LATER) == {}
    report = put(outage(ends_at="2026-07-16T09:00"))
    assert "ALFA" in report.changes[0].details[0]
    assert [each.ends_at for each in read_outages(["UNIT"], START, LATER)["UNIT"]] == [LATER]
