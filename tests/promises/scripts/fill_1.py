"""Fills a new database of release 1 with the demo's market, and with each kind of row that the demo leaves out.

It uses only that release's names. Later releases keep them, so their scripts build on this one.
"""

from datetime import UTC, date, datetime, timedelta

from django.conf import settings
from market.operations.loading import load_file

from compliance.models import Certification, Dispute, Unavailability, Verification
from compliance.operations import certification, claims, planning, verification
from config.database import prepare_database
from config.demo.build import build
from config.demo.market import COORDINATORS, RESOURCES
from config.importers import IMPORTERS
from config.tasks import run_due
from market.files.sheets import Upload
from market.models import Webhook
from market.operations import access, clock
from market.operations.settings import change_setting
from market.rules.calendar import DAY, HOUR, MINUTE, pacific
from tests.promises.scripts.read import list_routes, read_api, read_tables
from trades.operations.corrections import declare_hasp_failure, rerun
from trades.rules.windows import find_window

YESTERDAY = date(2026, 7, 14)
TODAY = date(2026, 7, 15)
# 11:18 Pacific. Tomorrow's day-ahead gates wait for results, and nothing falls due in the next minutes.
NOW = datetime(2026, 7, 15, 18, 18, tzinfo=UTC)
STAFF = "olga"
ROUTES = (
    "trades/",
    "trades/{id}/history/",
    "gates/?trade_date=2026-07-14",
    "gates/?trade_date=2026-07-16",
    "settlements/",
    "statements/",
    "resources/",
    "rescissions/",
    "rescissions/?version=1",
    "rescissions/days/",
    "verifications/",
    "certifications/",
    "regulation/months/",
    "regulation/quarters/",
    "penalties/",
    "unavailability/",
    "retests/",
    "disputes/",
    "notifications/",
)


def load(*lines):
    load_file(Upload.from_bytes("more.csv", "\n".join(lines).encode()), IMPORTERS, STAFF, NOW)


def _change_reference_data():
    load(
        "resource_id,configuration,from_mw,mw_per_min",
        "RIDGE_CC,2X1,140,8",
        "RIDGE_CC,2X1,280,4.5",
        "MESA_BATTERY,,-60,60",
    )
    load(
        "APNODE_ID,PNODE_ID,EFF_START_DT_GMT,EFF_END_DT_GMT",
        "TH_NP15_GEN-APND,RIDGE_CC_NODE,2026-01-01T08:00:00Z,2027-01-01T07:59:59Z",
    )
    # The peaker changes hands. Its tests and yesterday's charges stay with COAST.
    load(RESOURCES.replace("PIER_PEAKER,,COAST", "PIER_PEAKER,,HARBOR"))
    change_setting("rtm_prices", "RTD", TODAY, "Five-minute settlement begins.", STAFF, NOW)
    Webhook.objects.create(sc_id="MESA", url="http://127.0.0.1/hook", active=False)


def _correct_trades():
    load("market,trade_date,hour,resource_id,schedule_mw", f"DAM,{YESTERDAY},10,RIDGE_CC,120")
    rerun(find_window("DAM", YESTERDAY, 10).id, "The schedule was wrong.", STAFF, NOW)
    # This gate is left flagged for a rerun.
    load("market,trade_date,hour,resource_id,schedule_mw", f"DAM,{YESTERDAY},11,RIDGE_CC,130")
    load("INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", "2026-07-14T15:00:00Z,TH_NP15_GEN-APND,DAM,LMP,-7.5")
    declare_hasp_failure(find_window("RTM", TODAY, 18).id, "No solution.", STAFF, NOW)


def _decide_compliance():
    evening = pacific(YESTERDAY, 16)
    claims.decide_dispute(Dispute.objects.get(), True, "The cut was not theirs.", STAFF, NOW)
    denied = claims.open_dispute("CANYON_HYDRO", "", evening, evening + HOUR, "A bad meter.", "NORTH", NOW)
    claims.decide_dispute(denied, False, "The meter was sound.", STAFF, NOW)
    claims.open_dispute("PIER_PEAKER", "", evening, evening + 3 * HOUR, "Before the sale.", "COAST", NOW)
    revoked = claims.grant_exemption("MESA_BATTERY", "", evening, evening + 5 * HOUR, "An outage.", STAFF, NOW)
    run_due(NOW)
    claims.revoke_exemption(revoked, "The wrong unit.", STAFF, NOW)
    claims.end_notice(Unavailability.objects.get(), NOW)
    claims.report_unavailable("CANYON_HYDRO", "SPIN", 5_00, NOW + 5 * HOUR, NOW + 7 * HOUR, "Silt.", "NORTH", NOW)
    audit = Verification.objects.get(kind="AUDIT")
    verification.overrule(audit.id, "PASSED", "The telemetry was frozen.", STAFF, NOW)
    withdrawn = planning.plan_test(("MESA_BATTERY", "", "SPIN"), 10_00, NOW + 3 * HOUR, STAFF, NOW)
    planning.withdraw(withdrawn.id, STAFF, NOW)
    tie = Certification.objects.get(resource="BORDER_TIE")
    certification.decide(tie, "SUSPEND", "No tags.", STAFF, NOW, until=NOW + timedelta(days=30))


def fill():
    prepare_database()
    build(settings.INTERSC_HOME, NOW - 10 * MINUTE)
    _change_reference_data()
    _correct_trades()
    _decide_compliance()


def hand_over(routes):
    """What the database holds when the release stops, and what today's code needs to read it in the same way."""
    assert not run_due(NOW).failures
    tokens = {sc_id: access.issue_sc_token(sc_id, STAFF, NOW) for sc_id in COORDINATORS}
    tokens[STAFF] = access.issue_staff_token(STAFF, STAFF, NOW)
    # The upgrade comes a day later, with work overdue. By then the peaker is its buyer's by either release's rule.
    clock.set_clock(NOW + DAY, STAFF)
    replies = read_api(tokens, routes)  # First, since reading a feed numbers it.
    return {"tokens": tokens, "routes": routes, "lists": list_routes(), "replies": replies, "tables": read_tables()}


def main(_):
    fill()
    return hand_over(ROUTES)
