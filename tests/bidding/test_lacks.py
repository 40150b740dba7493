"""B16: we offer nothing that the SC said it lacks."""

from datetime import date
from random import Random

import pytest

from bidding.rules.content import top
from bidding.rules.lacks import Lack, lacks_on
from compliance.operations.outage_reports import end_outage, report_outage
from compliance.operations.unavailability import end_notice, report_unavailable
from compliance.rules.outages import Outage, Report
from market.models import Notification
from market.operations.settings import change_setting
from market.rules.calendar import HOUR, MINUTE, hours_of
from tests.bidding import building as plain
from tests.bidding.driving import DAM_CLOSE, bid, flat, fresh, register, support
from tests.support import DAY, EARLY, at, tick

HE8 = at(f"{DAY}T07:00")


def lacking(max_mw=None, of="", **unavailable):
    mws = {service: plain.hundredths(mw) for service, mw in unavailable.items()}
    return {"lacks": {8: {of: Lack(plain.hundredths(max_mw), mws)}}}


def test_b16_the_largest_report_counts_in_each_hour_that_it_touches_on_the_25_hour_day():
    day = date(2026, 11, 1)
    repeated = hours_of(day)[25]
    period = Outage("", repeated + 59 * MINUTE, repeated + 2 * HOUR)
    reports = [Report(period, "SPIN", 5_00), Report(period._replace(configuration="BIG"), "SPIN", 8_00)]
    lacks = {"BIG": Lack(None, {"SPIN": 8_00}), "SMALL": Lack(None, {"SPIN": 5_00})}
    assert lacks_on(day, ["BIG", "SMALL"], [], reports) == {25: lacks, 3: lacks}


@pytest.mark.parametrize(("max_mw", "rows"), [(90, {plain.row("SELF_SCHEDULE", 90)}), (0, set())])
def test_b16_a_generated_self_schedule_stops_at_max_mw(max_mw, rows):
    assert plain.clean([], plain.resource(**lacking(max_mw)), plain.RTM, plain.day_ahead(120))[0] == rows


def test_b16_a_generated_configuration_stops_at_its_own_outage():
    rows, _ = plain.clean(plain.flat(130, 250, 30, of="BIG"), plain.plant(**lacking(100, of="SMALL")))
    assert rows == {*plain.flat(130, 250, 30, of="BIG"), *plain.flat(60, 100, 37, of="SMALL")}


@pytest.mark.parametrize(("reported", "inserted"), [(12, [13_00]), (25, []), (40, [])])
def test_b16_an_inserted_service_is_less_the_award_and_the_report(reported, inserted):
    unit = plain.resource(plain.unit(capacities={"SPIN": 30}), **lacking(SPIN=reported))
    rows, _ = plain.clean(plain.flat(50, 100, 30), unit, plain.RTM, plain.day_ahead(SPIN=5))
    assert [row.mw for row in rows if row.component == "SPIN"] == inserted


def test_b16_what_the_sc_bids_itself_stands_with_a_warning():
    rows = [*plain.flat(50, 150, 30), plain.row("SPIN", 10, 2), plain.row("NON_SPIN", 10, 2)]
    result = plain.processed(rows, plain.resource(**lacking(100, SPIN=5)))
    assert result.changes == []
    warned = [(each.code, each.component, each.rule) for each in result.warnings]
    assert warned == [("above_outage", "ENERGY", "B16"), ("reported_unavailable", "SPIN", "B16")]


def test_b16_we_never_add_energy_above_max_mw():
    random = Random(16)
    for _ in range(200):
        own, max_mw = random.randint(51, 200), random.randint(0, 200)
        unit = plain.resource(ra=random.randint(0, 200), **lacking(max_mw))
        rows = random.choice([[], plain.flat(50, own, 30)])
        results = plain.day_ahead(random.randint(0, 200), SPIN=random.randint(0, 40))
        offers = plain.processed(rows, unit, plain.RTM, results).content.offers()
        assert top(offers) <= 100 * max(max_mw, own if rows else 0)


def derate(max_mw, now=EARLY):
    return report_outage("UNIT", Outage("", HE8, HE8 + HOUR, max_mw * 100), "", "ALFA", now).outage


def changes_told():
    return [each.items[0]["message"] for each in Notification.objects.filter(kind="bid_changed").order_by("id")]


def test_b16_an_outage_and_its_end_have_active_bids_processed_again(cast):
    register(ra_capacity_mw=150)
    bid(*flat(0, 50, 30))
    outage = derate(100)
    tick(EARLY)
    assert (support()[8], support()[9]) == (100, 150)
    end_outage(outage.id, "ALFA", EARLY)
    tick(EARLY)
    assert support()[8] == 150
    assert [message.startswith("An outage was") for message in changes_told()] == [True, True]


def test_b16_the_support_of_a_bid_that_would_be_generated_follows(cast):
    register(ra_capacity_mw=150)
    change_setting("generated_bids", "ON", HE8.date(), "A test.", "staff", EARLY)
    tick(DAM_CLOSE - HOUR)
    derate(100, DAM_CLOSE - HOUR)
    tick(DAM_CLOSE - HOUR)
    assert support()[8] == 100


def spin_of(stored):
    return fresh(stored).processed.hours[8][""].service_mws.get("SPIN")


def report_spin(now):
    return report_unavailable("UNIT", "SPIN", 12_00, HE8, HE8 + MINUTE, "", "ALFA", now)


def test_b16_a_report_and_its_end_have_active_bids_processed_again(cast):
    register(ra_capacity_mw=50, certified="SPIN", spin_mw=30)
    stored = bid(*flat(0, 50, 30))
    report = report_spin(EARLY)
    tick(EARLY)
    assert spin_of(stored) == 18_00
    end_notice(report, EARLY)
    tick(EARLY)
    assert spin_of(stored) == 30_00
    assert changes_told()[0].startswith("An unavailability report was")


def test_f4_a_sellers_reports_do_not_cut_the_buyers_bid(cast):
    register(ra_capacity_mw=150, certified="SPIN", spin_mw=30)
    derate(100)
    report_spin(EARLY)
    register(sc_id="BETA", effective_date=DAY)
    stored = bid(*flat(0, 50, 30), sc_id="BETA")
    assert (support()[8], spin_of(stored), stored.warnings) == (150, 30_00, [])


@pytest.mark.parametrize("send", [lambda now: derate(100, now), report_spin], ids=["outage", "report"])
def test_t4_one_that_comes_after_the_close_is_no_part_of_it_though_the_close_is_late(cast, send):
    register(ra_capacity_mw=150, certified="SPIN", spin_mw=30)
    stored = bid(*flat(0, 50, 30))
    send(DAM_CLOSE)
    tick(DAM_CLOSE + MINUTE)
    assert (fresh(stored).status, support()[8], spin_of(stored)) == ("CLEAN", 150, 30_00)
