"""The demo's trades: most match, and some go wrong in each usual way."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from config.demo.market import Row, as_csv
from market.files.faults import Findings
from market.rules.calendar import DAM, DAY, MINUTE, RTM, hours_of, iso, pacific, trade_date_of
from trades.imports import from_json
from trades.operations.submission import submit

_PEAK = range(7, 23)
_EVENING = range(17, 22)
_ALL = range(1, 26)


class _Terms(NamedTuple):
    product: str
    from_sc: str
    to_sc: str
    location: str
    mw: float
    name: str = ""
    depends_on: str = ""


class _Deal(NamedTuple):
    market: str
    hours: Sequence[int]
    terms: _Terms
    """As the From SC sends them."""
    buyer_differs: dict[str, Any] = {}
    buyer_answers: bool = True


_AGREED = (
    _Deal(DAM, _PEAK, _Terms("PHY", "NORTH", "COAST", "RIDGE_CC", 120, name="RIDGE_A", depends_on="RIDGE_CC")),
    _Deal(DAM, _PEAK, _Terms("PHY", "NORTH", "HARBOR", "RIDGE_CC", 80, name="RIDGE_B", depends_on="RIDGE_CC")),
    _Deal(DAM, _PEAK, _Terms("PHY", "COAST", "VALLEY", "RIDGE_CC", 70, name="RESALE_1", depends_on="RIDGE_A")),
    _Deal(DAM, _PEAK, _Terms("PHY", "COAST", "MESA", "RIDGE_CC", 40, name="RESALE_2", depends_on="RIDGE_A")),
    _Deal(DAM, _PEAK, _Terms("PHY", "VALLEY", "HARBOR", "RIDGE_CC", 25, name="RESALE_3", depends_on="RESALE_1")),
    _Deal(DAM, _ALL, _Terms("PHY", "NORTH", "VALLEY", "CANYON_HYDRO", 75, name="HYDRO_1", depends_on="CANYON_HYDRO")),
    _Deal(DAM, _ALL, _Terms("APN", "COAST", "VALLEY", "NP15", 50)),
    _Deal(DAM, _PEAK, _Terms("APN", "MESA", "HARBOR", "SP15", 35)),
    _Deal(RTM, _EVENING, _Terms("PHY", "NORTH", "MESA", "RIDGE_CC", 30, name="RIDGE_RT", depends_on="RIDGE_CC")),
    _Deal(RTM, _ALL, _Terms("APN", "COAST", "HARBOR", "DLAP_SCE-APND", 12.5)),
    _Deal(RTM, _EVENING, _Terms("SPT", "VALLEY", "NORTH", "", 15)),
    _Deal(RTM, _EVENING, _Terms("UCT", "HARBOR", "COAST", "", 90)),
)
_SLIPS = (
    _Deal(DAM, [18], _Terms("APN", "NORTH", "COAST", "NP15", 50), buyer_differs={"mw": 45}),
    _Deal(
        DAM, [19], _Terms("APN", "NORTH", "HARBOR", "ZP26", 20), buyer_differs={"from_sc": "HARBOR", "to_sc": "NORTH"}
    ),
    _Deal(DAM, [20], _Terms("APN", "COAST", "MESA", "SP15", 30), buyer_differs={"location": "NP15"}),
    _Deal(DAM, [21], _Terms("PHY", "MESA", "VALLEY", "RIDGE_CC", 10, name="ORPHAN", depends_on="RESALE_9")),
    _Deal(RTM, [22], _Terms("APN", "NORTH", "COAST", "SP15", 25), buyer_differs={"mw": 52}),
    _Deal(RTM, [24], _Terms("RUT", "COAST", "NORTH", "", 8), buyer_answers=False),
    _Deal(DAM, [8], _Terms("APN", "VALLEY", "MESA", "NP51", 10), buyer_answers=False),
)


def _sides(deal: _Deal, day: date, now: datetime) -> Iterator[Row]:
    sent_at = min(pacific(day - 2 * DAY, 15), now - 90 * MINUTE) if deal.market == DAM else pacific(day - DAY)
    if sent_at > now:
        return
    answered_at = min(sent_at + 25 * MINUTE, now)
    answer = deal.terms._replace(depends_on="", **deal.buyer_differs)
    for hour in deal.hours:
        if hour not in hours_of(day):
            continue
        yield iso(sent_at), deal.terms.from_sc, deal.market, day, hour, *deal.terms
        if deal.buyer_answers:
            yield iso(answered_at), deal.terms.to_sc, deal.market, day, hour, *answer


def trades(days: Sequence[date], now: datetime) -> str:
    rows = (row for day in days for deal in _AGREED + _SLIPS for row in _sides(deal, day, now))
    return as_csv(f"submitted_at submitted_by market trade_date hour {' '.join(_Terms._fields)}", rows)


def demo_open_cases(now: datetime) -> None:
    """COAST would like to sell more in an evening that is still open, and VALLEY has yet to answer."""
    terms = _Terms("APN", "COAST", "VALLEY", "NP15", 65)._asdict()
    row = terms | {
        "market": DAM,
        "trade_date": str(trade_date_of(now) + 2 * DAY),
        "hours": "18-19",
        "action": "PROPOSE",
    }
    submit(list(from_json([row], "COAST", now, Findings())), "API")
