"""Telemetry that comes every few minutes: each file's audit carries on from the last."""

from datetime import date, timedelta
from random import Random

import pytest

from compliance.models import RegulationMonth, RegulationQuarter
from compliance.operations import quarters
from compliance.rules.regulation import Sold, monthly_accuracy, tally
from compliance.rules.samples import MINUTE, Sample, ticks
from market.rules.calendar import hours_of
from tests.compliance.world import DAY, LATER, award, put, unit
from tests.support import at, tick

pytestmark = pytest.mark.usefixtures("market")
RAMP = 1_00000


def sell(*dates):
    put(unit(reg_ramp_mw_per_min=1))
    hours = [{"trade_date": day, "hour": hour} for day in dates for hour in hours_of(date.fromisoformat(day))]
    terms = {"market": "DAM", "interval": "", "mw": 8}
    put(*(award(service=service, **hour, **terms) for hour in hours for service in ("REG_UP", "REG_DOWN")))


def send(points):
    """Each point is a time, with its set point and output around a base of 50 MW."""
    rows = [{"time": time.isoformat(), "set_point_mw": asked, "mw": mw} for time, (asked, mw) in points.items()]
    put(*({"resource_id": "UNIT", "base_mw": 50} | row for row in rows), now=LATER)
    tick(LATER)


def test_c13_the_ramp_carries_on_from_one_file_to_the_next():
    """Told to move 8 MW at 1 MW a minute, it stays put. So 1 and 2 MW are due, and in the next quarter 3, 4 and 5."""
    sell(DAY)
    for minute in range(12, 18):
        send({at(f"{DAY}T08:{minute}"): (50 if minute == 12 else 58, 50)})
    sums = RegulationQuarter.objects.order_by("starts_at").values_list("asked_mw", "mileage_mw")
    assert list(sums) == [(3_00, 2_00), (12_00, 3_00)]


@pytest.mark.parametrize(
    "start", ["2026-07-15T23:25:00-07:00", "2026-11-01T01:25:00-07:00"], ids=["midnight", "autumn"]
)
def test_c13_files_in_any_order_and_their_corrections_come_to_one_audit_of_all_the_samples(start):
    random = Random(start)
    first = at(start)
    sell(start[:10], "2026-07-16")
    files = [range(minute, minute + 7) for minute in range(0, 70, 7)]
    files.insert(7, files.pop(5))
    files.insert(4, range(17, 19))
    points = {}
    for minutes in files:
        sent = {first + timedelta(minutes=n): (random.randint(38, 62), random.randint(47, 53)) for n in minutes}
        send(sent)
        points |= sent
    samples = [Sample(ticks(time), mw * 100, asked * 100, 50_00) for time, (asked, mw) in sorted(points.items())]
    sold = {sample.at: Sold(8_00, 8_00, RAMP) for sample in samples}
    sold[ticks(first) - 10 * MINUTE] = Sold(8_00, 8_00, RAMP)
    expected = tally(samples, MINUTE, sold)
    assert {
        (ticks(row.starts_at), row.service): (row.asked_mw, row.error_mw, row.mileage_mw)
        for row in RegulationQuarter.objects.all()
    } == {key: (sums.asked, sums.error, sums.mileage) for key, sums in expected.items()}
    for month in RegulationMonth.objects.all():
        of_service = [sums for (_, service), sums in expected.items() if service == month.service]
        assert (month.accuracy, month.mileage_mw) == monthly_accuracy(of_service)


@pytest.mark.parametrize("hour", [10, 23])
def test_c13_a_file_audits_only_the_samples_of_the_latest_quarters(monkeypatch, hour):
    sell(DAY, "2026-07-16")
    send({at(f"{DAY}T00:00") + timedelta(minutes=n): (55, 55) for n in range(hour * 60 + 5)})
    audited, audit = [], quarters.audit
    monkeypatch.setattr(quarters, "audit", lambda samples, *rest: audited.extend(samples) or audit(samples, *rest))
    send({at(f"{DAY}T{hour}:05"): (55, 55)})
    assert len(audited) == 6


def test_c13_the_last_hour_of_a_date_does_not_take_its_ramp_from_the_next_dates_audit():
    """That one starts afresh at 23:00, where all 8 MW would be due. At 0.1 MW a minute from 22:59, 3.1 MW are."""
    sell(DAY, "2026-07-16")
    put(unit(reg_ramp_mw_per_min=0.1))
    send({at(f"{DAY}T22:59") + timedelta(minutes=n): (58 if n else 50, 50) for n in range(31)})
    send({at(f"{DAY}T23:30"): (58, 50)})
    assert RegulationQuarter.objects.latest("starts_at").asked_mw == 3_10


def test_c4_a_month_from_an_earlier_release_is_added_up_once_and_then_kept_running():
    send({at(f"{DAY}T08:00"): (50, 50), at(f"{DAY}T08:01"): (60, 60)})
    RegulationMonth.objects.update(weighted_accuracy=None)
    for hour, accuracy in (("10", 75_000), ("12", 66_667)):
        send({at(f"{DAY}T{hour}:00"): (50, 50), at(f"{DAY}T{hour}:01"): (60, 55)})
        assert RegulationMonth.objects.get().accuracy == accuracy
