from datetime import timedelta
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance import reports, tasks
from compliance.models import Award, Interval, TelemetryBlock, Verification
from compliance.operations.telemetry import last_sample, samples_between
from compliance.rules import shortfalls
from market.files.faults import RefusedFileError
from tests.compliance.world import DAY, LATER, award, instruction, interval, lines, put, quarter, trace, unit
from tests.support import at, tick

pytestmark = pytest.mark.usefixtures("market")
TIME = f"{DAY}T07:55"
SAMPLE = trace(TIME, 0)[0]


@pytest.mark.parametrize(
    ("good", "changes", "column", "cause"),
    [
        (award(), {"resource_id": "UNTI"}, "resource_id", "not a known resource"),
        (award(), {"configuration": "2X1"}, "configuration", "not a configuration of UNIT"),
        (award(), {"hour": 25}, "hour", "has no hour 25"),
        (award(), {"service": "ENERGY"}, "service", "ENERGY"),
        (award(), {"mw": -1}, "mw", "negative"),
        (award(), {"price": 13}, "price", "in row 2"),
        (interval(), {"interval_start": f"{DAY}T07:02"}, "interval_start", "five-minute grid"),
        (interval(), {"interval_start": "2026-11-01T01:30"}, "interval_start", "offset"),
        (interval(), {"configuration": "2X1"}, "configuration", "not a configuration"),
        (interval(), {"meter_mw": 51}, "meter_mw", "in row 2"),
        (instruction(TIME), {"ends_at": f"{DAY}T07:00"}, "ends_at", "before issued_at"),
        (instruction(TIME), {"mw": 0}, "mw", "above 0"),
        (instruction(TIME), {"kind": "AUDIT"}, "kind", "in row 2"),
        (SAMPLE, {"resource_id": "GHOST"}, "resource_id", "not a known resource"),
        (SAMPLE, {"mw": 51}, "time", "contradicts row 2"),
    ],
)
def test_a_bad_row_refuses_the_whole_file_and_is_named(good, changes, column, cause):
    with pytest.raises(RefusedFileError) as refusal:
        put(good, good | changes)
    (fault,) = refusal.value.faults
    assert (fault.row, fault.column) == (3, column)
    assert cause in fault.cause
    assert not any(model.objects.exists() for model in (Award, Interval, Verification, TelemetryBlock))


@pytest.mark.parametrize("row", [award(), interval(), instruction(TIME), SAMPLE])
def test_a_repeated_row_or_file_changes_nothing(row):
    assert [each.new for each in put(row, row).changes] == [1]
    assert [(each.any, each.unchanged) for each in put(row).changes] == [(False, 1)]


def test_measured_mw_are_rounded_halves_away_from_zero():
    put(interval(meter_mw="50.005", regulation_mw="-0.005"))
    assert Interval.objects.values_list("meter_mw", "regulation_mw").get() == (50_01, -1)


def test_telemetry_in_any_order_is_stored_by_the_hour_and_corrected_by_the_sample():
    start = at(f"{DAY}T07:30")
    rows = [SAMPLE | {"time": (start + timedelta(seconds=4 * n)).isoformat(), "mw": n} for n in range(900)]
    put(*Random(1).sample(rows, len(rows)))
    assert TelemetryBlock.objects.count() == 2
    assert sum(len(block.data) for block in TelemetryBlock.objects.all()) < 900 * 5
    (changes,) = put(rows[449], rows[450] | {"mw": 7}).changes
    assert (changes.unchanged, changes.corrected) == (1, 1)
    found = samples_between("UNIT", at(f"{DAY}T07:59:56"), at(f"{DAY}T08:00:04"))
    assert [sample.mw for sample in found] == [449_00, 7_00, 451_00]
    assert last_sample("UNIT", LATER).mw == 899_00
    assert last_sample("UNIT", start - timedelta(seconds=1)) is None


def queries_for(names):
    with CaptureQueriesContext(connection) as captured:
        put(*(unit(resource_id=name) for name in names))
        put(*(award(resource_id=name) for name in names))
        put(*(row | {"resource_id": name} for name in names for row in quarter(max_mw=62)))
        put(*(instruction(TIME, resource_id=name) for name in names))
        tick(f"{DAY}T07:00")
        tick(LATER)
        assert len(lines("amount")) == len(list(reports.verifications().records)) >= len(names)
    return len(captured)


def test_queries_do_not_grow_with_awards_intervals_or_instructions():
    first, few, many = ["A0"], ["A1", "A2", "A3"], [f"B{n}" for n in range(12)]
    put(*(unit(resource_id=name) for name in first + few + many))
    put(*(row for name in first + few + many for row in trace(TIME, 0, resource_id=name)))
    queries_for(first)  # A trade date's first results also open it for billing.
    assert queries_for(few) == queries_for(many)


def test_queries_do_not_grow_with_a_resources_telemetry():
    counts = []
    for minutes in (130, 900):
        with CaptureQueriesContext(connection) as captured:
            put(*trace(f"2026-0{len(counts) + 1}-01T00:00", 0, minutes))
        counts.append(len(captured))
    assert counts[0] == counts[1]


def test_only_a_replay_waits_to_do_a_jobs_work_all_at_once(settings):
    job = tasks.JOBS[-1]
    put(award(), award(trade_date="2026-07-20"))
    assert tasks._catching_up(job, tasks._last_day_ends) is job
    settings.INTERSC_ISOLATED_FOR = "replay"
    assert tasks._catching_up(job, tasks._last_day_ends).next_due() == at("2026-07-21T00:00")


def test_each_column_of_intervals_is_stored_under_its_own_name():
    names = [name for name in shortfalls.Interval._fields if name.endswith(("_mw", "_mwh"))]
    values = {name: number for number, name in enumerate(names, 1)}
    put(interval(online="Y", on_agc="N", **values))
    stored = Interval.objects.values().get()
    assert {name: stored[name] / 100 for name in names} == values
    assert (stored["online"], stored["on_agc"]) == (True, False)


def test_each_column_of_awards_and_telemetry_is_stored_under_its_own_name():
    put(award(mw=1, price=2, self_provided_mw=3, ra_mw=4))
    put(SAMPLE | {"mw": 1, "set_point_mw": 2, "base_mw": 3, "frequency_hz": 4})
    assert Award.objects.values_list("mw", "price", "self_provided_mw", "ra_mw").get() == (1_00, 2_00000, 3_00, 4_00)
    sample = last_sample("UNIT", LATER)
    assert (sample.mw, sample.set_point_mw, sample.base_mw, sample.frequency_hz) == (1_00, 2_00, 3_00, 4_00000)
