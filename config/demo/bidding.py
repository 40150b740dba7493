"""The demo's invented bids. Between them they show most of what processing does, a replacement and a refusal."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from bidding.rules.windows import windows_of
from config.demo.market import UNITS, Row, as_csv
from market.rules.calendar import DAM, DAY, HOUR, MINUTE, RTM, iso, trade_date_of

_SENDERS = {
    "RIDGE_CC": "NORTH",
    "CANYON_HYDRO": "NORTH",
    "PIER_PEAKER": "COAST",
    "BORDER_TIE": "COAST",
    "MESA_BATTERY": "MESA",
}


class _Offer(NamedTuple):
    resource_id: str
    component: str
    hours: str
    mw: float | None = None
    price: float | None = None
    configuration: str = ""


def _curve(resource_id: str, hours: str, prices: dict[int, float], configuration: str = "") -> list[_Offer]:
    return [_Offer(resource_id, "ENERGY", hours, mw, price, configuration) for mw, price in prices.items()]


_DAY_AHEAD = [
    *_curve("RIDGE_CC", "ALL", {140: 36, 180: 39.5, 210: 39.5}, "2X1"),
    _Offer("RIDGE_CC", "RUC", "ALL", UNITS["RIDGE_CC"] - 140, 1.5, "2X1"),
    _Offer("RIDGE_CC", "MIN_LOAD", "", price=25_000, configuration="2X1"),
    _Offer("PIER_PEAKER", "DEFAULT_MIN_LOAD", "", price=2500),
    _Offer("CANYON_HYDRO", "SELF_SCHEDULE", "ALL", 20),
    *_curve("CANYON_HYDRO", "ALL", {30: 18, 60: 47, UNITS["CANYON_HYDRO"]: 47}),
    _Offer("CANYON_HYDRO", "REG_UP", "7-22", 20, 6.25),
    *_curve("PIER_PEAKER", "16-22", {12: 85, 40: 1400, 48: 1400}),
    *_curve("MESA_BATTERY", "ALL", {-60: 12, 0: 75, 60: 75}),
    _Offer("BORDER_TIE", "SELF_SCHEDULE", "7-22", 100),
]
_FIRST_TRY = _curve("MESA_BATTERY", "ALL", {-60: 8, 0: 90, 60: 90})
_MISTAKE = _curve("PIER_PEAKER", "18", {20: 85, 60: 85})


def _rows(offers: list[_Offer], market: str, day: date, at: datetime) -> Iterator[Row]:
    for offer in offers:
        yield iso(at), _SENDERS[offer.resource_id], market, day, *offer


def _day(day: date, now: datetime) -> Iterator[Row]:
    day_ahead, *real_time = windows_of(day)
    sent_at = min(day_ahead.closes_at, now) - 2 * HOUR
    yield from _rows(_FIRST_TRY, DAM, day, sent_at - 20 * MINUTE)
    yield from _rows(_DAY_AHEAD, DAM, day, sent_at)
    yield from _rows(_MISTAKE, DAM, day, sent_at + 20 * MINUTE)
    if (sent_at := real_time[0].opens_at + HOUR) <= now:
        # It has no energy, so its day-ahead schedule is self-scheduled (B9).
        yield from _rows([_Offer("CANYON_HYDRO", "REG_DOWN", "18-19", 15, 4)], RTM, day, sent_at)


def demo_files(now: datetime) -> dict[str, str]:
    today = trade_date_of(now)
    rows = (row for day in (today, today + DAY, today + 2 * DAY) for row in _day(day, now))
    return {"offers": as_csv(f"submitted_at submitted_by market trade_date {' '.join(_Offer._fields)}", rows)}
