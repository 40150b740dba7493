"""B2, B3, B5 and B6, on plain values."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from bidding.rules import validation
from bidding.rules.faults import Fault
from bidding.rules.submission import assemble
from bidding.rules.terms import REASONS
from bidding.rules.windows import find_window, window_of, windows_of
from market.rules.capacity import regulation_capacity
from tests.bidding.building import (
    RTM,
    battery,
    cost,
    curve,
    day_ahead,
    faults_of,
    flat,
    plant,
    reason_of,
    resource,
    row,
    submission,
    unit,
)
from tests.support import at

IMPORT = resource(unit(pmin=0), kind="IMPORT")
AUTUMN, SPRING = date(2026, 11, 1), date(2026, 3, 8)


@pytest.mark.parametrize(
    ("market", "day", "hour", "opens", "closes"),
    [
        ("DAM", date(2026, 7, 15), None, "2026-07-08T00:00", "2026-07-14T10:00"),
        ("DAM", date(2026, 3, 9), None, "2026-03-02T00:00-08:00", "2026-03-08T10:00-07:00"),
        ("RTM", date(2026, 7, 15), 1, "2026-07-14T13:00", "2026-07-14T22:45"),
        ("RTM", AUTUMN, 25, "2026-10-31T13:00", "2026-11-01T00:45-07:00"),
        ("RTM", AUTUMN, 3, "2026-10-31T13:00", "2026-11-01T01:45-07:00"),
        ("RTM", AUTUMN, 4, "2026-10-31T13:00", "2026-11-01T01:45-08:00"),
        ("RTM", SPRING, 4, "2026-03-07T13:00", "2026-03-08T00:45-08:00"),
    ],
)
def test_b2_a_window_includes_its_opening_and_excludes_its_close(market, day, hour, opens, closes):
    window = find_window(market, day, hour)
    tick = timedelta(microseconds=1)

    def reasons(time):
        return [f.reason for f in validation.check_window(replace(submission([]), received_at=time), window)]

    times = at(opens) - tick, at(opens), at(closes) - tick, at(closes)
    assert list(map(reasons, times)) == [["window_not_open"], [], [], ["window_closed"]]
    assert window_of(window.id) == window


def test_b2_a_day_has_a_gate_for_each_of_its_hours_and_one_more():
    assert [len(windows_of(day)) for day in (SPRING, date(2026, 7, 15), AUTUMN)] == [24, 25, 26]


@pytest.mark.parametrize(
    "rows",
    [
        [row("")],
        [row("ENERGY", 50)],
        [row("ENERGY", price=30)],
        [row("SELF_SCHEDULE", 60, 0)],
        [row("SELF_SCHEDULE", 60, hour=None)],
        [row("SELF_SCHEDULE", 60, cooling=0)],
        [row("SELF_SCHEDULE", 60, to="BIG")],
        [row("SELF_SPIN", 10, 0)],
        [row("SPIN", 10)],
        [row("SPIN", 0, 5)],
        [row("RUC", -1, 5)],
        [row("SELF_REG_UP", 0)],
        [cost("MIN_LOAD", 10, hour=8)],
        [cost("MIN_LOAD", None)],
        [row("MIN_LOAD", 50, 10, hour=None)],
        [cost("START_UP", 10)],
        [cost("TRANSITION", 10)],
        [row("ENERGY", 50, 30), row("ENERGY", 50, 31)],
        [row("SELF_SCHEDULE", 0), row("SELF_SCHEDULE", 60)],
        [row("SPIN", 10, 1), row("SPIN", 20, 2)],
        [row("SELF_SPIN", 10), row("SELF_SPIN", 10)],
        [cost("START_UP", 1, cooling=0), cost("START_UP", 2, cooling=0)],
        [row("CANCEL")],
        [row("CANCEL", 5, hour=None)],
        [row("CANCEL", hour=None, of="BIG")],
        [row("SELF_SCHEDULE", 60), row("CANCEL", hour=None)],
        [row("CANCEL", hour=None), row("CANCEL", hour=None)],
    ],
)
def test_b3_bad_field_names_the_row(rows):
    assert ("bad_field", len(rows)) in faults_of(rows)
    assert reason_of(rows) == "bad_field"


def test_b3_costs_and_cancellations_have_an_hour_only_in_real_time():
    assert faults_of([cost("MIN_LOAD", 10)]) == faults_of([row("CANCEL", hour=None)]) == []
    assert faults_of([cost("MIN_LOAD", 10, hour=8)], window=RTM) == faults_of([row("CANCEL")], window=RTM) == []
    assert reason_of([cost("MIN_LOAD", 10)], window=RTM) == "bad_field"


def test_b7_the_order_of_rows_makes_no_other_bid():
    rows = [*curve((50, 1), (90, 2), (99, 2)), row("SPIN", 5, 1), row("RUC", 5, 1), row("SPIN", 5, 1, hour=9)]
    assert assemble(submission(rows)) == assemble(submission(rows[::-1]))
    assert assemble(submission(rows)) != assemble(submission([*rows[:-1], row("SPIN", 5, 1.01, hour=9)]))


@pytest.mark.parametrize(
    ("day", "hour", "reason"),
    [(SPRING, 3, "unknown_hour"), (SPRING, 25, "unknown_hour"), (AUTUMN, 25, None), (AUTUMN, 0, "unknown_hour")],
)
def test_t1_unknown_hour(day, hour, reason):
    assert reason_of([row("SELF_SCHEDULE", 60, hour=hour)], window=find_window("DAM", day, None)) == reason


def points(count):
    return curve(*((50 + n, 30) for n in range(count)))


SLOW = resource(unit(startup=10.01))
RATED = resource(unit(capacities={"SPIN": 30, "REG_DOWN": 0}))
TWO_STARTS = resource(unit(cooling_times=(0, 480)))
CASES = {
    "bad_configuration": [
        ([row("SELF_SCHEDULE", 60, of="BIG")], None),
        ([row("SELF_SCHEDULE", 100)], plant()),
        ([row("SELF_SCHEDULE", 0, of="HUGE")], plant()),
        ([cost("MIN_LOAD", 10)], plant()),
        ([cost("TRANSITION", 10, of="BIG", to="SMALL")], plant(transitions={("SMALL", "BIG")})),
        ([cost("TRANSITION", 10, to="BIG")], battery()),
    ],
    "bad_curve": [
        (points(1), None),
        (points(12), None),
        (curve((50, 31), (60, 30), (70, 30)), None),
        (curve((50, 30), (60, 30.01)), None),
        (curve((50, 30), (300, 29)), None),
    ],
    "not_allowed": [
        ([cost("START_UP", 1, cooling=0)], battery()),
        ([cost("MIN_LOAD", 1)], IMPORT),
        ([row("SELF_SPIN", 5)], battery()),
        ([row("SELF_NON_SPIN", 5)], IMPORT),
        ([row("RUC", 5, 0)], battery(ra=10)),
        ([row("REG_DOWN", 5, 0)], IMPORT),
        ([*flat(0, 10, 0), row("RUC", 5, 0)], IMPORT),
        (flat(0, 10, 0), battery(rem=True)),
        ([row("SELF_SCHEDULE", 5)], battery(rem=True)),
        ([row("SPIN", 5, 0)], battery(rem=True)),
        ([row("SELF_REG_UP", 5)], battery(rem=True)),
    ],
    "out_of_range": [
        (flat(49.99, 60, 0), None),
        (flat(50, 200.01, 0), None),
        ([row("SELF_SCHEDULE", 49.99)], None),
        ([row("SELF_SCHEDULE", -20.01)], battery()),
        ([row("SELF_SCHEDULE", 125, of="SMALL")], plant()),
    ],
    "bad_curve_start": [
        (flat(50.01, 60, 0), None),
        ([row("SELF_SCHEDULE", 0), *flat(60, 70, 0)], None),
        ([row("SELF_SCHEDULE", 60), *flat(59.99, 70, 0)], None),
        ([row("SELF_SCHEDULE", 60, hour=9), *flat(60, 70, 0)], None),
        (flat(1, 60, 0), IMPORT),
    ],
    "bad_price": [
        (flat(50, 60, 2000.01), None),
        (flat(50, 60, -150.01), None),
        (flat(0, 60, 1000.01), IMPORT),
        ([row("SPIN", 5, -0.01)], None),
        ([row("RUC", 5, 250.01)], None),
        ([cost("MIN_LOAD", -0.01)], None),
    ],
    "not_certified": [
        ([row("RUC", 5, 0)], resource(unit(certified={"SPIN"}))),
        ([row("SELF_REG_UP", 5)], resource(unit(certified={"REG_DOWN"}))),
        ([row("SPIN", 5, 0, of="A")], resource(unit("A", certified=()), unit("B"))),
    ],
    "exceeds_certified": [
        ([row("SPIN", 30.01, 0)], RATED),
        ([row("SELF_SPIN", 30.01)], RATED),
        ([row("SPIN", 20, 0), row("SELF_SPIN", 10.01)], RATED),
        ([row("REG_DOWN", 0.01, 0)], RATED),
    ],
    "needs_self_schedule": [
        ([row("SELF_SPIN", 5), *flat(50, 60, 0)], SLOW),
        ([row("SELF_SPIN", 5), row("SELF_SCHEDULE", 0)], SLOW),
    ],
    "needs_energy": [
        ([row("RUC", 5, 0), *flat(50, 60, 0, hour=9)], None),
        ([row("RUC", 5, 0), row("SELF_SCHEDULE", 0)], None),
        ([row("RUC", 5, 0, of="BIG"), row("SELF_SCHEDULE", 60, of="SMALL")], plant()),
    ],
    "bad_start_up": [
        ([cost("START_UP", 1, cooling=60)], None),
        ([cost("START_UP", 1, cooling=0)], TWO_STARTS),
        ([cost("START_UP", 1, cooling=0), cost("START_UP", 2, cooling=481)], TWO_STARTS),
        ([cost("START_UP", 1, cooling=0), cost("START_UP", 1, cooling=480)], TWO_STARTS),
    ],
    "two_self_configurations": [
        ([row("SELF_SCHEDULE", 60, of="SMALL"), row("SELF_SCHEDULE", 130, of="BIG")], plant()),
        ([row("SELF_SCHEDULE", 60, of="SMALL"), row("SELF_NON_SPIN", 5, of="BIG")], plant()),
    ],
    None: [
        (points(2), None),
        (points(11), None),
        (curve((200, 2000), (50, -150), (100, 2000)), None),
        (flat(0, 60, 1000), IMPORT),
        ([*flat(50, 60, 2000), row("SELF_REG_UP", 5), cost("MIN_LOAD", 0)], resource(kind="DYNAMIC_IMPORT")),
        ([*flat(0, 10, 0), row("RUC", 5, 250)], resource(unit(pmin=0), kind="IMPORT", ra=1)),
        ([row("SELF_SCHEDULE", 0)], None),
        ([row("SELF_SCHEDULE", 60), *flat(60, 70, 0)], None),
        ([row("SELF_SCHEDULE", 10), *flat(5, 20, 0)], battery()),
        ([row("REG_UP", 15, 0), row("REG_DOWN", 99, 0), row("SELF_SCHEDULE", 0)], battery(rem=True)),
        (flat(50, 60, 0), resource(rem=True)),
        ([row("SPIN", 20, 0), row("SELF_SPIN", 10), row("NON_SPIN", 9999, 0)], RATED),
        ([row("SELF_SPIN", 5)], resource(unit(startup=10))),
        ([row("SELF_NON_SPIN", 5)], SLOW),
        ([row("SELF_SCHEDULE", 50), row("RUC", 9999, 0)], None),
        ([cost("START_UP", 0, cooling=0)], None),
        ([cost("START_UP", 1.01, cooling=480), cost("START_UP", 1, cooling=0)], TWO_STARTS),
        ([row("SELF_SCHEDULE", 60, of="SMALL"), row("SELF_SCHEDULE", 0, of="BIG")], plant()),
        ([row("SELF_SCHEDULE", 60, of="SMALL"), row("SELF_SCHEDULE", 130, of="BIG", hour=9)], plant()),
    ],
}


@pytest.mark.parametrize(("reason", "rows", "of"), [(why, *case) for why, cases in CASES.items() for case in cases])
def test_b6_reasons(reason, rows, of):
    assert reason_of(rows, of) == reason


def test_b6_ruc_is_not_allowed_in_real_time():
    assert faults_of([*flat(50, 60, 0), row("RUC", 5, 0)], window=RTM) == [("not_allowed", 3)]


def test_b6_in_real_time_the_award_counts_but_only_for_a_service_that_is_offered():
    assert reason_of([row("SPIN", 10, 0)], RATED, RTM, day_ahead(SPIN=20)) is None
    assert reason_of([row("SELF_SPIN", 10.01)], RATED, RTM, day_ahead(SPIN=20)) == "exceeds_certified"
    assert reason_of([row("NON_SPIN", 1, 0)], RATED, RTM, day_ahead(SPIN=31)) is None


def test_b6_every_fault_is_named_with_its_row_and_the_first_reason_decides():
    rows = [row("RUC", 5, 300, hour=1), *curve((300, 9), (60, 10), hour=2), row("SPIN", 1, 1, hour=25), row("SPIN", 1)]
    assert faults_of(rows) == [
        ("bad_field", 5),
        ("unknown_hour", 4),
        ("bad_curve", 2),
        ("out_of_range", 2),
        ("bad_curve_start", 3),
        ("bad_price", 1),
        ("needs_energy", 1),
    ]


def test_b6_a_bad_point_does_not_make_its_curve_look_short():
    assert faults_of([row("ENERGY", 50), row("ENERGY", 300, 30)]) == [("bad_field", 1), ("out_of_range", 2)]


def test_b6_reasons_down_to_bad_curve_reject_and_the_rest_invalidate():
    assert [Fault(reason, "").status for reason in REASONS] == ["REJECTED"] * 10 + ["INVALID"] * 12


@pytest.mark.parametrize(
    ("low", "high", "ramp", "capacity"),
    [
        (60_00, 100_00, 5_00000, 40_00),
        (60_00, 100_00, None, 40_00),
        (None, 100_00, 5_00000, 50_00),
        (None, None, 1_23459, 12_34),
        (60_00, None, None, None),
    ],
)
def test_b5_regulation_capacity(low, high, ramp, capacity):
    assert regulation_capacity(low, high, ramp) == capacity
