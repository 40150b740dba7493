"""The demo's awards, intervals, tests and telemetry."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from math import sin
from random import Random
from typing import Any, NamedTuple

from config.demo.market import Row, as_csv
from market.rules.calendar import DAM, DAY, INTERVAL, MINUTE, hours_of, iso, pacific

_HOURS = range(17, 22)
# The resource, configuration, service, paid MW, price, self-provided MW and RA MW.
_AWARDS = (
    ("CANYON_HYDRO", "", "SPIN", 20, 7.5, 5, 0),
    ("CANYON_HYDRO", "", "NON_SPIN", 10, 2.25, 0, 0),
    ("PIER_PEAKER", "", "NON_SPIN", 40, 3.1, 0, 0),
    ("MESA_BATTERY", "", "SPIN", 30, 9, 0, 0),
    ("MESA_BATTERY", "", "REG_UP", 15, 14, 0, 0),
    ("MESA_BATTERY", "", "REG_DOWN", 15, 6, 0, 0),
    ("BORDER_TIE", "", "SPIN", 50, 5.5, 0, 0),
    ("RIDGE_CC", "2X1", "RUC", 30, 4, 0, 40),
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


_TRIALS = (
    Trial(70, "TEST", "CANYON_HYDRO", "SPIN", 35, 60, 1.0, 1.0),
    Trial(41, "TEST", "PIER_PEAKER", "NON_SPIN", 40, 0, 0.7, 0.7),
    Trial(20, "TEST", "MESA_BATTERY", "SPIN", 30, 0, 1.0, 1.0),
    Trial(9, "TEST", "PIER_PEAKER", "NON_SPIN", 40, 0, 0.8, 0.8),
    Trial(3, "AUDIT", "CANYON_HYDRO", "SPIN", 30, 70, 0.98, 0.6),
    Trial(2, "TEST", "RIDGE_CC", "SPIN", 50, 180, 1.0, 0.97),
)


def awards(days: Sequence[date]) -> str:
    rows = ((DAM, day, hour, *award) for day in days for hour in _HOURS for award in _AWARDS)
    return as_csv("market trade_date hour resource_id configuration service mw price self_provided_mw ra_mw", rows)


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
    rows = (
        (t.kind, t.resource_id, t.service, t.mw, iso(at := _issued_at(t, today)), iso(at + 30 * MINUTE))
        for t in _TRIALS
    )
    return as_csv("kind resource_id service mw issued_at ends_at", rows)


def telemetry(today: date, random: Random) -> str:
    def rows() -> Iterator[Row]:
        for trial in _TRIALS:
            for second in range(-120, 32 * 60, 10):
                rise = min(1, max(0, second - 50) / 400) * trial.reached
                sag = min(1, max(0, second - 660) / 300) * (trial.reached - trial.held)
                mw = trial.baseline + trial.mw * (rise - sag) + random.uniform(0, 0.3)
                yield (
                    trial.resource_id,
                    iso(_issued_at(trial, today) + timedelta(seconds=second)),
                    round(mw, 2),
                    None,
                    None,
                )
        # A quarter hour of regulation a day: the battery follows closely, the hydro unit hardly at all.
        for days_ago in range(1, 15):
            for resource_id, base, following in (("MESA_BATTERY", 0, 0.9), ("CANYON_HYDRO", 60, 0.2)):
                following += random.uniform(-0.12, 0.08)
                for second in range(0, 900, 12):
                    at, signal = pacific(today - days_ago * DAY, 6) + timedelta(seconds=second), 12 * sin(second / 70)
                    yield resource_id, iso(at), round(base + signal * following, 2), round(base + signal, 2), base

    return as_csv("resource_id time mw set_point_mw base_mw", rows())
