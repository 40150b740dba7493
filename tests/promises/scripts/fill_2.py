"""Fills a new database of release 2: as release 1's script does, and then every table that is still empty."""

import io
import uuid

from billing.models import Dispute
from billing.operations import disputes, runs
from compliance.operations import alerts
from config.tasks import queue_due, run_due
from market.imports.changes import json_entries, known_to_an_sc
from market.models import Confirmation, Webhook, WorkFailure
from market.models.loads import LoadedSubmission
from market.models.running import ReceiptHolder
from market.operations import access, change_requests, uploads
from market.rules.calendar import DAY
from tests.promises.scripts import fill_1
from tests.promises.scripts.fill_1 import NOW, STAFF, TODAY, load
from tests.promises.scripts.read import read_tables

ROUTES = (
    *fill_1.ROUTES,
    "trades/activity/",
    "trades/rejections/",
    "counterparties/",
    "locations/",
    "tokens/",
    "resources/{resource_id}/versions/",
    "change-requests/",
    "reference-costs/?trade_date=2026-07-15",
    "bids/",
    "bids/{id}/",
    "bids/{id}/history/",
    "clean-bids/",
    "reference-costs/kept/{kept_costs_id}/",
    "schedules/",
    "awards/",
    "billing/statements/",
    "billing/statements/{id}/",
    "billing/statements/{id}/lines/",
    "billing/statements/{id}/changes/",
    "billing/invoices/",
    "billing/invoices/{id}/",
    "billing/disputes/",
)
# What staff send for SCs is remembered by digests, which today's code must work out in the same way.
STAFF_FILES = (
    (
        "submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw",
        "NORTH,DAM,2026-07-21,9,APN,NORTH,COAST,TH_NP15_GEN-APND,12.5",
        "COAST,DAM,2026-07-21,9,APN,NORTH,COAST,TH_NP15_GEN-APND,12.5",
    ),
    (
        "submitted_by,market,trade_date,resource_id,component,hours,mw,price",
        "NORTH,DAM,2026-07-21,CANYON_HYDRO,ENERGY,7-22,5,18",
        "NORTH,DAM,2026-07-21,CANYON_HYDRO,ENERGY,7-22,60,18",
    ),
)


def _ask(sc_id, resource_id, values):
    entries = json_entries(resource_id, "", values, known_to_an_sc())
    draft = change_requests.draft_request(sc_id, entries, TODAY + 20 * DAY, "It was measured again.", NOW)
    return change_requests.submit_request(draft).id


def _decide_change_requests():
    change_requests.decline_request(_ask("MESA", "MESA_BATTERY", {"startup_minutes": 2}), "No test.", STAFF, NOW)
    change_requests.recall_request(_ask("NORTH", "CANYON_HYDRO", {"startup_minutes": 7}), "NORTH", NOW)


def _decide_statement_disputes():
    awarded = Dispute.objects.get()
    disputes.award(awarded, 200_00, "Partly right.", STAFF, NOW)
    statement, charge = awarded.statement, awarded.charge
    disputes.deny(disputes.open_dispute(statement, charge, [], 40_00, "The MW.", NOW), "They stand.", STAFF, NOW)
    disputes.open_dispute(statement, charge, [], 15_00, "The rounding.", NOW)
    taken_back = disputes.open_dispute(statement, charge, [], 10_00, "The hub.", NOW)
    disputes.award(taken_back, 5_00, "A little.", STAFF, NOW)
    disputes.reverse_award(taken_back, "Paid twice.", STAFF, NOW)
    runs.publish(awarded.trade_date, "To credit the award.", STAFF, NOW)


def _change_access():
    access.issue_sc_token("NORTH", STAFF, NOW, access.Terms("Reports", read_only=True))
    webhook = Webhook.objects.get()
    webhook.secret = "a new secret, which keeps the old one for a day"
    webhook.save()


def _stop_in_the_middle():
    """What a service leaves behind when it is stopped for the upgrade."""
    queue_due()
    uploads.keep(io.BytesIO(b"sc_id,name\nDELTA,Delta Power\n"))
    Confirmation.objects.create(ticket=uuid.uuid4())
    WorkFailure.objects.create(job="sweep", key="1", error="The database did not answer.", failed_at=NOW)
    ReceiptHolder.objects.create(id=1, position=[None, {}], seen_at="2020-01-01T00:00Z")


def main(_):
    fill_1.fill()
    for lines in STAFF_FILES:
        load(*lines)
    assert LoadedSubmission.objects.count() == 3, "Two sides and a bid are accepted."
    _decide_change_requests()
    _decide_statement_disputes()
    _change_access()
    run_due(NOW)
    alerts.acknowledge(alerts.FAILED, None, "Each SC has been called.", STAFF, NOW)
    handed = fill_1.hand_over(ROUTES)
    _stop_in_the_middle()
    return handed | {"tables": read_tables(), "staff_files": STAFF_FILES}
