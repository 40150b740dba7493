"""What the desk's lists add up, show and filter by. The figures are worked out by hand."""

from datetime import date

import pytest

from billing.models import Dispute, Invoice, Statement
from billing.operations import disputes
from compliance.models import Award, Penalty, Rescission, ResourceDay
from compliance.operations import penalties
from market.admin.filters import list_url, row_url
from market.models import Load, Schedule
from tests.admin.conftest import set_clock
from tests.admin.test_trade_actions import do
from tests.billing import world as w
from tests.support import DAY, EARLY, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, LATER, bid, gate, obligation, prices, schedule
from trades.admin import overview
from trades.models import Gate, SettlementLine, Trade

pytestmark = pytest.mark.usefixtures("cast")


def totals(client, model, **filters):
    return dict(client.get(list_url(model, **filters)).context["totals"])


def text(response):
    return response.content.decode()


def test_trades_and_lines_add_up_by_direction_and_agree_with_the_statement(auditor):
    w.sold_at_the_hub()
    agree(apn(from_sc="GAMA", to_sc="ALFA", mw="20"))
    agree(obligation())
    w.rate(3)
    send("BETA", apn(from_sc="BETA", to_sc="GAMA", mw="7"))
    send("ALFA", apn(hour=9, mw="900"))
    send("ALFA", apn(hour=9, action="CANCEL"))
    tick(w.NINTH)
    assert totals(auditor, Trade) == {"traded (MW)": "77.00", "settled (MW)": "70.00", "obligations (MW)": "20.00"}
    assert totals(auditor, Trade, sc="alfa") == {
        "sold by ALFA (MW)": "50.00",
        "bought by ALFA (MW)": "20.00",
        "obligations from ALFA (MW)": "20.00",
    }
    assert totals(auditor, SettlementLine)["paid between SCs ($)"] == "2,860.00"
    assert totals(auditor, SettlementLine, sc="ALFA") == {
        "paid by ALFA ($)": "2,000.00",
        "paid to ALFA ($)": "860.00",
        "net that ALFA pays ($)": "1,140.00",
    }
    assert w.latest().current == 1140_00


def test_statements_count_their_latest_versions_and_disputes_their_open_claims(auditor):
    w.published()
    disputes.withdraw(w.dispute(amount=5_00), w.NINTH + w.HOUR)
    w.dispute()
    w.price(41, now=w.NINTH)
    w.publish(w.NINTH)
    tick(at("2026-08-01T00:00"))
    figures = ["2,090.00", "2,050.00", "40.00"]
    assert list(totals(auditor, Statement).values()) == list(totals(auditor, Invoice).values()) == figures
    assert totals(auditor, Dispute) == {"claimed and still open ($)": "40.00", "awarded ($)": "0.00"}


def test_no_pay_is_rounded_as_on_the_statement(auditor):
    """Each service loses 1 MW for one interval at $0.06, which is half a cent, and is billed a cent."""
    for service in ("SPIN", "REG_UP"):
        w.award(service, mw=1, price="0.06")
    w.online("N", "Y", "Y")
    tick(w.NINTH)
    assert w.latest().current == 2
    assert totals(auditor, ResourceDay) == {"No Pay ($)": "0.02"}
    assert totals(auditor, Rescission) == {"No Pay ($)": "0.02", "charged (MWh)": "0.17"}


def test_quarters_and_hours_add_up_as_mwh_and_penalties_show_what_is_billed(auditor):
    schedule(30)
    schedule(10, 20, 30, 40, market="RTM")
    w.award(mw=20)
    load(f"market,trade_date,hour,resource_id,service,mw,price\nDAM,{DAY},8,UNIT,SPIN,10,1")
    penalty = penalties.record_penalty("W-1", date(2026, 7, 15), 100_00, "Late.", "staff", LATER)
    for sc_id in ("ALFA", "BETA"):
        penalties.assign_share(penalty.pk, sc_id, 30_00, "Its unit.", "staff", LATER)
    assert totals(auditor, Schedule) == {"DAM (MWh)": "30.00", "RTM (MWh)": "25.00"}
    assert totals(auditor, Award) == {"spin (MWh)": "15.00"}
    assert totals(auditor, Penalty) == {"of penalties ($)": "100.00", "assigned ($)": "60.00"}


