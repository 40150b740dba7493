"""The demo's trades: most match, and some go wrong in each usual way."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from config.demo.market import Row, as_csv
from market.rules.calendar import DAM, DAY, MINUTE, RTM, hours_of, iso, pacific

_TERMS = ("product", "from_sc", "to_sc", "location", "mw", "name", "depends_on")
_PEAK, _EVENING, _ALL = range(7, 23), range(17, 22), range(1, 26)

# The market, the hours and the terms.
_BOOK: tuple[tuple[Any, ...], ...] = (
    (DAM, _PEAK, "PHY", "NORTH", "COAST", "RIDGE_CC", 120, "RIDGE_A", "RIDGE_CC"),
    (DAM, _PEAK, "PHY", "NORTH", "HARBOR", "RIDGE_CC", 80, "RIDGE_B", "RIDGE_CC"),
    (DAM, _PEAK, "PHY", "COAST", "VALLEY", "RIDGE_CC", 70, "RESALE_1", "RIDGE_A"),
    (DAM, _PEAK, "PHY", "COAST", "MESA", "RIDGE_CC", 40, "RESALE_2", "RIDGE_A"),
    (DAM, _PEAK, "PHY", "VALLEY", "HARBOR", "RIDGE_CC", 25, "RESALE_3", "RESALE_1"),
    (DAM, _ALL, "PHY", "NORTH", "VALLEY", "CANYON_HYDRO", 75, "HYDRO_1", "CANYON_HYDRO"),
    (DAM, _ALL, "APN", "COAST", "VALLEY", "NP15", 50, "", ""),
    (DAM, _PEAK, "APN", "MESA", "HARBOR", "SP15", 35, "", ""),
    (RTM, _EVENING, "PHY", "NORTH", "MESA", "RIDGE_CC", 30, "RIDGE_RT", "RIDGE_CC"),
    (RTM, _ALL, "APN", "COAST", "HARBOR", "DLAP_SCE-APND", 12.5, "", ""),
    (RTM, _EVENING, "SPT", "VALLEY", "NORTH", "", 15, "", ""),
    (RTM, _EVENING, "UCT", "HARBOR", "COAST", "", 90, "", ""),
)
# The market, the hour, the From SC's terms, and how the To SC's differ (None if it sends nothing).
_SLIPS: tuple[tuple[str, int, tuple[Any, ...], dict[str, Any] | None], ...] = (
    (DAM, 18, ("APN", "NORTH", "COAST", "NP15", 50, "", ""), {"mw": 45}),
    (DAM, 19, ("APN", "NORTH", "HARBOR", "ZP26", 20, "", ""), {"from_sc": "HARBOR", "to_sc": "NORTH"}),
    (DAM, 20, ("APN", "COAST", "MESA", "SP15", 30, "", ""), {"location": "NP15"}),
    (DAM, 21, ("PHY", "MESA", "VALLEY", "RIDGE_CC", 10, "ORPHAN", "RESALE_9"), {}),
    (RTM, 22, ("APN", "NORTH", "COAST", "SP15", 25, "", ""), {"mw": 52}),
    (RTM, 24, ("RUT", "COAST", "NORTH", "", 8, "", ""), None),
    (DAM, 8, ("APN", "VALLEY", "MESA", "NP51", 10, "", ""), None),
)


def _day(day: date, now: datetime) -> Iterator[Row]:
    def sides(market: str, hour: int, values: Sequence[Any], slip: dict[str, Any] | None) -> Iterator[Row]:
        at = min(pacific(day - 2 * DAY, 15), now - 90 * MINUTE) if market == DAM else pacific(day - DAY)
        terms = dict(zip(_TERMS, values, strict=True))
        if hour in hours_of(day) and at <= now:
            yield iso(at), terms["from_sc"], market, day, hour, *terms.values()
            if slip is not None:
                answered = min(at + 25 * MINUTE, now)
                yield iso(answered), terms["to_sc"], market, day, hour, *(terms | {"depends_on": ""} | slip).values()

    for market, hours, *values in _BOOK:
        for hour in hours:
            yield from sides(market, hour, values, {})
    for slip in _SLIPS:
        yield from sides(*slip)


def trades(days: Sequence[date], now: datetime) -> str:
    rows = (row for day in days for row in _day(day, now))
    return as_csv(f"submitted_at submitted_by market trade_date hour {' '.join(_TERMS)}", rows)
