"""C15: voiding a mistaken test or audit, and restoring it."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from compliance.models import Judgement, Verification
from compliance.operations.certification import before_standing_changes, certifications_for, review_after_verdicts
from compliance.operations.due import mark_due
from compliance.operations.instructions import is_given
from compliance.operations.verification import answer_retests, follow_owners, lock, notice_of
from compliance.rules import terms
from compliance.rules.events import SAME_EVENT
from market.db.locks import lock_inputs, retried
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import notify
from market.operations.masterfile.reference import cause_of
from market.rules.errors import RuleError

_VOIDED = "It is void, and counts in no rule (C15)."
_RESTORED = "It is restored, and counts again (C15)."


def can_be_voided(test: Verification) -> bool:
    return is_given(test) and test.state != terms.VOID


def _record(test: Verification, cause: str, actor: str, now: datetime) -> None:
    test.save()
    if test.verdict and test.sc_id:
        test.judgements.create(
            verdict=test.verdict,
            reason=test.reason,
            response_mw=test.response_mw,
            explanation=test.explanation,
            cause=cause,
            by_staff=True,
            actor=actor,
            recorded_at=now,
        )


def _follow_sales(tests: Sequence[Verification], now: datetime) -> None:
    """F4: one may still be due, and the news is for the SC that has the test now."""
    follow_owners([test for test in tests if test.sc_id], now)


def _follow(tests: Sequence[Verification], news: str, cause: str, now: datetime) -> None:
    """Tell the SCs that had been told of these tests, and work out again what they bear on."""
    told = [test for test in tests if test.sc_id]
    if not told:
        return
    notify((notice_of(test, "verdict", f"{news} {cause}", cause=cause) for test in told), now)
    certifications = certifications_for({test.key for test in told})
    for certification in certifications:
        starts = [test.issued_at for test in told if test.key == certification.key and test.state == terms.VOID]
        for issued_at in starts:  # C9: an earlier instruction may have joined the one that answered it.
            answered = certification.retests.filter(tested_at__gte=issued_at, tested_at__lt=issued_at + SAME_EVENT)
            answered.update(tested_at=None)
    resource_ids = {test.resource_id for test in told}
    answer_retests(list(Verification.objects.filter(resource__any=resource_ids, state__in=terms.ANNOUNCED)))
    review_after_verdicts(certifications, now)


def void_all(tests: Sequence[Verification], cause: str, actor: str, now: datetime) -> None:
    """The caller has locked them."""
    _follow_sales(tests, now)
    for test in tests:
        test.state = test.verdict = terms.VOID
        test.reason = "voided"
        test.explanation = f"{_VOIDED} {cause}"
        test.standing = test.due_causes = ""
        test.due_at = None
        _record(test, cause, actor, now)
    _follow(tests, _VOIDED, cause, now)


def _verdict_that_stood(test: Verification) -> Judgement | None:
    given = test.judgements.exclude(verdict=terms.VOID)
    return given.filter(by_staff=test.overruled).last()


def restore_all(tests: Sequence[Verification], cause: str, actor: str, now: datetime) -> None:
    """Each has its last verdict again, until it is judged on what was loaded meanwhile. The caller has locked them."""
    _follow_sales(tests, now)
    for test in tests:
        if stood := _verdict_that_stood(test):
            test.state = terms.JUDGED
            test.verdict = stood.verdict
            test.reason = stood.reason
            test.explanation = stood.explanation
        else:
            test.state = terms.ISSUED if test.sc_id else terms.PLANNED
            test.verdict = test.reason = test.explanation = ""
        _record(test, cause, actor, now)
    mark_due(Verification.objects.filter(id__any=[test.id for test in tests]), cause)
    _follow(tests, _RESTORED, cause, now)


def _locked(test_id: int, actor: str, now: datetime) -> Verification:
    lock_inputs()  # A load that is being stored has passed rows over, or not, by what was void.
    before_standing_changes(actor, now)
    (test,) = lock([test_id])
    return test


@retried()
@transaction.atomic
def void(test_id: int, reason: str, actor: str, now: datetime) -> None:
    test = _locked(test_id, actor, now)
    if not can_be_voided(test):
        raise RuleError(f"Only an instruction that was issued or loaded can be voided; this is {test.state.lower()}.")
    record_with_reason(actor, "voided a test or audit", test, now, reason)
    void_all([test], cause_of(actor, "voided it", reason, now), actor, now)


@retried()
@transaction.atomic
def restore(test_id: int, reason: str, actor: str, now: datetime) -> None:
    test = _locked(test_id, actor, now)
    if test.state != terms.VOID:
        raise RuleError("Only a void test or audit can be restored.")
    record_with_reason(actor, "restored a test or audit", test, now, reason)
    restore_all([test], cause_of(actor, "restored it", reason, now), actor, now)
