"""A market in which every list has rows for ALFA, and NOSY has no part."""

from datetime import date, timedelta
from types import SimpleNamespace

from compliance.operations import claims, penalties, planning
from compliance.operations.certification import request_retest
from market.operations import clock
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, send, tick

NEXT_DAY = "2026-07-16"
# DAY's day-ahead gates are final, its morning is over, and NEXT_DAY's day-ahead gates are open.
NOW = at("2026-07-15T10:30")


def prices(**by_node):
    """Day-ahead prices for hour ending 8 of DAY."""
    rows = "".join(f"2026-07-15T14:00:00-00:00,{node},DAM,LMP,{price}\n" for node, price in by_node.items())
    return f"INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n{rows}"


def _trades():
    ids = SimpleNamespace(apn=agree(apn()), phy=agree(phy(mw="100")))
    ids.spin = agree(apn(market="RTM", hour=9, product="SPT", location="", mw="10", to_sc="GAMA"))
    ids.open = send("BETA", apn(trade_date=NEXT_DAY, external_id="BETA-BOOK"))[0].trade.id
    load("market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNIT,80")
    load("market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,UNIT,50")
    load(prices(**{NP15: 30, "UNIT_NODE": 40}))
    return ids


def _compliance():
    load("""
        resource_id,sc_id,kind,pnode,hub,pmin_mw,pmax_mw,ramp_mw_per_min,certified
        UNIT,ALFA,GENERATOR,UNIT_NODE,NP15,0,200,10,SPIN REG_UP
    """)
    load("market,trade_date,hour,resource_id,service,mw,price\nDAM,2026-07-15,8,UNIT,SPIN,20,12")
    # Dispatched to 190 of 200 MW, the unit has room for 10 of its 20 MW of spin. Ten intervals have no data.
    load("""
        resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw
        UNIT,2026-07-15T07:00,190,190,190
        UNIT,2026-07-15T07:05,190,190,190
    """)
    # Asked for 20 MW more at 06:00, it stays at 100 MW.
    load("kind,resource_id,service,mw,issued_at,ends_at\nTEST,UNIT,SPIN,20,2026-07-15T06:00,2026-07-15T06:10")
    flat = "".join(f"UNIT,{at('2026-07-15T06:00') + timedelta(seconds=30 * n)},100,,\n" for n in range(21))
    # Asked twice for 10 MW of regulation up, it gives 8.
    regulating = "UNIT,2026-07-15T05:00:00,100,100,100\n"
    regulating += "UNIT,2026-07-15T05:00:04,108,110,100\nUNIT,2026-07-15T05:00:08,108,110,100\n"
    load(f"resource_id,time,mw,set_point_mw,base_mw\n{regulating}{flat}")


def build():
    """For the `cast`. Returns the ids of its trades."""
    ids = _trades()
    _compliance()
    tick(NOW)
    claims.report_unavailable("UNIT", "SPIN", 5_00, None, NOW + timedelta(hours=1), "Pump", "ALFA", NOW)
    claims.open_dispute("UNIT", "", EARLY, NOW, "Bad meter", "ALFA", NOW)
    request_retest(("UNIT", "", "SPIN"), "ALFA", "Mended", NOW)
    penalty = penalties.record_penalty("WECC-1", date.fromisoformat(DAY), 1000_00, "Reserves", "staff", NOW)
    penalties.assign_share(penalty.id, "ALFA", 400_00, "Short of spin", "staff", NOW)
    clock.set_clock(NOW, "staff")
    return ids


def plan_a_test():
    return planning.plan_test(("UNIT", "", "SPIN"), 17_00, NOW + timedelta(hours=3), "staff", NOW)
