"""X2: a gate and its trades say when they are out of date."""

from datetime import date, timedelta

import pytest

from market.operations import clock
from tests.api.client import pick
from tests.bidding import driving as bidding
from tests.config.nights.driving import NIGHT, go_to, real_time_phy, schedules
from tests.config.nights.polling import Poller
from tests.factories import ResourceFactory
from tests.support import DAY, NP15, agree, apn, at, phy, tick
from tests.trades.helpers import HOUR_START, bid, prices
from trades.queries import _spans

pytestmark = pytest.mark.usefixtures("exact_polls")


def outdated_gates(api):
    return [(row["market"], row["hour"]) for row in api.rows(f"gates/?trade_date={DAY}") if not row["up_to_date"]]


def poller(api):
    reader = Poller(api, "trades/", "id")
    assert all(reader.marks())
    return reader


def test_x2_late_results_outdate_a_phy_until_its_rerun_and_only_for_its_parties(night, alfa, gama, staff):
    trade_id = real_time_phy()
    agree(apn(market="RTM", from_sc="GAMA"))
    go_to()
    party, other = poller(alfa), poller(gama)
    night.load("--wait", results=schedules(60, "RTM"))
    assert pick(party.poll(), "status", "up_to_date") == [("VALID", False)]
    assert alfa.get(f"trades/{trade_id}/")["up_to_date"] is False
    assert outdated_gates(alfa) == outdated_gates(staff) == [("RTM", 8)]
    assert (other.poll(), outdated_gates(gama), party.poll()) == ([], [], [])
    report = staff.table(f"reports/trade_status/?from_date={DAY}&to_date={DAY}")
    assert pick(report, "product", "up_to_date") == [("APN", "Y"), ("PHY", "N")]
    night.run("rerun", DAY, "--reason", "Late results")  # It changes no figure, so the trade has no event.
    assert (party.marks(), outdated_gates(staff), other.poll()) == ([True], [], [])


def test_x2_a_closed_gate_is_up_to_date_until_its_results_come_and_again_after_their_run(night, alfa):
    agree(phy())
    bid(50)
    go_to()
    reader = poller(alfa)
    night.load(results=schedules(30))
    assert reader.marks() == [False]
    tick(NIGHT)
    assert pick(reader.poll(), "cpt_mw", "up_to_date") == [("20.00", True)]


def test_x2_a_price_outdates_the_trades_that_have_lines(night, alfa):
    agree(apn())
    alfa.submit(apn(to_sc="GAMA"))
    go_to()
    reader = poller(alfa)
    prices(NP15, 40, now=NIGHT)
    assert pick(reader.poll(), "to_sc", "up_to_date") == [("BETA", False)]
    tick(NIGHT)
    assert reader.marks() == [True]


@pytest.mark.parametrize("by_staff", [True, False], ids=["staff's file", "the SC's bid"])
def test_x2_a_bid_outdates_an_open_gates_phys_at_its_unit_until_the_next_cycle(night, cast, alfa, gama, by_staff):
    ResourceFactory(resource_id="OTHER", sc=cast["GAMA"])
    agree(phy())
    agree(phy(from_sc="GAMA", location="OTHER", depends_on="OTHER", name="B"))
    go_to(at("2026-07-14T07:01"))
    party, other = poller(alfa), poller(gama)
    if by_staff:
        bid(30, now=clock.now())
    else:
        bidding.bid(bidding.scheduled(30), now=clock.now())
    assert pick(party.poll(), "adjusted_mw", "up_to_date") == [("0.00", False)]
    assert (other.poll(), outdated_gates(gama)) == ([], [])
    go_to(at("2026-07-14T08:00"))
    assert pick(party.poll(), "adjusted_mw", "up_to_date") == [("30.00", True)]


def test_x2_an_export_that_says_so_can_still_be_sent_back(alfa):
    agree(apn())
    assert alfa.upload("trades/", alfa.export("trades/"))["notices"] == []


def test_x4_a_poll_finds_changes_that_are_days_apart(night, alfa):
    days = [date(2026, 7, day) for day in (15, 16, 20)]
    for day in days:
        agree(apn(trade_date=str(day)))
    go_to(at("2026-07-21T02:00"))
    reader, lines = poller(alfa), Poller(alfa, "settlements/", "trade_id")
    lines.poll()
    for days_on in (0, 5):
        prices(NP15, 40, now=clock.now(), start=HOUR_START + timedelta(days=days_on))
    tick(clock.now())
    assert pick(reader.poll(), "trade_date") == pick(lines.poll(), "trade_date") == [DAY, "2026-07-20"]
    assert reader.has_all()


def test_x4_a_poll_searches_a_few_spans_that_leave_out_the_widest_gaps():
    assert _spans({5, 1, 90, 9000}) == [(1, 90), (9000, 9000)]
    cubes = [100 * n**3 for n in range(10)]
    assert _spans(cubes) == [(0, 800), *((gate, gate) for gate in cubes[3:])]
