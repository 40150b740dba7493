"""B14: bids that staff re-enter after a close."""

from io import StringIO

import pytest
from django.core.management import call_command

from bidding.imports import from_request
from bidding.models import Bid, BidGate
from bidding.operations.inputs import read_inputs
from bidding.operations.reentry import reenter_bids
from compliance.models import Verification
from compliance.operations.outage_reports import end_outage, report_outage
from compliance.operations.unavailability import end_notice, report_unavailable
from compliance.operations.verification import overrule
from compliance.rules.outages import Outage
from costs.operations import audits
from costs.operations.use_plans import withdraw_limit
from costs.operations.use_updates import attest
from market.admin.filters import list_url, row_url
from market.files.faults import Findings
from market.models import AuditEntry
from market.operations import clock
from market.operations.settings import change_setting
from market.rules.calendar import HOUR, MINUTE
from market.rules.errors import RuleError
from tests.bidding.driving import (
    DAM_CLOSE,
    RTM_CLOSE,
    RTM_OPEN,
    bid,
    cancellation,
    flat,
    fresh,
    give_costs,
    give_prices,
    offer,
    register,
    schedule,
    scheduled,
    support,
    told,
)
from tests.bidding.test_requests import TRADE_DATE, approve
from tests.bidding.test_running import generate
from tests.bidding.test_staying_true import award
from tests.costs.use_limits.helpers import give_limit
from tests.support import DAY, EARLY, agree, at, load, phy, tick
from tests.trades.helpers import prices
from trades.models import Gate

pytestmark = pytest.mark.usefixtures("cast")
LATER = at("2026-07-16T12:00")
AFTER = RTM_CLOSE + 10 * MINUTE
HE8 = at(f"{DAY}T07:00")


def reenter(*rows, now=LATER, sc_id="ALFA"):
    return [
        fresh(each.bid) for each in reenter_bids(from_request(list(rows), sc_id, now, Findings()), "Lost", "olga", now)
    ]


def test_b14_a_reentered_bid_replaces_the_clean_one_and_its_sc_is_told_once():
    earlier = bid(scheduled(20))
    tick(DAM_CLOSE)
    (new,) = reenter(scheduled(80))
    assert (fresh(earlier).status, new.status, support()) == ("OBSOLETE", "CLEAN", {8: 80})
    assert reenter(scheduled(80)) == []
    assert told("bid_reentered") == [("ALFA", 1)]
    assert AuditEntry.objects.filter(action="re-entered bids").first().reason == "Lost"


@pytest.mark.parametrize("generated", [False, True], ids=["a gate with no bid", "a generated bid"])
def test_b14_a_close_that_has_not_run_goes_first(generated):
    register(ra_capacity_mw=50)
    if generated:
        generate()
    reenter(scheduled(80))
    found = Bid.objects.filter(market="DAM", trade_date=DAY).order_by("origin").values_list("origin", "status")
    assert list(found) == [("GENERATED", "OBSOLETE")] * generated + [("SUBMITTED", "CLEAN")]


@pytest.mark.parametrize(
    ("bad", "options", "cause"),
    [
        (scheduled(201, market="RTM"), {}, "200"),
        (scheduled("lots", market="RTM"), {}, "lots"),
        (scheduled(5, market="RTM", hour=25), {}, "25"),
        (scheduled(5, trade_date="soon"), {}, "trade_date could not be read"),
        (scheduled(5, trade_date="2026-07-18"), {}, "have not closed"),
        (cancellation(market="RTM", hour=8), {}, "cancellation"),
        (scheduled(5, market="RTM"), {"sc_id": "BETA"}, "not a resource of BETA"),
    ],
    ids=["too high", "unreadable", "no such hour", "no date", "still open", "cancellation", "another SC"],
)
def test_b14_bids_are_reentered_all_or_none(bad, options, cause):
    with pytest.raises(RuleError, match=cause):
        reenter(scheduled(80), bad, **options)
    assert not Bid.objects.exists()


@pytest.mark.parametrize(
    "switched",
    [{EARLY: "OFF"}, {LATER: "OFF"}, {EARLY: "OFF", LATER: "ON"}],
    ids=["all along", "since the close", "at the close"],
)
def test_b14_x1_no_bid_is_reentered_where_bidding_is_off(switched):
    for now, value in switched.items():
        change_setting("sc_bids", value, TRADE_DATE, "We have our own.", "staff", now)
    with pytest.raises(RuleError, match="takes no bids"):
        reenter(scheduled(80))
    assert (Bid.objects.count(), support()) == (0, {})


@pytest.mark.parametrize("lost", [False, True], ids=["arrived", "lost"])
def test_b14_f4_a_bid_supports_no_phy_while_its_date_is_another_scs(lost):
    bid(scheduled(20 if lost else 80))
    tick(DAM_CLOSE)
    register(AFTER, effective_date="2026-07-10", sc_id="BETA")
    if lost:
        reenter(scheduled(80))
    assert (Bid.objects.get(status="CLEAN").sc_id, support()) == ("ALFA", {})
    register(LATER + HOUR, effective_date="2026-07-10", sc_id="ALFA")
    assert support() == {8: 80}


