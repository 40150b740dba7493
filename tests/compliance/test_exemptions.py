"""L8. UNIT loses $8 of spin at 07:00 and $3 at 07:05, and ALFA disputes a whole decade."""

from datetime import date

import pytest

from compliance.models import Exemption, Rescission
from compliance.operations import exemptions, penalties
from config import legacy_disputes
from market.models import Notification
from market.rules.errors import RuleError
from market.signals import money_changed
from tests.compliance.world import DAY, LATER, award, interval, lines, put
from tests.support import at, tick

FIRST, SECOND = at(f"{DAY}T07:00"), at(f"{DAY}T07:05")


@pytest.fixture
def dispute(market):
    put(award())
    put(interval("07:00", max_mw=62), interval("07:05", max_mw=67), interval("07:10"))
    tick(LATER)
    return legacy_disputes.open_dispute(
        "UNIT", "", at("2020-01-01T00:00"), at("2030-01-01T00:00"), "Meter.", "ALFA", LATER
    )


def line_id(start):
    return Rescission.objects.get(interval_start=start, replaced_in=None).id


def test_l8_upholding_exempts_the_lines_then_rescinded_and_none_found_later(dispute):
    legacy_disputes.decide_dispute(dispute, True, "Agreed.", "staff", LATER)
    put(interval("07:10", max_mw=69))
    put(award(service="NON_SPIN", mw=1))
    tick(LATER)
    assert {(service, status) for service, status in lines("service", "status") if service != "SPIN"} == {
        ("NON_SPIN", "RESCINDED")
    }
    assert [status for service, status in lines("service", "status") if service == "SPIN"] == [
        "EXEMPT",
        "EXEMPT",
        "RESCINDED",
    ]
    (item,) = Notification.objects.get(kind="dispute").items
    assert (item["exempted_lines"], item["exempted_amount"]) == (2, "11.00")


def test_l8_only_a_chosen_line_is_exempt_and_it_stays_so_when_corrected(dispute):
    legacy_disputes.decide_dispute(dispute, True, "In part.", "staff", LATER, [line_id(SECOND)])
    put(interval("07:05", max_mw=60))
    tick(LATER)
    assert lines("undispatchable_mw", "amount") == [("8.00", "8.00000"), ("10.00", "0.00000")]
    exemptions.revoke_exemption(Exemption.objects.get(), "Wrong.", "staff", LATER)
    tick(LATER)
    assert lines("amount") == [("8.00000",), ("10.00000",)]


def test_l8_a_line_that_changed_since_staff_saw_it_or_no_line_at_all_is_refused(dispute):
    seen = [line_id(FIRST)]
    put(interval("07:00", max_mw=50))
    tick(LATER)
    for chosen, cause in ((seen, "have changed"), ([], "at least one")):
        with pytest.raises(RuleError, match=cause):
            legacy_disputes.decide_dispute(dispute, True, "Agreed.", "staff", LATER, chosen)
    assert (legacy_disputes.Dispute.objects.get().status, Exemption.objects.count()) == ("OPEN", 0)


def test_l8_an_exemption_for_a_period_covers_lines_found_later(dispute):
    exemptions.grant_exemption("UNIT", "", FIRST, LATER, "Line outage.", "staff", LATER)
    tick(LATER)
    put(interval("07:10", max_mw=69))
    tick(LATER)
    assert lines("status") == [("EXEMPT",)] * 3


def test_l4_billing_hears_of_each_changed_line_and_penalty_share_with_its_cause(dispute):
    heard = []

    def listen(trade_dates, cause, lines=(), **_):
        heard.append((trade_dates, list(lines), cause))

    money_changed.connect(listen)
    try:
        exemptions.exempt_lines([("UNIT", SECOND, "SPIN")], "ALFA", "Bad meter", "maria", LATER)
        tick(LATER)
        penalty = penalties.record_penalty("W-1", date(2026, 7, 1), 100_00, "Reserves.", "maria", LATER)
        penalties.assign_share(penalty.pk, "ALFA", 40_00, "Short.", "maria", LATER)
    finally:
        money_changed.disconnect(listen)
    exempted = "maria upheld a dispute at 09:00 PDT on 2026-07-16: Bad meter."
    assigned = "maria assigned a share of the WECC penalty W-1 at 09:00 PDT on 2026-07-16: Short."
    assert heard == [
        ({date(2026, 7, 15)}, [], exempted),
        ({date(2026, 7, 15)}, [("ALFA", ("UNIT", SECOND, "SPIN"))], exempted),
        ({date(2026, 7, 1)}, [], assigned),
    ]
