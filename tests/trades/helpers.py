"""Inputs and readings for one gate: hour 8 of DAY, unless a test says otherwise."""

from datetime import date, timedelta

from market.models import Notification
from tests.support import DAY, EARLY, at, load
from trades.models import Gate, SettlementLine, Trade, TradeEvent
from trades.rules.windows import find_window

DAM_CLOSE, DAM_RESULTS = at("2026-07-14T11:00"), at("2026-07-14T13:00")
RTM_CLOSE, HOUR_START = at("2026-07-15T06:15"), at("2026-07-15T07:00")
LATER = at("2026-07-16T12:00")
SECOND = timedelta(seconds=1)


def obligation(**changes):
    terms = {"market": "RTM", "trade_date": DAY, "hour": 8, "product": "SPT", "from_sc": "ALFA", "to_sc": "BETA"}
    return terms | {"mw": "20"} | changes


def bid(mw, market="DAM", now=EARLY):
    load(f"market,trade_date,hour,resource_id,bid_mw\n{market},{DAY},8,UNIT,{mw}", now)


def schedule(*mws, market="DAM", now=EARLY, unit="UNIT"):
    """One value for the hour, or four for its quarters."""
    rows = [f"{market},{DAY},8,{n if len(mws) > 1 else ''},{unit},{mw}" for n, mw in enumerate(mws, 1)]
    load("\n".join(["market,trade_date,hour,interval,resource_id,schedule_mw", *rows]), now)


def prices(node, *values, run="DAM", now=EARLY, start=HOUR_START):
    """Consecutive intervals. OASIS calls the 15-minute run RTPD and the 5-minute run RTM."""
    step = timedelta(minutes={"DAM": 60, "RTPD": 15, "RTM": 5}[run])
    rows = [f"{(start + n * step).isoformat()},{node},{run},LMP,{value}" for n, value in enumerate(values)]
    load("\n".join(["INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", *rows]), now)


def gate(market="DAM"):
    return Gate.objects.get(pk=find_window(market, date.fromisoformat(DAY), 8).id)


def state(trade_id):
    return Trade.objects.values_list("status", "reason").get(pk=trade_id)


def result(trade_id):
    return Trade.objects.values_list("status", "adjusted_mw", "phy_mw", "cpt_mw").get(pk=trade_id)


def lines(*fields):
    return sorted(SettlementLine.objects.values_list(*(fields or ("product", "mw", "price", "amount"))))


def history(trade_id, *fields, **only):
    return list(TradeEvent.objects.filter(trade=trade_id, **only).order_by("id").values_list(*fields))


def told(sc_id, kind):
    """The items of each notification of a kind, oldest first."""
    return list(Notification.objects.filter(sc=sc_id, kind=kind).order_by("id").values_list("items", flat=True))
