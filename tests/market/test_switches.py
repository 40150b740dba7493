"""X1."""

import re
from datetime import date

import pytest

from bidding.models import Bid
from billing.models import Invoice, Run, Statement
from billing.operations.pending import read_pending
from billing.reports import standing_charges
from market.admin.filters import list_url
from market.files.faults import RefusedFileError
from market.models import Load, Notification, Setting
from market.operations.access import OPERATOR
from market.operations.settings import Settings, change_setting
from market.rules.errors import RuleError
from tests.admin.conftest import set_clock, signed_in
from tests.bidding import driving as bids
from tests.billing import world
from tests.billing.world import DATE, NINTH, OVER
from tests.support import DAY, EARLY, agree, apn, at, load, phy, tick
from trades.admin.overview import alerts
from trades.models import SettlementLine, Trade

pytestmark = pytest.mark.usefixtures("cast")
NEXT = date(2026, 7, 16)
HEADER = "name,value,effective_date\n"


def switch(name, value, first=DATE, now=EARLY):
    change_setting(name, value, first, "A test.", "staff", now)


def must_offer():
    bids.register(ra_capacity_mw=90)
    bids.give_costs()
    bids.give_prices()
    switch("generated_bids", "ON")
    tick(EARLY)
    assert bids.support()[8] == 90


def test_x1_a_bid_is_rejected_while_bidding_is_off_and_backs_no_phy():
    switch("sc_bids", "OFF")
    switch("sc_bids", "ON", NEXT)
    assert bids.standing(bids.bid(bids.scheduled(90))) == ("REJECTED", "bidding_off")
    assert bids.bid(bids.scheduled(90), now=at("2026-06-01T00:00")).reason == "bidding_off"
    assert bids.bid(bids.scheduled(90), sc_id="NOSY").reason == "not_resource_sc"
    trade_id = agree(phy(mw="90"))
    tick("2026-07-14T11:00")
    assert Trade.objects.get(id=trade_id).adjusted_mw == 0
    assert bids.bid(bids.scheduled(90, trade_date=str(NEXT)), now=at("2026-07-14T12:00")).reason == ""


def test_x1_without_bidding_nothing_is_generated_foreseen_or_reminded_of():
    must_offer()
    switch("sc_bids", "OFF")
    tick(EARLY)
    assert bids.support() == {}
    tick("2026-07-14T09:45")
    tick(bids.DAM_CLOSE)
    assert not Bid.objects.exists()
    assert not Notification.objects.filter(kind__startswith="bid").exists()


def test_x1_a_gate_that_closed_without_bidding_generates_nothing_once_it_is_on_again():
    switch("sc_bids", "OFF")
    switch("generated_bids", "ON")
    bids.register(ra_capacity_mw=90)
    later = at("2026-07-14T12:00")
    switch("sc_bids", "ON", now=later)
    tick(later)
    assert not Bid.objects.exists()


def test_x1_an_overdue_close_generates_its_bids_before_the_switch_is_judged():
    must_offer()
    with pytest.raises(RuleError, match="already has bids"):
        switch("sc_bids", "OFF", now=at("2026-07-14T12:00"))


def test_x1_without_pricing_a_final_trade_has_no_lines_until_it_is_turned_on():
    switch("pricing", "OFF")
    world.sold_from_the_unit()
    agree(apn(hour=9))
    world.schedule(30)
    tick(OVER)
    assert Trade.objects.values_list("phy_mw", "cpt_mw").get(product="PHY") == (30_00, 20_00)
    assert not SettlementLine.objects.exists()
    assert not any(alert.number for alert in alerts())
    assert read_pending([DATE]) == {}

    switch("pricing", "ON", now=OVER)
    assert {item["kind"] for item in read_pending([DATE])[DATE, "GAMA"]} == {"RECALCULATION"}
    tick(OVER)
    amounts = dict(SettlementLine.objects.values_list("product", "amount"))
    assert amounts == {"PHY": 30 * 30_00, "CPT": 20 * 40_00, "APN": None}


