"""A small market for billing tests, driven through files and the clock. All of it happens in hour 8 of DAY."""

from datetime import date, timedelta

from billing import queries, reports
from billing.models import Statement
from billing.operations import claims, runs
from config.folders import load_upload
from market.files.sheets import Upload
from market.models import Notification
from market.operations import clock
from market.operations.loads.several_files import Options
from market.operations.settings import change_setting
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, tick
from trades.rules.windows import find_window

DATE = date.fromisoformat(DAY)
OVER = at("2026-07-16T09:00")
# Counted by hand, over Labor Day.
NINTH = at("2026-07-28T17:00")
SEVENTIETH = at("2026-10-22T17:00")
SECOND = timedelta(seconds=1)
HOUR = timedelta(hours=1)
GATE = find_window("DAM", DATE, 8).id


def price(value, node=NP15, now=EARLY, day=DAY, **options):
    header = "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW"
    return load(f"{header}\n{day}T14:00:00Z,{node},DAM,LMP,{value}", now, name="prices.csv", **options)


def rate(value, product="SPT", now=EARLY, **options):
    return load(f"trade_date,hour,product,rate\n{DAY},8,{product},{value}", now, name="rates.csv", **options)


def schedule(mw, now=EARLY):
    return load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,{mw}", now, name="schedules.csv")


def sold_at_the_hub():
    """ALFA pays BETA 50 MW at $40, which is $2,000."""
    price(40)
    agree(apn())


def sold_from_the_unit():
    """ALFA pays GAMA for 50 MW: $30 at the unit, and $40 at the hub for whatever its schedule lacks."""
    price(30, "UNIT_NODE")
    price(40)
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,UNIT,100")
    agree(phy(to_sc="GAMA"))


def award(service="SPIN", mw=20, price=12, self_provided_mw=0, now=EARLY):
    """From 07:00 to 07:15. At $12, each MW that is lost for an interval costs $1."""
    header = "market,trade_date,hour,interval,resource_id,service,mw,price,self_provided_mw"
    load(f"{header}\nRTM,{DAY},8,1,UNIT,{service},{mw},{price},{self_provided_mw}", now)


def online(*states, now=EARLY, **options):
    """Y or N for the intervals from 07:00 on. Off line, the unit loses all of its spin and regulation."""
    rows = [f"UNIT,{DAY}T07:{5 * n:02}:00,50,50,50,{state}" for n, state in enumerate(states)]
    header = "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,online"
    return load("\n".join([header, *rows]), now, name="intervals.csv", **options)


def setting(name, value, now=EARLY):
    change_setting(name, value, date(2026, 1, 1), "A test.", "staff", now)


def publish(now=OVER):
    return runs.publish(DATE, "A test.", "staff", now).statements


def published():
    """ALFA's first statement: $2,000 for a trade, and $20 of spin for each of two intervals."""
    sold_at_the_hub()
    award()
    online("N", "N", "Y")
    tick(NINTH)
    return latest()


def versions(sc_id="ALFA"):
    return list(Statement.objects.filter(sc=sc_id, trade_date=DATE).order_by("version"))


def latest(sc_id="ALFA"):
    return versions(sc_id)[-1]


def charges(sc_id="ALFA"):
    """Previous, current and net of the latest statement, by charge."""
    found = reports.statement_record(latest(sc_id))["charges"]
    return {each["charge"]: (each["previous"], each["current"], each["net"]) for each in found}


def owed(sc_id="ALFA"):
    return {charge: current for charge, (_, current, _) in charges(sc_id).items()}


def lines(statement):
    return [reports.line_record(line) for line in queries.lines_of(statement)]


def changes(statement, since=None):
    return [reports.change_record(change) for change in queries.changes_of(statement, since)]


def pending(sc_id="ALFA"):
    return [(item["kind"], item["subject"], item["count"]) for item in latest(sc_id).pending]


def told(kind, sc_id="ALFA"):
    found = Notification.objects.filter(sc=sc_id, kind=kind).order_by("id")
    return [item for items in found.values_list("items", flat=True) for item in items]


def dispute(charge="NO_PAY_SPIN", line_ids=(), amount=40_00, now=NINTH + HOUR):
    return claims.open_dispute(versions()[0], charge, line_ids, amount, "The meter was wrong.", now)


def load_as_staff(content, now, **options):
    """Through the entry point of `load`, which previews, and names the gates that it flags."""
    clock.set_clock(now, "test")
    return load_upload(Upload.from_bytes("file.csv", content.encode()), None, Options("staff", **options))
