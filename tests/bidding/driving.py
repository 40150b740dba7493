"""Short ways to drive bids through the real operations. ALFA's UNIT runs from 0 to 200 MW."""

from bidding.imports import from_request
from bidding.models import Bid
from bidding.operations.submission import submit
from market.files.faults import Findings
from market.models import BidSupport, Notification
from market.rules.calendar import trading_hour
from tests.support import DAY, EARLY, at, load

DAM_CLOSE = at("2026-07-14T10:00")
RTM_OPEN = at("2026-07-14T13:00")
# Of hour 8.
RTM_CLOSE = at("2026-07-15T05:45")


def offer(component="SELF_SCHEDULE", mw=None, price=None, **changes):
    row = {"market": "DAM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT"}
    return row | {"component": component, "mw": mw, "price": price} | changes


def scheduled(mw, **changes):
    return offer(mw=mw, **changes)


def flat(start, end, price, **changes):
    return [offer("ENERGY", mw, price, **changes) for mw in (start, end)]


def cancellation(**changes):
    return offer(None, action="CANCEL", **{"hour": None} | changes)


def send(*rows, now=EARLY, sc_id="ALFA", **options):
    return submit(from_request(list(rows), sc_id, now, Findings()), **options)


def bid(*rows, **options):
    """Sends one bid, and returns it as it is stored."""
    (outcome,) = send(*rows, **options)
    return Bid.objects.get(id=outcome.bid.id)


def fresh(stored):
    return Bid.objects.get(id=stored.id)


def standing(stored):
    stored = fresh(stored)
    return stored.status, stored.reason or stored.codes


def support(market="DAM", resource_id="UNIT"):
    rows = BidSupport.objects.filter(market=market, resource=resource_id)
    return {trading_hour(row.starts_at)[1]: row.support_mw / 100 for row in rows}


def told(kind):
    return [(each.sc_id, len(each.items)) for each in Notification.objects.filter(kind=kind).order_by("id")]


def register(now=EARLY, resource_id="UNIT", effective_date="", **values):
    """A version of the Master File."""
    cells = {"resource_id": resource_id, "effective_date": effective_date, **values}
    load(f"{','.join(cells)}\n{','.join(map(str, cells.values()))}", now, kind="resources")


def schedule(mw, now=RTM_OPEN):
    load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,{mw}", now)


def give_costs(now=EARLY):
    """Its figures are missing until `give_prices`. Then a start costs $1,000, and its default price is 1.1 x $40."""
    load("resource_id,fuel,electric_region\nUNIT,OIL,WEST", now)
    load("resource_id,level_mw,average_cost\nUNIT,0,40\nUNIT,200,40", now)
    load("resource_id,cooling_minutes,startup_cost,aux_mwh\nUNIT,0,1000,1", now)


def give_prices(value=0, now=EARLY):
    rows = [f"{DAY},{market},{index},{value}" for market in ("DAM", "RTM") for index in ("GMC,", "EPI,WEST")]
    load("\n".join(["trade_date,market,index,name,value", *rows]), now)
