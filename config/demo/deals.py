"""The demo's deals: two that net, one that the parties entered differently, one with no answer, and a held side."""

from datetime import date, datetime
from decimal import Decimal
from functools import partial

from config.replay.simulation import Event
from market.files.faults import Findings
from market.rules.calendar import DAM, DAY, MINUTE, pacific, trade_date_of
from trades.imports.deal_rows import deals_from_request
from trades.operations.deals.sending import send_deals
from trades.operations.submission import submit
from trades.rules.terms import APN
from trades.rules.validation import Submission

_Row = dict[str, object]


def _row(external_id: str, seller: str, buyer: str, first: date, days: int, hours: str, mw: int) -> _Row:
    terms = {"external_id": external_id, "market": DAM, "product": APN, "from_sc": seller, "to_sc": buyer}
    shape = {"from_date": str(first), "to_date": str(first + (days - 1) * DAY), "hours": hours, "mw": mw}
    return {**terms, "location": "ZP26", **shape}


def _send(sc_id: str, rows: list[_Row], now: datetime) -> None:
    send_deals(deals_from_request(list(rows), sc_id, now, Findings()), "demo")


def demo_events(now: datetime) -> list[Event]:
    today = trade_date_of(now)
    strip = _row("STRIP-1", "NORTH", "COAST", today - DAY, 45, "17-20", 25)
    buy_back = _row("BUYBACK-1", "COAST", "NORTH", today + 3 * DAY, 2, "18-19", 10)
    forward = _row("FORWARD-1", "MESA", "COAST", today + 20 * DAY, 90, "PEAK", 40)
    nights = _row("NIGHTS-1", "NORTH", "VALLEY", today + 14 * DAY, 30, "OFFPEAK", 15)
    agreed_at = pacific(today - 10 * DAY, 9)
    sent = [
        (agreed_at, "NORTH", [strip | {"mw": 20}]),
        (agreed_at + 20 * MINUTE, "COAST", [strip]),
        (agreed_at + 35 * MINUTE, "NORTH", [strip]),  # It mends its slip.
        (agreed_at + 7 * DAY, "NORTH", [buy_back, nights]),
        (agreed_at + 8 * DAY, "COAST", [buy_back, forward]),
        (agreed_at + 9 * DAY, "MESA", [forward | {"mw": 45}]),
    ]
    return [Event(at, partial(_send, sc_id, rows, at)) for at, sc_id, rows in sent]


def demo_open_cases(now: datetime) -> None:
    """Both parties change one hour of the strip by hand, which holds their sides (D5)."""
    day = trade_date_of(now) + 5 * DAY
    by_hand = Submission("NORTH", now, DAM, day, 17, APN, "NORTH", "COAST", location="ZP26", mw=Decimal(30))
    submit([by_hand, by_hand._replace(submitter="COAST")], "demo")