@pytest.mark.parametrize(("depends_on", "action", "overdue"), [("UNIT", "", 1), ("NONE", "", 0), ("UNIT", "CANCEL", 0)])
def test_p6_results_are_overdue_only_while_a_phy_waits(auditor, depends_on, action, overdue):
    agree(phy(depends_on=depends_on))
    for sc_id in ("ALFA", "BETA") if action else ():
        send(sc_id, phy(action=action))
    tick(DAM_CLOSE)
    set_clock("2026-07-14T14:00")
    assert Gate.objects.filter(overview.overdue_results()).count() == overdue
    for url in (list_url(Gate), row_url(Gate, gate().id)):
        assert text(auditor.get(url)).count("</span> Overdue</span>") == overdue


def test_p8_a_matched_phy_says_why_it_is_at_risk_and_is_drawn_as_it_would_be_kept(auditor):
    trade = agree(phy())

    def bar():
        sections = auditor.get(row_url(Trade, trade)).context["sections"]
        (row,) = next(section for section in sections if section.title == "Chain").context["rows"]
        return row["solid"] / row["traded"]

    listed = text(auditor.get(list_url(Trade, show="risk")))
    assert ("No bid: would keep 0.00 MW" in listed, "badge good" in listed, bar()) == (True, False, 0)
    bid(50, now=EARLY)
    assert ("badge good" in text(auditor.get(list_url(Trade))), bar()) == (True, 1)


@pytest.mark.parametrize(
    ("model", "filters", "error"),
    [
        (Trade, {"gate": "abc"}, "is not the number of a gate"),
        (SettlementLine, {"gate": "9" * 5000}, "is not the number of a gate"),
        (Trade, {"show": "abc"}, "is not one of its choices"),
        (Trade, {"status__exact": "abc"}, "is not one of its choices"),
        (Rescission, {"ra_report__exact": "abc"}, "is not one of its choices"),
    ],
)
def test_a_filter_that_cannot_be_read_is_named(auditor, model, filters, error):
    assert error in text(auditor.get(list_url(model, **filters), follow=True))


def test_p7_the_bulk_rerun_takes_the_dates_of_the_list(operator):
    days = ("2026-07-15", "2026-07-16", "2026-07-17")
    now = at("2026-07-18T09:00")
    for day in days:
        agree(phy(trade_date=day))
    tick(now)
    load("\n".join(["market,trade_date,hour,resource_id,bid_mw", *(f"DAM,{day},8,UNIT,50" for day in days)]), now)
    buttons = dict(operator.get(list_url(Gate, day=days[1], to=days[2])).context["buttons"])
    url = buttons["Rerun a day's flagged gates"]
    entered = operator.get(url).context["form"].initial | {"reason": "Late bids."}
    shown = operator.post(url, entered).context
    operator.post(url, entered | {name: shown[name] for name in ("previewed", "dollars", "ticket")})
    assert [str(each.trade_date) for each in Gate.objects.exclude(rerun_cause="")] == [days[0]]


def test_p6_withdrawing_results_is_previewed_and_stays_readable(operator, analyst):
    bid(50)
    agree(phy())
    prices("UNIT_NODE", 30)
    schedule(50)
    tick(LATER)
    url = do(gate(), "withdraw-results")
    assert analyst.get(url).status_code == 403
    shown = operator.get(url)
    assert all(words in text(shown) for words in ("-1,500.00", "Schedules that it withdraws"))
    assert Schedule.objects.exists()
    operator.post(url, {"reason": "Wrong day.", "dollars": shown.context["dollars"]})
    assert not Schedule.objects.exists()
    assert "Wrong day." in text(operator.get(row_url(Gate, gate().id)))
    assert "schedule_mw 50" in text(operator.get(row_url(Load, Load.objects.latest("id").id)))
