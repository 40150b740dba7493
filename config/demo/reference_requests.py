"""The demo's gas spike: manual requests, a same-day index, and audits of automated requests."""

from datetime import date, datetime
from functools import partial

from config.demo.market import as_csv
from config.importers import IMPORTERS
from config.replay.simulation import Event
from costs.imports.columns import WHOLE
from costs.models import ReferenceRequest
from costs.operations.audits import answer_audit, fail_audit, open_audit
from costs.operations.reference_requests import Asked, approve_request, submit_request
from costs.rules.prices import GAS_SAME_DAY
from market.files.sheets import Upload
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM, DAY, RTM, pacific, trade_date_of
from market.rules.evidence import Document

_ACTOR = "demo"
_QUOTE = Document("quote.txt", b"Firm gas: 9,000 MMBtu at $6.00, good until 10:00.")
_QUESTION = "Send the quotes or invoices behind your automated requests."


def _ask(sc_id: str, resource_id: str, market: str, trade_date: date, now: datetime) -> ReferenceRequest:
    asked = Asked(sc_id, resource_id, market, trade_date, 6 * WHOLE, 9000 * WHOLE, "A pipeline is at half capacity.")
    request, _ = submit_request(asked, _QUOTE, now)
    return request


def _approved_request(now: datetime) -> None:
    request = _ask("NORTH", "RIDGE_CC", RTM, trade_date_of(now) + DAY, now)
    approve_request(request.id, "The quote agrees with today's trading.", _ACTOR, now)


def _failed_audit(now: datetime) -> None:
    today = trade_date_of(now)
    audit = open_audit("HARBOR", today - 14 * DAY, today - 8 * DAY, _QUESTION, _ACTOR, now)
    answer_audit(audit.id, "We kept no quotes for that week.", None, now)
    fail_audit(audit.id, today + 2 * DAY, "Nothing supports the prices.", _ACTOR, now)


def demo_events(now: datetime) -> list[Event]:
    steps = {now - 28 * DAY: _failed_audit, pacific(trade_date_of(now) - DAY, 16): _approved_request}
    return [Event(at, partial(step, at)) for at, step in steps.items()]


def demo_open_cases(now: datetime) -> None:
    today = trade_date_of(now)
    same_day = as_csv("trade_date market index name value", [(today, RTM, GAS_SAME_DAY, "NORTH_GAS", "4.85")])
    load_file(Upload.from_bytes("same-day-gas.csv", same_day.encode()), IMPORTERS, _ACTOR, now)
    _ask("COAST", "PIER_PEAKER", DAM, today + 2 * DAY, now)
    open_audit("COAST", today, today + DAY, _QUESTION, _ACTOR, now)