def test_x1_without_statements_the_report_has_the_charges_and_the_run_comes_when_they_are_on():
    switch("statements", "OFF")
    world.sold_at_the_hub()
    world.award()
    world.online("N", "N")
    later = at("2026-08-03T09:00")
    tick(NINTH)
    tick(later)
    assert not Run.objects.exists()
    assert not Invoice.objects.exists()
    with pytest.raises(RuleError, match="statements OFF"):
        world.publish(later)

    def charges(sc_id=None):
        records = standing_charges(DATE, NEXT, sc_id).records
        return [(each["sc_id"], each["charge"], each["amount"], each["complete"]) for each in records]

    of_alfa = [("ALFA", "TRADES_DAM", "2000.00", False), ("ALFA", "NO_PAY_SPIN", "40.00", False)]
    assert charges() == [*of_alfa, ("BETA", "TRADES_DAM", "-2000.00", True)]
    assert charges("ALFA") == of_alfa

    preview = world.load_as_staff(f"{HEADER}statements,ON,{DAY}", later, dry_run=True).preview
    assert [(move.sc_id, move.net) for move in preview.moves] == [("ALFA", 2040_00), ("BETA", -2000_00)]
    switch("statements", "ON", now=later)
    tick(later)
    assert world.owed() == {"TRADES_DAM": "2000.00", "NO_PAY_SPIN": "40.00"}
    assert not Invoice.objects.exists()


@pytest.mark.parametrize("name", ["sc_bids", "pricing", "statements"])
def test_x1_a_switch_that_would_strand_rows_is_refused_by_name_and_changes_nothing(name):
    bids.bid(bids.scheduled(90))
    world.published()
    stored = [model.objects.count() for model in (Setting, Load, Statement)]
    with pytest.raises(RuleError, match=f"{name} cannot be OFF for {DAY}"):
        switch(name, "OFF", date(2026, 7, 1), NINTH)
    text = f"{HEADER}ruc_band,ON,{DAY}\n{name},OFF,{DAY}"
    with pytest.raises(RefusedFileError, match=f"row 3.*{name} cannot be OFF"):
        load(text, NINTH)
    with pytest.raises(RefusedFileError, match=f"{name} cannot be OFF"):
        world.load_as_staff(text, NINTH, dry_run=True)
    assert [model.objects.count() for model in (Setting, Load, Statement)] == stored
    load(f"{HEADER}{name},OFF,2026-07-01\n{name},ON,{DAY}\n{name},OFF,{NEXT}", NINTH)
    assert [Settings().is_on(name, day) for day in (date(2026, 7, 14), DATE, NEXT)] == [False, True, False]


def test_x1_the_first_step_asks_for_the_parts_and_what_is_off_leaves_the_desk():
    operator = signed_in("operator", OPERATOR)
    set_clock("2026-07-14T05:00")

    def home():
        page = operator.get("/admin/").context
        tabs = {link.label for group in page["menu"] for link in group.links}
        return tabs, {step.title: step for step in page["first_steps"]}, page["deadlines"]

    all_tabs, steps, _ = home()
    url = steps["Choose the parts"].url
    assert url.startswith(list_url(Setting))
    asked = {"reason": "We have our own."}
    shown = dict(re.findall(r'name="(previewed|dollars)" value="(\w+)"', operator.post(url, asked).text))
    assert operator.post(url, asked | shown).status_code == 302

    tabs, steps, deadlines = home()
    assert all_tabs - tabs == {"Bids", "Bid gates", "Settlement", "Statements", "Accounts", "Invoices"}
    assert steps["Choose the parts"].is_done
    assert "Load prices" not in steps
    assert not any("Bids" in deadline.label for deadline in deadlines)
    bids.bid(bids.scheduled(90))
    assert home()[0] - tabs == {"Bids"}
