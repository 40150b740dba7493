"""Steps of the benchmarks of deals and positions, which check their results."""

from datetime import date
from statistics import median
from typing import Any

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from config.tasks import run_due
from market.files.faults import Findings
from market.rules.calendar import DAY, pacific
from trades.imports.deal_rows import deals_from_request
from trades.models import Trade
from trades.operations.deals.sending import send_deals
from trades.rules import identity
from trades.rules.windows import gates_of
from trades.tasks import OPENINGS

# The first day-ahead date whose windows have not opened at `g.OPEN_AT`.
_FIRST_DATE = g.TRADE_DATE + 7 * DAY
_OPENS_AT = pacific(g.TRADE_DATE)
_PARTNERS = 12
_PEAK_HOURS = 16
_TIMES = 15


def _row(name: str, seller: str, buyer: str, location: str, first: date, days: int, hours: str) -> dict[str, Any]:
    terms = {"external_id": name, "market": "DAM", "product": "APN", "from_sc": seller, "to_sc": buyer, "mw": 25}
    return terms | {
        "location": location,
        "from_date": str(first),
        "to_date": str(first + (days - 1) * DAY),
        "hours": hours,
    }


def deals_ahead(count: int) -> None:
    """Both parties enter each sale, for a month on peak. No two deals net, so each makes sides of its own."""
    rows: dict[str, list[dict[str, Any]]] = {sc_id: [] for sc_id in g.SCS}
    for n in range(count // 2):
        turn, place = divmod(n, len(g.SCS))
        location, partner = divmod(turn, _PARTNERS)
        lap, location = divmod(location, len(g.PLACES))
        seller, buyer = g.SCS[place], g.SCS[(place + 1 + partner + lap * _PARTNERS) % len(g.SCS)]
        for sc_id in (seller, buyer):
            rows[sc_id].append(_row(f"D{n}", seller, buyer, g.PLACES[location], _FIRST_DATE, 30, "PEAK"))
    for sc_id, its_rows in rows.items():
        send_deals(deals_from_request(its_rows, sc_id, g.OPEN_AT, Findings()), "benchmark")
    setup.analyse()


def open_windows(count: int) -> dict[str, Any]:
    with measured() as result:
        run_due(_OPENS_AT, [OPENINGS])
    gates = gates_of(_FIRST_DATE)
    opened = Trade.objects.filter(id__range=identity.trade_ids(gates[0], gates[-1]), status="MATCHED")
    check(opened.count() == count // 2 * _PEAK_HOURS, "each sale is matched in each peak hour")
    return result


def answers(days_ahead: int, lengths: list[int]) -> list[dict[str, Any]]:
    """A request for a deal of each length, in turns. Each has a counterparty of its own."""
    client, others = setup.api_client(g.SCS[0]), iter(g.SCS[1:])
    results: dict[int, list[dict[str, Any]]] = {days: [] for days in lengths}
    for _ in range(_TIMES):
        for days in lengths:
            other = next(others)
            row = _row(other, g.SCS[0], other, g.PLACES[0], g.TRADE_DATE + (days_ahead - 1) * DAY, days, "ALL")
            with measured() as result:
                reply = client.post("/api/v1/deals/", row, "application/json")
            check(reply.json()["results"][0]["added"] == 24 * days, "every hour is added")
            results[days].append(result)
    return [each[-1] | {"seconds": median(result["seconds"] for result in each)} for each in results.values()]


def history(days: int) -> None:
    """A day of 2,000 trades, and copies of it for the days before."""
    setup.settled_day(2000)
    setup.earlier_days(days - 1)


def month_of_positions() -> dict[str, Any]:
    client, first = setup.api_client(g.SCS[7]), g.TRADE_DATE - 30 * DAY
    times = []
    for _ in range(_TIMES):
        with measured() as result:
            lines = client.get(f"/api/v1/positions/?from_date={first}&to_date={g.TRADE_DATE}&format=csv").getvalue()
        times.append(result["seconds"])
    rows = lines.count(b"\n") - 1
    check(rows > 0 and rows % 31 == 0, "each of the 31 days has the same positions")
    return result | {"seconds": median(times)}
