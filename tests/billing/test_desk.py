"""Billing on the desk, and the step that shows the dollars (L9)."""

import pytest

from billing.models import Dispute, Run
from billing.operations import claims, disputes
from market.models import Setting
from market.operations import clock
from market.operations.access import ANALYST, AUDITOR, OPERATOR
from tests.admin.conftest import signed_in
from tests.billing import world as w
from tests.support import DAY, at, tick

SOON = w.NINTH + 2 * w.HOUR


@pytest.fixture
def staff(cast):
    w.published()
    clock.set_clock(SOON, "test")
    return signed_in("maria", OPERATOR, ANALYST)


def text(response):
    assert response.status_code == 200
    return response.content.decode()


def states(client):
    weeks = client.get("/admin/statements/?month=2026-07").context["weeks"]
    return {str(day.trade_date): day.states for week in weeks for day in week if day.states}


def test_l2_the_calendar_shows_a_date_as_outdated_until_staff_publish_it(staff):
    assert states(staff) == {DAY: ["PUBLISHED"]}
    w.price(41, now=SOON, reason="CAISO corrected it.")
    w.award("REG_UP", self_provided_mw=5, now=SOON)
    tick(SOON)
    assert states(staff) == {DAY: ["PUBLISHED", "OUTDATED"]}
    assert "CAISO corrected it." in text(staff.get(f"/admin/statements/day/{DAY}/"))
    url = f"/admin/statements/day/{DAY}/do/publish/"
    asked = staff.get(url)
    assert "-2,050.00" in text(asked)
    assert signed_in("audrey", AUDITOR).post(url, {"reason": "Not mine to do."}).status_code == 403
    for _ in range(2):
        assert staff.post(url, {"reason": "Early.", "ticket": asked.context["ticket"]}).status_code == 302
    assert Run.objects.count() == 2
    assert states(staff) == {DAY: ["PUBLISHED", "INCOMPLETE"]}


def test_l4_l6_what_changed_between_two_versions_and_the_account(staff):
    tick(at("2026-08-01T00:00"))
    for value in (41, 43):
        w.price(value, now=at("2026-08-03T09:00"), reason=f"Now {value}.")
        w.publish(at("2026-08-03T09:00"))
    url = f"/admin/statements/changes/{w.latest().id}/"
    assert "Now 41." not in text(staff.get(url))
    assert all(part in text(staff.get(f"{url}?since=3&until=1")) for part in ("Now 41.", "Now 43.", ">150.00<"))
    assert "Select a valid choice" in text(staff.get(f"{url}?since=9"))
    account = staff.get("/admin/statements/accounts/ALFA/").context["sections"][0].context["pairs"]
    assert [value for _, value in account[1:]] == ["2,040.00", "150.00", "2,190.00"]
    assert "2,190.00" in text(staff.get("/admin/statements/accounts/"))
    totals = staff.get(f"/admin/billing/statement/?sc=ALFA&versions=latest&day={DAY}").context["totals"]
    assert ("current ($)", "2,190.00") in totals
    assert "2,190.00" in text(staff.get(f"/admin/billing/statement/{w.latest().id}/html/"))


def test_pages_need_a_role_and_a_real_date(staff):
    nobody = signed_in("nobody")
    for url in ("statements/", f"statements/day/{DAY}/", "statements/accounts/ALFA/", "disputes/"):
        assert nobody.get(f"/admin/{url}").status_code == 403
    assert nobody.get(f"/admin/billing/statement/{w.latest().id}/xlsx/").status_code == 403
    for url in ("statements/?month=0001-01", "statements/day/never/", "statements/accounts/NOBODY/"):
        assert staff.get(f"/admin/{url}").status_code == 404


def test_l7_both_kinds_of_dispute_share_one_queue(staff):
    w.dispute()
    claims.dispute_period("UNIT", "SPIN", at(f"{DAY}T07:00"), at(f"{DAY}T08:00"), "It was on line.", "ALFA", SOON)
    queue = text(staff.get("/admin/disputes/"))
    assert queue.index("The meter was wrong.") < queue.index("It was on line.")


def test_l9_an_award_is_made_only_on_the_terms_whose_dollars_were_shown(staff):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/award/"
    assert "Show the dollars" in text(staff.get(url))
    assert "at most the $40.00" in text(staff.post(url, {"amount": "41", "reason": "Fair."}))
    assert "no more than 14 digits" in text(staff.post(url, {"amount": "1e999999", "reason": "Fair."}))
    shown = staff.post(url, {"amount": "15", "reason": "Fair."})
    assert all(part in text(shown) for part in (">2,025.00<", ">-15.00<", "outdate 1 published statement"))
    altered = staff.post(url, {"amount": "30", "reason": "Fair.", "previewed": shown.context["previewed"]})
    assert ">-30.00<" in text(altered)
    assert Dispute.objects.get().status == "OPEN"
    staff.post(url, {"amount": "30", "reason": "On second thoughts.", "previewed": altered.context["previewed"]})
    assert Dispute.objects.get().awarded == 30_00


def test_l8_staff_choose_the_lines_to_exempt_and_see_their_total(staff):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/exempt/"
    asked = staff.get(url)
    assert "2 lines for $40.00" in text(asked)
    chosen = {"lines": asked.context["form"]["lines"].value()[:1], "reason": "Our telemetry failed."}
    shown = staff.post(url, chosen)
    assert ">-20.00<" in text(shown)
    staff.post(url, chosen | {"previewed": shown.context["previewed"]})
    tick(SOON + w.HOUR)
    assert w.owed()["NO_PAY_SPIN"] == "20.00"


