"""L7, L8."""

import pytest

from billing.models import Dispute
from billing.operations import claims, disputes
from market.rules.errors import ConflictError, RuleError
from tests.billing import world as w
from tests.support import at, tick

SOON = w.NINTH + 2 * w.HOUR


@pytest.fixture(autouse=True)
def statement(cast):
    return w.published()


def spin_lines(statement):
    return [line["id"] for line in w.lines(statement) if line["charge"] == "NO_PAY_SPIN"]


def flagged():
    return Dispute.objects.exclude(flagged_at=None).count()


def test_l7_disputes_are_taken_until_the_twenty_second_business_day_ends():
    closing = at("2026-08-28T00:00")
    assert w.dispute(now=closing - w.SECOND).status == "OPEN"
    with pytest.raises(RuleError, match="until the end of 2026-08-27"):
        w.dispute("TRADES_DAM", now=closing)
    w.setting("dispute_days", "23", closing)
    assert w.dispute("TRADES_DAM", now=closing).status == "OPEN"


def test_l7_a_dispute_names_a_charge_and_lines_of_its_statement(statement):
    with pytest.raises(RuleError, match="no charge PENALTY"):
        w.dispute("PENALTY")
    with pytest.raises(RuleError, match="no line of TRADES_DAM"):
        w.dispute("TRADES_DAM", spin_lines(statement))
    with pytest.raises(RuleError, match="above"):
        w.dispute(amount=0)
    assert w.dispute() == w.dispute() != w.dispute(line_ids=spin_lines(statement)[:1])


def test_l7_a_withdrawn_dispute_takes_no_answer_and_an_answered_one_cannot_be_withdrawn():
    withdrawn, denied = w.dispute(), w.dispute("TRADES_DAM")
    assert disputes.withdraw(withdrawn, SOON).status == disputes.withdraw(withdrawn, SOON).status == "WITHDRAWN"
    with pytest.raises(ConflictError):
        disputes.award(withdrawn, 1_00, "Too late.", "staff", SOON)
    with pytest.raises(RuleError, match="reason"):
        disputes.deny(denied, "", "staff", SOON)
    disputes.deny(denied, "The price is right.", "staff", SOON)
    with pytest.raises(ConflictError):
        disputes.withdraw(denied, SOON)
    tick(SOON)
    assert len(w.versions()) == 1
    assert [item["status"] for item in w.told("statement_dispute")] == ["DENIED"]


def test_l7_a_partial_award_is_published_at_once_and_charged_to_no_other_sc():
    dispute = w.dispute("TRADES_DAM", amount=500_00)
    with pytest.raises(RuleError, match=r"at most the \$500.00"):
        disputes.award(dispute, 500_01, "Too much.", "staff", SOON)
    disputes.award(dispute, 125_50, "A quarter is fair.", "staff", SOON)
    tick(SOON)
    assert w.charges()["ADJUSTMENT"] == ("0.00", "-125.50", "-125.50")
    assert "A quarter is fair." in w.changes(w.latest())[0]["cause"]
    assert (len(w.versions("BETA")), flagged()) == (1, 0)


def test_l7_corrected_data_is_published_at_once():
    dispute = w.dispute()
    w.online("Y", "Y", now=SOON)
    disputes.close_as_corrected(dispute, "The meter was wrong.", "staff", SOON)
    tick(SOON)
    assert w.owed()["NO_PAY_SPIN"] == "0.00"


def test_l7_an_award_is_flagged_when_its_own_lines_change_and_can_be_reversed(statement):
    dispute = w.dispute(line_ids=spin_lines(statement)[1:], amount=20_00)
    disputes.award(dispute, 20_00, "Goodwill.", "staff", SOON)
    w.online("Y", "N", now=SOON)
    tick(SOON)
    assert flagged() == 0
    w.online("Y", "Y", now=SOON)
    tick(SOON)
    assert flagged() == 1
    disputes.reverse_award(dispute, "The correction covers it.", "staff", SOON)
    tick(SOON)
    assert (w.charges()["ADJUSTMENT"], flagged()) == (("-20.00", "0.00", "20.00"), 0)
    with pytest.raises(ConflictError):
        disputes.reverse_award(dispute, "Again.", "staff", SOON)


def test_l7_a_kept_award_is_flagged_again_only_by_a_new_change():
    dispute = w.dispute("TRADES_DAM")
    disputes.award(dispute, 1_00, "Goodwill.", "staff", SOON)
    w.price(41, now=SOON)
    tick(SOON)
    disputes.keep_award(dispute, "It still holds.", "staff", SOON)
    w.publish(SOON)
    assert flagged() == 0
    w.price(42, now=SOON)
    tick(SOON)
    assert flagged() == 1


def test_l7_an_award_on_the_awards_is_not_flagged_by_itself():
    disputes.award(w.dispute(), 1_00, "A little.", "staff", SOON)
    tick(SOON)
    again = claims.open_dispute(w.latest(), "ADJUSTMENT", [], 39_00, "Too little.", SOON)
    disputes.award(again, 4_00, "A little more.", "staff", SOON)
    tick(SOON)
    assert (w.owed()["ADJUSTMENT"], flagged()) == ("-5.00", 0)


def test_l8_only_the_chosen_lines_are_exempted_and_none_found_later(statement):
    dispute = w.dispute()
    disputes.exempt(dispute, spin_lines(statement)[:1], "Our telemetry failed.", "staff", SOON)
    tick(SOON)
    assert w.owed()["NO_PAY_SPIN"] == "20.00"
    assert "Our telemetry failed." in w.changes(w.latest())[0]["cause"]
    w.online("N", "N", "N", now=SOON)
    w.publish(SOON)
    assert w.owed()["NO_PAY_SPIN"] == "40.00"


def test_l8_lines_outside_the_dispute_cannot_be_exempted(statement):
    first, second = spin_lines(statement)
    with pytest.raises(ConflictError):
        disputes.exempt(w.dispute(line_ids=[first]), [second], "Not that one.", "staff", SOON)
    with pytest.raises(ConflictError):
        disputes.exempt(w.dispute("TRADES_DAM"), [w.lines(statement)[0]["id"]], "A trade.", "staff", SOON)
