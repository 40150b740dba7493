from datetime import timedelta
from itertools import pairwise

import pytest

from compliance.models import RegulationMonth, RegulationQuarter
from compliance.rules.regulation import Tally, tally
from compliance.rules.samples import MINUTE, Sample
from tests.compliance.world import DAY, LATER, certification, put, setting, told, verify
from tests.support import at, tick

MONTH_END = at("2026-08-01T00:00")


def test_c4_each_direction_has_its_own_error_and_mileage():
    points = [(50, 50), (60, 57), (54, 55), (44, 49), (50, 0)]
    samples = [Sample(n * MINUTE, mw, set_point, 50) for n, (set_point, mw) in enumerate(points)]
    assert tally(samples, MINUTE) == {(0, "REG_UP"): Tally(14, 4, 20), (0, "REG_DOWN"): Tally(6, 5, 12)}


def test_c4_accuracy_is_never_negative():
    assert Tally(asked=10, error=25).accuracy == 0


def regulate(start, *points):
    """A set point and an output each minute, around a base of 50 MW."""
    times = [(at(f"{DAY}T{start}") + timedelta(minutes=n)).isoformat() for n in range(len(points))]
    rows = zip(times, points, strict=True)
    put(*({"resource_id": "UNIT", "time": t, "set_point_mw": p[0], "mw": p[1], "base_mw": 50} for t, p in rows))


def month():
    return RegulationMonth.objects.values_list("accuracy", "mileage_mw").get(service="REG_UP")


def test_c4_the_month_is_weighted_by_mileage_across_hours_loaded_in_any_order(market):
    regulate("08:00", (90, 70))
    tick(LATER)
    regulate("07:58", (50, 50), (60, 60))
    tick(LATER)
    quarters = RegulationQuarter.objects.order_by("starts_at").values_list("accuracy", "mileage_mw")
    assert list(quarters) == [(100_000, 10_00), (50_000, 30_00)]
    assert month() == (62_500, 40_00)


def test_c4_no_mileage_is_counted_across_a_gap(market):
    regulate("08:00", (50, 50), (60, 60))
    regulate("08:03", (90, 90))
    tick(LATER)
    assert month() == (100_000, 10_00)
    setting("max_telemetry_gap", "120")
    tick(LATER)
    assert month() == (100_000, 40_00)


@pytest.mark.parametrize(("mw", "notices"), [(52.5, 0), (52.49, 1)])
def test_c4_a_month_below_25_percent_brings_a_notice_when_it_ends(market, mw, notices):
    regulate("08:00", (50, 50), (60, mw))
    tick(MONTH_END - timedelta(seconds=1))
    assert not told("regulation_accuracy")
    tick(MONTH_END)
    assert len(told("regulation_accuracy")) == notices


@pytest.mark.parametrize(("kind", "standing"), [("TEST", "CERTIFIED"), ("AUDIT", "SUSPENDED")])
def test_c4_only_a_passed_test_within_90_days_averts_suspension(market, kind, standing):
    regulate("08:00", (50, 50), (60, 50))
    tick(MONTH_END)
    verify("2026-09-01T09:00", 20, kind=kind, service="REG_UP")
    tick(MONTH_END + timedelta(days=90, seconds=-1))
    assert certification("REG_UP").standing == "CERTIFIED"
    tick(MONTH_END + timedelta(days=90))
    assert (certification("REG_UP").standing, certification("REG_DOWN").standing) == (standing, "CERTIFIED")


def test_c4_corrected_telemetry_withdraws_the_notice_and_its_suspension(market):
    regulate("08:00", (50, 50), (60, 50))
    tick(MONTH_END)
    tick("2026-12-01T00:00")
    assert certification("REG_UP").standing == "SUSPENDED"
    regulate("08:01", (60, 59))
    tick("2026-12-01T00:00")
    assert told("regulation_accuracy")[-1].endswith("accuracy is 90%, so the accuracy warning is withdrawn.")
    assert certification("REG_UP").standing == "CERTIFIED"


def test_c4_a_notice_dates_from_the_months_end_however_late_the_cluster_is(market):
    regulate("08:00", (50, 50), (60, 50))
    verify("2026-08-01T08:00", 20, service="REG_UP")
    tick("2026-12-01T00:00")
    assert RegulationMonth.objects.get(service="REG_UP").noticed_at == MONTH_END
    assert certification("REG_UP").standing == "CERTIFIED"


def test_c4_telemetry_that_comes_after_the_month_dates_its_notice(market):
    loaded_at = at("2026-09-10T12:00")
    rows = [{"time": f"{DAY}T08:0{n}", "set_point_mw": 50 + 10 * n} for n in (0, 1)]
    put(*({"resource_id": "UNIT", "mw": 50, "base_mw": 50} | row for row in rows), now=loaded_at)
    tick("2026-09-11T00:00")
    assert RegulationMonth.objects.get(service="REG_UP").noticed_at == loaded_at


@pytest.mark.parametrize("cuts", [[], [1], [1, 2]])
def test_c4_mileage_follows_each_dates_gap_setting_however_the_files_are_cut(market, cuts):
    setting("max_telemetry_gap", "3600", "2026-07-16")
    points = {"15T23:10": 55, "15T23:50": 60, "16T00:40": 70, "16T01:35": 52}
    rows = [
        {"resource_id": "UNIT", "time": f"2026-07-{time}", "mw": mw, "set_point_mw": mw, "base_mw": 50}
        for time, mw in points.items()
    ]
    for first, end in reversed(list(pairwise([0, *(cut + 1 for cut in cuts), len(rows)]))):
        put(*rows[first:end], now=LATER)
        tick(LATER)
    # The 15th's move of 5 MW spans a gap. Those of 10 and 18 MW end on the 16th, which allows an hour.
    assert month() == (100_000, 28_00)
