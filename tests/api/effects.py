"""For each route to which an SC can POST, a request of ALFA's that changes something in the whole world."""

from tests.api.world import NEXT_DAY, NOW
from tests.bidding.driving import offer
from tests.costs.use_limits.helpers import ROW, TERMS, give_limit
from tests.support import DAY, apn, send
from tests.trades.deals.helpers import deal

LATER_DAY = "2026-07-17"
TRADE = apn(trade_date=LATER_DAY, hour=9)
DEAL = deal(external_id="NEW", from_date="2026-08-04", to_date="2026-08-04")
BID = offer(mw=5, trade_date=LATER_DAY)
SPIN = {"resource_id": "UNIT", "service": "SPIN"}
SPAN = {"starts_at": "2026-07-19T00:00", "ends_at": "2026-07-20T00:00"}
FUEL = {"resource_id": "UNIT", "market": "DAM", "trade_date": "2026-07-21", "evidence": "A quote", "fuel_price": 60}
PLAN = TERMS | ROW | {"start_date": "2027-01-01", "end_date": "2027-12-31"}
BODIES = {
    "tokens/": {"label": "new"},
    "webhooks/": {"url": "https://new.invalid/"},
    "webhooks/{id}/": {"url": "https://new.invalid/"},
    "change-requests/": {
        "resource_id": "UNIT",
        "effective_date": "2026-08-04",
        "explanation": "Worn",
        "ramp_mw_per_min": 9,
    },
    "reference-requests/": FUEL,
    "reference-audits/{id}/answer/": {"explanation": "Oil was dear."},
    "trades/": TRADE,
    "trades/cancel/": {"trade_date": LATER_DAY},
    "trades/copy/": {"from_date": DAY, "to_date": "2026-07-18"},
    "trades/{id}/confirm/": {"version": 1},
    "deals/": DEAL,
    "bids/": BID,
    "bids/copy/": {"market": "DAM", "from_date": DAY, "to_date": "2026-07-18"},
    "use-limits/": PLAN,
    "outages/": {"resource_id": "UNIT", "max_mw": 5} | SPAN,
    "unavailability/": SPIN | {"mw": 5} | SPAN,
    "retests/": SPIN | {"not_before": "2026-07-20T00:00"},
    "billing/disputes/{id}/evidence/": {"evidence": "A meter log"},
}
FILES = {"trades/file/": TRADE, "deals/file/": DEAL, "bids/file/": BID}


def _token(whole, alfa):
    return f"tokens/{alfa.post('tokens/', {}, 201)['prefix']}/revoke/", {}


def _confirm_several(whole, alfa):
    return "trades/confirm/", {"trades": [{"id": str(whole.trades.open), "version": 1}]}


def _accept(whole, alfa):
    alfa.submit(apn(trade_date=NEXT_DAY))
    (proposal,) = send("BETA", apn(trade_date=NEXT_DAY, mw="70", action="PROPOSE"), now=NOW)
    return f"trades/{proposal.trade.id}/accept/", {"version": alfa.get(f"trades/{proposal.trade.id}/")["version"]}


def _cancel_trade(whole, alfa):
    return f"trades/{alfa.submit(TRADE)[0]['id']}/cancel/", None


def _update_limit(whole, alfa):
    limit_id = give_limit(NOW, limit_type="RUNHOURS", dynamic="Y")
    return f"use-limits/{limit_id}/update/", {"limitation": 20, "reason": "Rain"}


def _attest(whole, alfa):
    return f"use-limits/{give_limit(NOW, limit_type='RUNHOURS')}/attest/", None


def _recall_limit(whole, alfa):
    return f"use-limits/{alfa.post('use-limits/', PLAN, 201)['limits'][0]['id']}/recall/", None


def _override(whole, alfa):
    limit_id = give_limit(NOW, limit_type="RUNHOURS")
    return f"use-limits/{limit_id}/overrides/", {"month": "2026-06", "used": 1, "reason": "A failed start"}


def _dispute_line(whole, alfa):
    line = alfa.rows("rescissions/?status=RESCINDED")[0]
    return "disputes/", {"rescission_id": line["id"], "reason": "Another fault"}


def _dispute_statement(whole, alfa):
    statement_id = str(whole.ids["billing/statements/{id}/"])
    return "billing/disputes/", {"statement_id": statement_id, "charge": "PENALTY", "amount": 1, "reason": "Not ours"}


PREPARED = {
    "tokens/{id}/revoke/": _token,
    "trades/confirm/": _confirm_several,
    "trades/{id}/accept/": _accept,
    "trades/{id}/cancel/": _cancel_trade,
    "use-limits/{id}/update/": _update_limit,
    "use-limits/{id}/attest/": _attest,
    "use-limits/{id}/recall/": _recall_limit,
    "use-limits/{id}/overrides/": _override,
    "disputes/": _dispute_line,
    "billing/disputes/": _dispute_statement,
}


def effect_of(route, whole, alfa):
    """The path, the body and, if it is no JSON, its type. A route that is not named above takes no body."""
    if route in PREPARED:
        return PREPARED[route](whole, alfa)
    if row := FILES.get(route):
        lines = (",".join("" if cell is None else str(cell) for cell in cells) for cells in (row, row.values()))
        return route, "\n".join(lines).encode(), "text/csv"
    return whole.address(route), BODIES.get(route)
