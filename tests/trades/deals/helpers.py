"""A deal for hour 8 of DAY, unless a test says otherwise, and readings of the sides that deals make."""

from market.files.faults import Findings
from tests.support import DAY, EARLY, at
from trades.imports.deal_rows import deals_from_request
from trades.models import Trade
from trades.operations.deals.sending import send_deals

# No window of DAY has opened. Its day-ahead ones open at OPENING.
AHEAD = at("2026-06-20T09:00")
OPENING = at("2026-07-08T00:00")


def deal(**changes):
    terms = {"external_id": "D-1", "market": "DAM", "product": "APN", "from_sc": "ALFA", "to_sc": "BETA"}
    return terms | {"location": "NP15", "from_date": DAY, "to_date": DAY, "hours": "8", "mw": "25"} | changes


def purchase(**changes):
    """ALFA buys from BETA."""
    return deal(external_id="D-2", from_sc="BETA", to_sc="ALFA") | changes


def phy_deal(**changes):
    return deal(product="PHY", location="UNIT", name="A", depends_on="UNIT") | changes


def ended(external_id="D-1"):
    return {"external_id": external_id, "action": "CANCEL"}


def send_deal(sc_id, *rows, now=EARLY, **options):
    return send_deals(deals_from_request(list(rows), sc_id, now, Findings()), "test", **options)


def both_send(*rows, now=EARLY):
    for sc_id in (rows[0]["from_sc"], rows[0]["to_sc"]):
        assert not any(outcome.reason for outcome in send_deal(sc_id, *rows, now=now))


def sales(sc_id="ALFA"):
    """The SC's live sides by trade date and hour, in hundredths of a MW: above 0 it sells."""
    found = {}
    for trade in Trade.objects.all():
        if side := trade.state.live_side(sc_id):
            key = str(trade.window.trade_date), trade.window.hour
            assert key not in found
            found[key] = side.mw if side.from_sc == sc_id else -side.mw
    return found


def my_side(sc_id="ALFA"):
    return Trade.objects.get().state.side_of(sc_id)