def test_b14_f4_a_buyer_is_told_that_its_generated_bid_is_obsolete_and_nothing_of_the_sellers(beta):
    register(ra_capacity_mw=50)
    generate()
    tick(DAM_CLOSE)
    register(AFTER, effective_date="2026-07-10", sc_id="BETA")
    reenter(scheduled(80))
    assert told("bid_reentered") == [("ALFA", 1)]
    (notice,) = [each for each in beta.rows("notifications/") if each["kind"] == "bid_failed"]
    (item,) = notice["items"]
    assert (item["origin"], item["status"]) == ("GENERATED", "OBSOLETE")
    assert "re-enter" not in str([notice, beta.get(f"bids/{item['id']}/"), beta.rows(f"bids/{item['id']}/history/")])


def test_b14_c2_staffs_verdict_at_the_close_stood_though_telemetry_had_spoken_since():
    register(certified="SPIN", spin_mw=40)
    give_costs()
    give_prices()
    before = at("2026-07-13T12:00")

    def samples(mw):
        rows = [f"UNIT,2026-07-13T0{hour}:{minute:02},{mw + bool(minute)}" for hour in (1, 2) for minute in range(17)]
        load("\n".join(["resource_id,time,mw", *rows]), before)
        tick(before)

    tests = [f"TEST,UNIT,SPIN,20,2026-07-13T0{hour}:00,2026-07-13T0{hour}:15" for hour in (1, 2)]
    load("\n".join(["kind,resource_id,service,mw,issued_at,ends_at", *tests]), before)
    samples(50)
    second = Verification.objects.filter(verdict="FAILED").latest("issued_at")
    overrule(second.pk, "PASSED", "The RTU froze.", "staff", before)
    samples(60)
    assert second.judgements.last().verdict == "FAILED"
    rows = [*flat(0, 80, 30), offer("SPIN", 10, 3)]
    timely = bid(*rows, now=at("2026-07-14T06:00"))
    tick(DAM_CLOSE)
    timely = fresh(timely)
    assert timely.status == "CLEAN"
    overrule(second.pk, "INCONCLUSIVE", "On second thoughts.", "staff", AFTER)
    Bid.objects.filter(id=timely.id).update(status="CANCELLED")  # As if it had been lost.
    (again,) = reenter(*rows)
    assert (again.inputs_digest, again.processed) == (timely.inputs_digest, timely.processed)


def _suspend():
    tests = [f"TEST,UNIT,SPIN,20,2026-07-15T0{hour}:00,2026-07-15T0{hour}:15" for hour in (1, 2)]
    samples = [f"UNIT,2026-07-15T0{hour}:{minute:02},50" for hour in (1, 2) for minute in range(17)]
    load("\n".join(["kind,resource_id,service,mw,issued_at,ends_at", *tests]), AFTER)
    load("\n".join(["resource_id,time,mw", *samples]), AFTER)


def _bar():
    audit = audits.open_audit("ALFA", TRADE_DATE, TRADE_DATE, "Why?", "staff", EARLY)
    audits.fail_audit(audit.id, TRADE_DATE, "No quotes.", "staff", AFTER)


def _fail_unanswered():
    """Its bar has no first date yet."""
    audit = audits.open_audit("ALFA", TRADE_DATE, TRADE_DATE, "Why?", "staff", at("2026-07-01T09:00"))
    tick(EARLY)
    return audit.id


def _derate(now):
    return report_outage("UNIT", Outage("", HE8, HE8 + HOUR, max_mw=90_00), "Pump", "ALFA", now)


def _report(now):
    return report_unavailable("UNIT", "SPIN", 15_00, HE8, HE8 + HOUR, "Pump", "ALFA", now)