def test_l8_lines_whose_amounts_changed_since_staff_saw_them_are_not_exempted(staff):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/exempt/"
    chosen = {"lines": staff.get(url).context["form"]["lines"].value(), "reason": "Our telemetry failed."}
    chosen["previewed"] = staff.post(url, chosen).context["previewed"]
    w.award(price=1200, now=SOON)
    tick(SOON)
    assert "have changed since you saw them" in text(staff.post(url, chosen))
    assert Dispute.objects.get().status == "OPEN"


def test_l7_a_second_award_on_one_charge_is_warned_of(staff):
    disputes.award(w.dispute(), 40_00, "All of it.", "staff", SOON)
    shown = staff.post(f"/admin/billing/dispute/{w.dispute().id}/do/award/", {"amount": "39", "reason": "Again."})
    assert "come to $40.00. With this award, the SC gets $79.00" in text(shown)


def test_l7_an_award_on_lines_corrected_since_the_statement_is_warned_of(staff):
    url = f"/admin/billing/dispute/{w.dispute('TRADES_DAM', amount=500_00).id}/do/award/"
    terms = {"amount": "500", "reason": "The price was wrong."}
    assert "have changed since the statement" not in text(staff.post(url, terms))
    w.price(30, now=SOON)
    tick(SOON)
    assert "have changed since the statement, from $2,000.00 to $1,500.00" in text(staff.post(url, terms))


def test_l7_saying_that_the_data_is_corrected_is_warned_of_until_it_is(staff):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/corrected/"
    assert "No disputed amount has changed" in text(staff.get(url))
    w.online("Y", now=SOON)
    tick(SOON)
    assert "No disputed amount has changed" not in text(staff.get(url))


@pytest.mark.parametrize("answer", ["deny", "corrected"])
def test_l7_l9_an_answer_shows_the_other_changes_that_its_run_would_publish(staff, answer):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/{answer}/"
    assert "would also publish" not in text(staff.get(url))
    w.price(4000, now=SOON)
    assert "would also publish earlier changes: SCs would be charged $198,000.00 more" in text(staff.get(url))


def test_l2_l7_an_award_on_a_date_that_is_not_billed_promises_no_run(staff):
    url = f"/admin/billing/dispute/{w.dispute().id}/do/award/"
    w.setting("billing_from", "2026-07-16", SOON)
    terms = {"amount": "15", "reason": "Fair."}
    shown = staff.post(url, terms)
    assert "no run will show the answer" in text(shown)
    assert "no run follows" in text(staff.post(url, terms | {"previewed": shown.context["previewed"]}, follow=True))


def test_l9_billing_from_is_moved_only_after_its_dollars_were_shown(staff):
    w.price(41, now=SOON)
    terms = {"name": "billing_from", "value": "2026-08-01", "effective_date": "2026-11-08", "reason": "A typo."}
    assert ">-50.00<" in text(staff.post("/admin/market/setting/do/bids-and-statements/", terms))
    assert not Setting.objects.exists()


def test_an_outdated_statement_is_marked_with_its_dollars_wherever_it_is_shown(staff):
    pages = (f"billing/statement/{w.latest().id}/change/", "statements/accounts/ALFA/", f"statements/day/{DAY}/")
    w.online("Y", now=SOON)
    tick(SOON)
    for url in pages:
        assert all(part in text(staff.get(f"/admin/{url}")) for part in ("outdated 1 statement", ">2,020.00<"))
    assert "outdated" not in text(staff.get("/admin/statements/accounts/BETA/"))


def page_of(client, dispute):
    return text(client.get(f"/admin/billing/dispute/{dispute.id}/change/"))


def test_l7_a_partly_upheld_dispute_shows_its_lines_and_a_reversed_award_its_amount(staff):
    partly, reversed_award = w.dispute(), w.dispute("TRADES_DAM")
    disputes.exempt(partly, [f"NO_PAY/UNIT/{DAY}T14:05:00Z/SPIN"], "That one.", "maria", SOON)
    disputes.award(reversed_award, 12_34, "Fair.", "maria", SOON)
    disputes.reverse_award(reversed_award, "Not fair.", "maria", SOON)
    exempted = page_of(staff, partly).partition("Lines exempted")[2].partition("The disputed lines")[0]
    assert ("07:05" in exempted, "07:00" in exempted, ">20.00000<" in exempted) == (True, False, True)
    assert all(part in page_of(staff, reversed_award) for part in (">12.34<", ">-12.34<", "Not fair."))
    assert all(part in text(staff.get("/admin/billing/dispute/")) for part in ("12.34, reversed", ">20.00<"))


def test_l7_an_operator_learns_who_answers_and_where_the_data_is_corrected(cast):
    w.sold_from_the_unit()
    w.schedule(20)
    tick(w.NINTH)
    shown = page_of(signed_in("olga", OPERATOR), w.dispute("TRADES_DAM"))
    assert "analyst role can answer" in shown
    assert all(f'href="/admin/{url}"' in shown for url in ("upload/", f"trades/gate/{w.GATE}/do/rerun/"))


def test_release_2s_addresses_lead_to_the_one_dispute(staff):
    period = claims.dispute_period("UNIT", "", at(f"{DAY}T07:00"), at(f"{DAY}T08:00"), "On line.", "ALFA", SOON)
    assert "On line." in text(staff.get("/admin/compliance/dispute/", follow=True))
    assert "On line." in text(staff.get(f"/admin/compliance/dispute/{period.id}/change/", follow=True))
    assert "2 lines for $40.00" in text(staff.get(f"/admin/compliance/dispute/{period.id}/do/uphold/"))
    staff.post(f"/admin/compliance/dispute/{period.id}/do/deny/", {"reason": "It was not."})
    assert Dispute.objects.get().status == "DENIED"
