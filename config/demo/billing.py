"""The demo's past: a day that was published, invoiced, corrected and disputed, and one that a correction outdates."""

from datetime import date, datetime
from functools import partial

from billing import queries
from billing.models import Statement
from billing.operations import claims, runs
from compliance.models import Verification
from compliance.rules.terms import AUDIT, FAILED
from config.demo.market import HUBS, as_csv
from config.importers import IMPORTERS
from config.replay.simulation import Event
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM, DAY, hours_of, iso, pacific, trade_date_of
from market.rules.evidence import Document
from trades.imports import from_json
from trades.operations.submission import submit

_ACTOR = "demo"
_HUB = HUBS[0]
_PRICES = {18: "58.20", 19: "64.75"}
_SALES = (
    {"from_sc": "NORTH", "to_sc": "COAST", "mw": "60"},
    {"from_sc": "COAST", "to_sc": "VALLEY", "mw": "25"},
)


def _load_prices(day: date, prices: dict[int, str], reason: str, now: datetime) -> None:
    rows = [(iso(hours_of(day)[hour]), _HUB, DAM, "LMP", price) for hour, price in prices.items()]
    text = as_csv("INTERVALSTARTTIME_GMT NODE MARKET_RUN_ID LMP_TYPE MW", rows)
    load_file(Upload.from_bytes(f"prices-{day}.csv", text.encode()), IMPORTERS, _ACTOR, now, reason=reason)


def _trade(day: date, now: datetime) -> None:
    _load_prices(day, _PRICES, "", now)
    common = {"market": DAM, "trade_date": str(day), "product": "APN", "location": _HUB, "hours": "18-19"}
    for sale in _SALES:
        for sc_id in (sale["from_sc"], sale["to_sc"]):
            submit(list(from_json([common | sale], sc_id, now, Findings())), sc_id)


def _correct_price(day: date, now: datetime) -> None:
    _load_prices(day, {19: "46.75"}, "Two digits of the price were swapped.", now)


def _recalculate(day: date, now: datetime) -> None:
    _correct_price(day, now)
    runs.publish(day, "The parties asked for the correction before the next scheduled run.", _ACTOR, now)


def _dispute(day: date, now: datetime) -> None:
    statement = Statement.objects.filter(trade_date=day, sc="COAST").latest("version")
    changed = [change.line.id for change in queries.changes_of(statement)]
    reason = "We hold that the first price for hour 19 was right."
    dispute = claims.dispute_statement(statement, [], changed, 630_00, reason, now)
    prices = as_csv("trade_date hour node price", [(day, 19, _HUB, _PRICES[19])])
    claims.attach(dispute, Document("prices-as-first-posted.csv", prices.encode()), now)


def demo_events(now: datetime) -> list[Event]:
    today = trade_date_of(now)
    invoiced, outdated = today - 50 * DAY, today - 20 * DAY
    story = (
        (_trade, invoiced, pacific(invoiced - DAY, 9)),
        (_trade, outdated, pacific(outdated - DAY, 9)),
        (_recalculate, invoiced, pacific(today - 3 * DAY, 10)),
        (_dispute, invoiced, pacific(today - 2 * DAY, 10)),
        (_correct_price, outdated, pacific(today - DAY, 10)),
    )
    return [Event(at, partial(happen, day, at)) for happen, day, at in story]


def demo_open_cases(now: datetime) -> None:
    failed = Verification.objects.filter(resource="CANYON_HYDRO", kind=AUDIT, verdict=FAILED).latest("issued_at")
    claims.dispute_verdict(failed, "The unit held its output. Our telemetry read low after a restart.", now)