# What was so at the close, and then what changed.
CHANGES = {
    "first schedule": (None, lambda _: schedule(120, AFTER)),
    "schedule corrected twice": (lambda: schedule(60), lambda _: [schedule(mw, AFTER) for mw in (70, 120)]),
    "award corrected": (lambda: award(5), lambda _: award(30, AFTER)),
    "index corrected": (None, lambda _: give_prices(10, AFTER)),
    "cost data corrected": (None, lambda _: load("resource_id,level_mw,average_cost\nUNIT,0,70\nUNIT,200,70", AFTER)),
    "Master File corrected": (None, lambda _: register(AFTER, ra_capacity_mw=10, certified="REG_UP")),
    "backdated version": (None, lambda _: register(AFTER, effective_date="2026-07-10", pmax_mw=170)),
    "backdated sale": (None, lambda _: register(AFTER, effective_date="2026-07-10", sc_id="BETA")),
    "derate": (None, lambda _: _derate(AFTER)),
    "derate ended": (lambda: _derate(RTM_OPEN).outage.id, lambda pk: end_outage(pk, "ALFA", AFTER)),
    "report": (None, lambda _: _report(AFTER)),
    "report ended": (lambda: _report(RTM_OPEN), lambda report: end_notice(report, AFTER)),
    "fuel request": (None, lambda _: approve(60, "RTM", AFTER)),
    "bar": (None, lambda _: _bar()),
    "bar dated later": (_fail_unanswered, lambda pk: audits.set_bar(pk, TRADE_DATE, "No answer.", "staff", AFTER)),
    "use limit": (None, lambda _: give_limit(AFTER)),
    "use limit withdrawn": (give_limit, lambda limit_id: withdraw_limit(limit_id, "A mistake", "staff", AFTER)),
    "use limit loaded and corrected": (None, lambda _: [give_limit(AFTER, limitation=each) for each in (10, 12)]),
    "use limit extended": (lambda: give_limit(end_date="2026-06-30"), lambda _: give_limit(AFTER)),
    "use limit shortened": (give_limit, lambda _: give_limit(AFTER, end_date="2026-06-30")),
    "suspension": (None, lambda _: _suspend()),
}


@pytest.mark.parametrize("name", CHANGES)
def test_b14_a_reentered_bid_comes_out_as_it_did_at_the_close_whatever_changed_since(name):
    before, after = CHANGES[name]
    register(ra_capacity_mw=150, certified="SPIN", spin_mw=40)
    give_costs()
    give_prices()
    rows = [*flat(0, 80, 30, market="RTM"), offer("SPIN", 10, 3, market="RTM")]
    made = before and before()
    timely = bid(*rows, now=RTM_OPEN)
    tick(RTM_CLOSE)
    timely = fresh(timely)
    after(made)
    tick(AFTER)

    def live():
        return read_inputs(["UNIT"], "RTM", TRADE_DATE, [8], RTM_CLOSE).digest("UNIT", 8)

    changed = live()
    assert changed != timely.inputs_digest or name == "suspension"  # That is seen once its day is over.
    Bid.objects.filter(id=timely.id).update(status="CANCELLED")  # As if it had been lost.
    (again,) = reenter(*rows)
    for field in ("status", "inputs_digest", "processed", "changes", "kept_costs_id"):
        assert getattr(again, field) == getattr(timely, field), field
    assert live() == changed


def test_b14_u3_a_limit_that_was_renewed_after_the_close_was_no_part_of_it():
    register(ra_capacity_mw=150)
    limit_id = give_limit(granularity="DAILY", end_date="2026-07-14")
    tick(DAM_CLOSE)
    attest(limit_id, "ALFA", DAM_CLOSE + HOUR)
    reenter(scheduled(80))
    assert support()[8] == 150


def test_b14_p7_the_desk_shows_what_a_bid_moves_and_then_flags_its_trade_gate(operator, auditor):
    bid(scheduled(20), scheduled(20, hour=9))
    agree(phy(mw="100"))
    tick("2026-07-14T11:00")
    schedule(100)
    prices("UNIT_NODE", 40)
    tick(LATER)
    clock.set_clock(LATER, "test")
    url = f"{list_url(BidGate)}do/reenter/"
    assert url in operator.get(row_url(BidGate, Bid.objects.get().gate_id)).text
    assert auditor.get(url).status_code == 403
    rows = f"market\ttrade_date\thour\tresource_id\tcomponent\tmw\tprice\r\nDAM\t{DAY}\t8\tUNIT\tSELF_SCHEDULE\t80\t"
    form = {"submitted_by": "alfa", "rows": rows, "reason": "Lost with its server."}
    preview = operator.post(url, form)
    # P4 no longer cuts 60 MW of the PHY, at $40.
    assert ("2,400.00 more" in preview.text, "and removes" in preview.text, support()) == (
        True,
        True,
        {8: 20, 9: 20},
    )
    operator.post(url, form | {name: preview.context[name] for name in ("previewed", "dollars")})
    assert (support(), Gate.objects.get(market="DAM", hour=8).times_flagged) == ({8: 80}, 1)
    assert "Nothing was re-entered" in operator.post(url, form | {"submitted_by": "BETA"}).text


def test_b14_the_command_reenters_an_offers_file(tmp_path):
    clock.set_clock(LATER, "test")
    file, said = tmp_path / "lost.csv", StringIO()
    file.write_text(
        f"submitted_by,market,trade_date,hour,resource_id,component,mw\nALFA,DAM,{DAY},8,UNIT,SELF_SCHEDULE,80"
    )
    call_command("reenter", file, "--reason=Lost", "--dry-run", stdout=said)
    assert support() == {}
    call_command("reenter", file, "--reason=Lost", stdout=said)
    assert (support(), "Re-entered 1 bid." in said.getvalue()) == ({8: 80}, True)
