"""K20. An audit that opens on Tuesday 14 July must be answered by the end of Tuesday 21 July."""

from datetime import date, timedelta

import pytest

from costs.admin.audits import audit_alerts
from costs.models import ReferenceAudit
from costs.operations import audits
from costs.queries.reference_requests import barred_scs
from market.db.locks import NotYetError
from market.models import Evidence
from market.operations.access import OPERATOR
from market.operations.deadlines import receipts
from market.rules.errors import ConflictError, RuleError
from market.rules.requests import RejectedRequestError
from tests.admin.conftest import signed_in
from tests.api.client import pick
from tests.costs.test_pages import api
from tests.costs.test_reference_requests import told
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("fleet")
DUE = at("2026-07-22T00:00")
JUST_IN_TIME = DUE - timedelta(microseconds=1)


def opened():
    return audits.open_audit("ALFA", date(2026, 7, 1), date(2026, 7, 7), "Show your quotes.", "staff", EARLY).id


def status(audit_id):
    return ReferenceAudit.objects.get(pk=audit_id).status


def barred(*days):
    return ["ALFA" in barred_scs(date.fromisoformat(day)) for day in days]


def waiting():
    return [alert.number for alert in audit_alerts()]


def test_k20_the_sc_answers_once_and_a_retry_changes_nothing():
    audit_id = opened()
    path, alfa = f"reference-audits/{audit_id}/answer/", api("ALFA")
    answer = {"explanation": "Gas rose.", "evidence": "A quote"}
    api("BETA").post(path, answer, 404)
    assert alfa.post(path, {}, 400)["reason"] == "bad_field"
    assert alfa.post(path, answer) == alfa.post(path, answer)
    alfa.post(path, answer | {"evidence": "Another"}, 409)
    tick(DUE)
    assert (pick(alfa.rows("reference-audits/"), "status"), api("BETA").rows("reference-audits/")) == (["ANSWERED"], [])
    assert (Evidence.objects.count(), len(told("reference_audit")), waiting()) == (1, 2, [1, 0])
    audits.pass_audit(audit_id, "They agree.", "staff", DUE)
    assert (status(audit_id), barred("2026-07-30"), waiting()) == ("PASSED", [False], [0, 0])


def test_k20_with_no_answer_it_fails_and_its_bar_waits_for_staffs_date():
    audit_id = opened()
    tick(JUST_IN_TIME)
    with pytest.raises(RejectedRequestError, match="was due before"):
        audits.answer_audit(audit_id, "Late", None, DUE)
    assert status(audit_id) == "OPEN"
    tick(DUE)
    assert (status(audit_id), barred("2026-07-30"), waiting()) == ("FAILED", [False], [0, 1])
    audits.set_bar(audit_id, date(2026, 7, 25), "As usual.", "staff", at("2026-07-23T09:00"))
    # The notice was on 22 July.
    assert barred("2026-07-24", "2026-07-25", "2026-09-20", "2026-09-21") == [False, True, True, False]
    assert waiting() == [0, 0]


def test_t4_an_audit_does_not_fail_while_an_earlier_receipt_is_unfinished(monkeypatch):
    audit_id = opened()
    monkeypatch.setattr(receipts, "is_settled", lambda instant: False)
    with pytest.raises(NotYetError):
        audits.fail_unanswered([audit_id], DUE)
    audits.answer_audit(audit_id, "Just in time", None, JUST_IN_TIME)
    audits.fail_unanswered([audit_id], DUE)
    assert status(audit_id) == "ANSWERED"


def test_k20_a_second_failure_bars_for_180_days_and_each_bar_is_lifted_alone():
    first, second = opened(), opened()
    for outside in (date(2026, 7, 13), date(2026, 9, 13)):
        with pytest.raises(RuleError, match="must start from today"):
            audits.fail_audit(first, outside, "No quotes.", "staff", EARLY)
    audits.fail_audit(first, date(2026, 7, 16), "No quotes.", "staff", EARLY)
    audits.fail_audit(second, date(2026, 7, 20), "None again.", "staff", EARLY)
    assert barred_scs(date(2026, 7, 16)) == {"ALFA": date(2026, 9, 12)}
    assert barred_scs(date(2026, 7, 20)) == {"ALFA": date(2027, 1, 10)}
    with pytest.raises(RuleError, match="Give a reason"):
        audits.lift_bar(second, " ", "staff", EARLY)
    audits.lift_bar(second, "The dispute was upheld.", "staff", EARLY)
    assert barred("2026-09-12", "2026-09-13") == [True, False]
    with pytest.raises(ConflictError):
        audits.pass_audit(first, "Second thoughts.", "staff", EARLY)


def test_k20_staff_open_fail_and_lift_on_the_desk():
    operator, start = signed_in("operator", OPERATOR), "/admin/costs/referenceaudit/"
    form = {"sc_id": "alfa", "from_date": "2026-07-01", "to_date": "2026-07-07", "reason": "Show your quotes."}
    assert "There is no SC GHOST" in operator.post(f"{start}do/open/", form | {"sc_id": "ghost"}).text
    operator.post(f"{start}do/open/", form)
    row = f"{start}{ReferenceAudit.objects.get().id}/do/"
    assert "through 2026-09-12" in operator.get(f"{row}fail/").text
    operator.post(f"{row}fail/", {"barred_from": "2026-07-16", "reason": "No quotes."})
    assert barred("2026-07-16") == [True]
    operator.post(f"{row}lift/", {"reason": "They were found."})
    assert (barred("2026-07-16"), "no longer bars you" in told("reference_audit")[-1]) == ([False], True)
