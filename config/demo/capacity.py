"""The demo's awards, intervals, tests and telemetry."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from math import sin
from random import Random
from typing import Any, NamedTuple

from config.demo.market import Row, as_csv
from market.rules.calendar import DAM, DAY, INTERVAL, MINUTE, hours_of, iso, pacific

_HOURS = range(17, 22)


class _Award(NamedTuple):
    resource_id: str
    service: str
    mw: int
    price: float
    configuration: str = ""
    self_provided_mw: int = 0
    ra_mw: int = 0


_AWARDS = (
    _Award("CANYON_HYDRO", "SPIN", mw=20, price=7.5, self_provided_mw=5),
    _Award("CANYON_HYDRO", "NON_SPIN", mw=10, price=2.25),
    _Award("CANYON_HYDRO", "REG_DOWN", mw=10, price=5),
    _Award("PIER_PEAKER", "NON_SPIN", mw=40, price=3.1),
    _Award("MESA_BATTERY", "SPIN", mw=30, price=9),
    _Award("MESA_BATTERY", "REG_UP", mw=15, price=14),
    _Award("MESA_BATTERY", "REG_DOWN", mw=15, price=6),
    _Award("BORDER_TIE", "SPIN", mw=50, price=5.5),
    _Award("RIDGE_CC", "RUC", mw=30, price=4, configuration="2X1", ra_mw=40),
)
_INTERVAL_COLUMNS = "dispatch_mw meter_mw online on_agc max_mw spin_dispatch_mw stored_mwh tagged_spin_mw".split()
_USUAL: dict[str, dict[str, Any]] = {
    "CANYON_HYDRO": {"dispatch_mw": 80},
    "PIER_PEAKER": {"dispatch_mw": 0, "online": "N"},
    "MESA_BATTERY": {"dispatch_mw": 0, "stored_mwh": 120},
    "BORDER_TIE": {"dispatch_mw": 0, "tagged_spin_mw": 50},
    "RIDGE_CC": {"dispatch_mw": 210},
}
# What goes wrong, and in which of the evening's 60 intervals. None leaves the row out.
_TROUBLE: tuple[tuple[str, range, dict[str, Any] | None], ...] = (
    ("CANYON_HYDRO", range(6, 14), {"max_mw": 108}),
    ("CANYON_HYDRO", range(14, 17), {"max_mw": 98}),
    ("CANYON_HYDRO", range(24, 30), {"meter_mw": 99}),
    ("CANYON_HYDRO", range(38, 43), {"dispatch_mw": 100, "spin_dispatch_mw": 20, "meter_mw": 91}),
    ("CANYON_HYDRO", range(45, 47), {"dispatch_mw": 43, "meter_mw": 43}),  # Deep in its forbidden region.
    ("CANYON_HYDRO", range(47, 49), {"dispatch_mw": 50, "meter_mw": 50}),
    ("CANYON_HYDRO", range(52, 54), None),
    ("PIER_PEAKER", range(12, 24), {"max_mw": 36}),
    ("MESA_BATTERY", range(20, 23), {"on_agc": "N"}),
    ("MESA_BATTERY", range(50, 60), {"stored_mwh": 17}),
    ("BORDER_TIE", range(24, 36), {"tagged_spin_mw": 35}),
    ("RIDGE_CC", range(30, 42), {"max_mw": 255}),
)


class Trial(NamedTuple):
    days_ago: int
    kind: str
    resource_id: str
    service: str
    mw: int
    baseline: int
    reached: float
    """The share of the MW that it gets to."""
    held: float
    as_target: bool = False
    """C10: whether the instruction gives the level to reach."""


_TRIALS = (
    Trial(70, "TEST", "CANYON_HYDRO", "SPIN", 35, 60, 1.0, 1.0, as_target=True),
    Trial(41, "TEST", "PIER_PEAKER", "NON_SPIN", 40, 0, 0.7, 0.7),
    Trial(20, "TEST", "MESA_BATTERY", "SPIN", 30, 0, 1.0, 1.0),
    Trial(9, "TEST", "PIER_PEAKER", "NON_SPIN", 40, 0, 0.8, 0.8),
    Trial(3, "AUDIT", "CANYON_HYDRO", "SPIN", 30, 70, 0.98, 0.6),
    Trial(2, "TEST", "RIDGE_CC", "SPIN", 50, 180, 1.0, 0.97, as_target=True),
)


def awards(days: Sequence[date]) -> str:
    rows = ((DAM, day, hour, *award) for day in days for hour in _HOURS for award in _AWARDS)
    return as_csv(f"market trade_date hour {' '.join(_Award._fields)}", rows)


def intervals(yesterday: date, now: datetime) -> str:
    """Yesterday had its troubles; today, so far, has none."""

    def rows() -> Iterator[Row]:
        for day in (yesterday, yesterday + DAY):
            for resource_id, usual in _USUAL.items():
                for n in range(60):
                    start = hours_of(day)[_HOURS[0]] + n * INTERVAL
                    troubles = (
                        change for r, span, change in _TROUBLE if r == resource_id and n in span and day == yesterday
                    )
                    if (change := next(troubles, {})) is not None and start + INTERVAL <= now:
                        values = usual | {"meter_mw": usual["dispatch_mw"]} | change
                        yield resource_id, iso(start), values["meter_mw"], *map(values.get, _INTERVAL_COLUMNS)

    return as_csv(f"resource_id interval_start telemetry_mw {' '.join(_INTERVAL_COLUMNS)}", rows())


def _issued_at(trial: Trial, today: date) -> datetime:
    return pacific(today - trial.days_ago * DAY, 10) + trial.mw * MINUTE


def instructions(today: date) -> str:
    def period(at: datetime) -> tuple[str, str]:
        return iso(at), iso(at + 30 * MINUTE)

    def rows() -> Iterator[Row]:
        for trial in _TRIALS:
            asked = (None, trial.baseline + trial.mw) if trial.as_target else (trial.mw, None)
            yield trial.kind, trial.resource_id, trial.service, *period(_issued_at(trial, today)), *asked, None
        # C12: an import has no telemetry, and answers by its schedule.
        yield "TEST", "BORDER_TIE", "SPIN", *period(pacific(today - 5 * DAY, 14)), 50, None, 50

    return as_csv("kind resource_id service issued_at ends_at mw target_mw accepted_mw", rows())


def telemetry(today: date, random: Random) -> str:
    def rows() -> Iterator[Row]:
        for trial in _TRIALS:
            for second in range(-120, 32 * 60, 10):
                rise = min(1, max(0, second - 50) / 400) * trial.reached
                sag = min(1, max(0, second - 660) / 300) * (trial.reached - trial.held)
                mw = trial.baseline + trial.mw * (rise - sag) + random.uniform(0, 0.3)
                if trial.resource_id == "RIDGE_CC" and second == 900:  # C8: its historian loses one sample.
                    mw = -9999
                at = _issued_at(trial, today) + timedelta(seconds=second)
                yield trial.resource_id, iso(at), round(mw, 2), None, None
        # A quarter hour of regulation a day: the battery follows closely, the hydro unit hardly at all.
        for days_ago in range(1, 15):
            for resource_id, base, following in (("MESA_BATTERY", 0, 0.9), ("CANYON_HYDRO", 60, 0.2)):
                following += random.uniform(-0.12, 0.08)
                for second in range(0, 900, 12):
                    at, signal = pacific(today - days_ago * DAY, 6) + timedelta(seconds=second), 12 * sin(second / 70)
                    yield resource_id, iso(at), round(base + signal * following, 2), round(base + signal, 2), base

    return as_csv("resource_id time mw set_point_mw base_mw", rows())
