"""A market in which NOSY has no part. After `build` and `add_the_rest`, every list has rows for ALFA."""

from datetime import date, timedelta
from types import SimpleNamespace

from bidding.models import Bid
from billing.models import Dispute, Invoice, Statement
from billing.operations import claims, invoices, runs
from compliance.models import Rescission, Unavailability, Verification
from compliance.operations import penalties, planning, unavailability
from compliance.operations.certification import request_retest
from compliance.operations.outage_reports import report_outage
from compliance.rules.outages import Outage
from costs.operations.audits import open_audit
from costs.operations.reference_requests import Asked, submit_request
from market.imports.changes import json_entries, known_to_an_sc
from market.models import Webhook
from market.operations import clock
from market.operations.masterfile import change_requests
from market.operations.requests import keep_evidence
from market.rules.evidence import Document
from tests.bidding import driving as bids
from tests.costs.use_limits import helpers as use_limits
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, send, tick
from tests.trades.deals.helpers import deal, send_deal

FOLDER = "rescissions/inputs/"
NEXT_DAY = "2026-07-16"
BILLED_DAY = date(2026, 6, 10)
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
    unavailability.report_unavailable("UNIT", "SPIN", 5_00, None, NOW + timedelta(hours=1), "Pump", "ALFA", NOW)
    claims.dispute_period("UNIT", "", EARLY, NOW, "Bad meter", "ALFA", NOW)
    request_retest(("UNIT", "", "SPIN"), "ALFA", "Mended", NOW)
    penalty = penalties.record_penalty("WECC-1", date.fromisoformat(DAY), 1000_00, "Reserves", "staff", NOW)
    penalties.assign_share(penalty.id, "ALFA", 400_00, "Short of spin", "staff", NOW)
    clock.set_clock(NOW, "staff")
    return ids


def add_what_comes_first():
    """Before `build`: costs, and a bid that will be clean by NOW."""
    bids.give_costs()
    bids.give_prices()
    bids.bid(*bids.flat(0, 80, 30))


def _billing():
    """Two statements for a penalty, of which the first is invoiced and disputed."""
    june, july = at("2026-06-24T17:00"), at("2026-07-01T00:00")
    penalty = penalties.record_penalty("WECC-0", BILLED_DAY, 900_00, "Reserves", "staff", june)
    penalties.assign_share(penalty.id, "ALFA", 300_00, "Short of spin", "staff", june)
    (statement,) = runs.publish(BILLED_DAY, "The first", "staff", june).statements
    invoices.issue_invoices(july)
    penalties.assign_share(penalty.id, "ALFA", 200_00, "And of regulation", "staff", july)
    runs.publish(BILLED_DAY, "The second", "staff", july)
    return claims.open_dispute(statement, "PENALTY", (), 100_00, "Not ours", july)


def add_the_rest(ids):
    """After `build`. Returns, for each route that names a row, one of ALFA's."""
    dispute = _billing()
    load("trade_date,hour,product,rate\n2026-07-15,9,RUT,3\n2026-07-15,10,RUT,4")
    load("trade_date,hour,sc_id,product,base_mw\n2026-07-15,9,ALFA,SPT,40")
    bid = bids.bid(bids.scheduled(20, trade_date="2026-07-17"), now=NOW)
    send("ALFA", phy(trade_date=NEXT_DAY, name="LATE", mw="0", external_id="ALFA-SLIP"), apn(), now=NOW)
    send("ALFA", apn(trade_date="2026-07-17", external_id="ALFA-BOOK"), now=NOW)
    # None of its windows has opened, so it makes no trade.
    (tuesdays,) = send_deal(
        "ALFA", deal(external_id="ALFA-TUE", market="RTM", to_date="2026-07-28", days="TUE"), now=NOW
    )
    entries = json_entries("UNIT", "", {"ramp_mw_per_min": 12}, known_to_an_sc())
    request = change_requests.draft_request("ALFA", entries, date(2026, 8, 3), "Uprated", NOW)
    change_requests.submit_request(request)
    derate = Outage("", NOW, NOW + timedelta(hours=1), max_mw=150_00)
    dearer_oil = Asked("ALFA", "UNIT", "DAM", date(2026, 7, 20), fuel_price=60 * 10**9)
    fuel_request, _ = submit_request(dearer_oil, Document("quote.txt", b"$60"), NOW)
    return {
        "deals/{id}/": tuesdays.revision.later.deal_id,
        "trades/{id}/": ids.phy,
        "trades/{id}/confirm/": ids.open,
        "resources/{id}/": "UNIT",
        "change-requests/{id}/": request.id,
        "reference-costs/kept/{id}/": Bid.objects.get(status="CLEAN", market="DAM").kept_costs_id,
        "bids/{id}/": bid.id,
        "rescissions/{id}/": Rescission.objects.first().id,
        "verifications/{id}/": Verification.objects.filter(state="JUDGED").earliest("issued_at").id,
        "disputes/{id}/": Dispute.objects.get(statement=None).id,
        "outages/{id}/": report_outage("UNIT", derate, "Pump", "ALFA", NOW).outage.id,
        "unavailability/{id}/": Unavailability.objects.get().id,
        "billing/statements/{id}/": Statement.objects.get(trade_date=BILLED_DAY, version=2).id,
        "billing/invoices/{id}/": Invoice.objects.get().id,
        "billing/disputes/{id}/": dispute.id,
        **use_limits.add_to_the_world(NOW),
        "evidence/{id}/": keep_evidence("ALFA", Document("permit.txt", b"300 starts")).id,
        "reference-requests/{id}/": fuel_request.id,
        "reference-audits/{id}/": open_audit("ALFA", date(2026, 7, 15), date(2026, 7, 15), "Why?", "staff", NOW).id,
        "webhooks/{id}/": Webhook.objects.create(sc_id="ALFA", url="https://alfa.invalid/", active=False).id,
        "tokens/{id}/": "00000000",
    }


class Whole:
    """The whole world, with the addresses of its rows."""

    def __init__(self):
        add_what_comes_first()
        self.trades = build()
        self.ids = add_the_rest(self.trades)

    def address(self, path):
        """The path, with a row of ALFA's for its {id}."""
        if path == FOLDER:
            return f"{path}?trade_date={DAY}"
        if "{id}" not in path:
            return path
        if path == "reports/{id}/":
            return path.format(id="trade_status")
        return path.format(id=self.ids.get(path) or self.ids[path.partition("{id}")[0] + "{id}/"])


def plan_a_test():
    return planning.plan_test(("UNIT", "", "SPIN"), 17_00, NOW + timedelta(hours=3), "staff", NOW)
