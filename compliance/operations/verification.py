"""C1-C3, C10-C12: issuing instructions, judging them, and overruling verdicts."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter

from django.db import transaction

from compliance.models import Judgement, RetestRequest, Verification
from compliance.operations.certification import before_standing_changes, certifications_for, review
from compliance.operations.judging import judge_those_over
from compliance.operations.registry import lock_resources
from compliance.operations.saving import save_fields
from compliance.rules import terms, verdicts
from market.db.bulk import chunks
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.amounts import brief, mw_text
from market.rules.calendar import iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM

_ADVANCED = (
    "state",
    "sc_id",
    "due_at",
    "due_causes",
    "mw",
    "sold_mw",
    "baseline_mw",
    "deadline_at",
    "ideal_deadline_at",
    "response_mw",
    "bad_samples",
    "findings",
    "verdict",
    "reason",
    "explanation",
)
_BY_THE_CLOCK = "Its hold period ended."
# Their telemetry is read in one query, and held in memory.
_JUDGED_AT_ONCE = 50


def notice_of(test: Verification, kind: str, message: str, **details: str) -> Notice:
    item = {"id": str(test.id), **test.key._asdict(), "issued_at": iso(test.issued_at), "verdict": test.verdict}
    return Notice(test.sc_id or "", kind, f"{test}: {message}", [item | details | {"message": message}])


def announce(tests: Sequence[Verification], now: datetime) -> None:
    """C6: issue these tests, so that their SC can see them. The caller saves them."""
    if not tests:
        return
    owners = Owners({test.resource_id for test in tests})
    notifications = []
    for test in tests:
        test.state = terms.ISSUED
        test.sc_id = owners.at(test.resource_id, test.issued_at)
        if test.target_mw is None:
            asked, details = f"{brief(test.mw or 0)} MW", {"mw": mw_text(test.mw or 0)}
        else:
            asked, details = f"a target of {brief(test.target_mw)} MW", {"target_mw": mw_text(test.target_mw)}
        message = f"{asked} from {show_time(test.issued_at)} until {show_time(test.ends_at)}."
        notifications.append(notice_of(test, "instruction", message, **details, ends_at=iso(test.ends_at)))
    notify(notifications, now)
    answer_retests(tests)


def answer_retests(tests: Sequence[Verification]) -> None:
    """C5: a request stays open until a test is issued on a date of the SC that sent it, once that is ready."""
    resource_ids = {test.resource_id for test in tests}
    waiting = RetestRequest.objects.filter(certification__resource__any=resource_ids, tested_at=None)
    answered = []
    for request in waiting.select_related("certification"):
        asked_at = request.recorded_at.replace(microsecond=0)  # An instruction's time is cut to the second.
        ready_at = max(asked_at, request.not_before or asked_at)
        answers = [test for test in tests if (test.key, test.sc_id) == (request.certification.key, request.sc_id)]
        if times := [test.issued_at for test in answers if test.kind == terms.TEST and test.issued_at >= ready_at]:
            request.tested_at = min(times)
            answered.append(request)
    save_fields(answered, ("tested_at",))


def follow_owners(tests: Sequence[Verification], now: datetime) -> None:
    """F4: a backdated change of SC moves a test that has been announced."""
    if not tests:
        return
    owners = Owners({test.resource_id for test in tests})
    notifications = []
    for test in tests:
        sc_id = owners.at(test.resource_id, test.issued_at)
        if sc_id != test.sc_id:
            issued = f"It was issued at {show_time(test.issued_at)}, on a date that is"
            notifications.append(notice_of(test, "instruction", f"{issued} no longer yours."))
            test.sc_id = sc_id
            notifications.append(notice_of(test, "instruction", f"{issued} now yours."))
    notify(notifications, now)


def _record_verdicts(results: Sequence[tuple[Verification, verdicts.Verdict]], now: datetime) -> None:
    """A verdict that differs from telemetry's last is a new judgement, which names its cause."""
    earlier = Judgement.objects.filter(verification__any=[test.id for test, _ in results], by_staff=False)
    last = {
        each.verification_id: verdicts.Verdict(each.verdict, each.reason, each.response_mw, each.explanation)
        for each in earlier.order_by("id")
    }
    judgements, notifications = [], []
    for test, result in results:
        cause = test.take_cause(otherwise=_BY_THE_CLOCK)
        test.state = terms.JUDGED
        test.due_at = None
        test.response_mw = result.response_mw
        if last.get(test.id) == result:
            continue
        judgements.append(
            Judgement(verification=test, cause=cause, by_staff=False, actor=SYSTEM, recorded_at=now, **result._asdict())
        )
        message = f"{result.verdict}{' when judged again' if test.id in last else ''}. {result.explanation}"
        if test.overruled:
            message += f" The verdict of staff, {test.verdict}, stands."
        else:
            test.verdict = result.verdict
            test.reason = result.reason
            test.explanation = result.explanation
        notifications.append(notice_of(test, "verdict", message, cause=cause))
    Judgement.objects.bulk_create(judgements)
    notify(notifications, now)


def _review(tests: Sequence[Verification], now: datetime) -> None:
    if keys := {test.key for test in tests if test.state == terms.JUDGED}:
        review(certifications_for(keys), now)


def _lock_due(test_ids: Sequence[int], now: datetime) -> list[Verification]:
    """All that are due of these tests' resources."""
    due = Verification.objects.filter(due_at__lte=now)
    resource_ids = set(due.filter(id__any=test_ids).values_list("resource_id", flat=True))
    lock_resources(resource_ids)
    return list(due.filter(resource__any=resource_ids).order_by("id").select_for_update(no_key=True))


def lock(test_ids: Sequence[int]) -> list[Verification]:
    tests = Verification.objects.filter(id__any=test_ids)
    lock_resources(set(tests.values_list("resource_id", flat=True)))
    return list(tests.order_by("id").select_for_update(no_key=True))


@transaction.atomic
def advance(test_ids: Sequence[int], now: datetime) -> None:
    """Issue those whose time has come, and judge those that are over.

    C5: the rest of their resources' due tests go with them. A standing that was worked out from only some would tell
    the SC of steps that the others then withdraw.
    """
    before_standing_changes(SYSTEM, now)
    tests = sorted(_lock_due(test_ids, now), key=attrgetter("issued_at"))
    follow_owners([test for test in tests if test.sc_id], now)
    announce([test for test in tests if test.state == terms.PLANNED and test.issued_at <= now], now)
    for test in tests:
        test.due_at = test.issued_at if test.state == terms.PLANNED else None
    for announced in chunks((test for test in tests if test.state in terms.ANNOUNCED), _JUDGED_AT_ONCE):
        _record_verdicts(judge_those_over(announced, now), now)
    save_fields(tests, _ADVANCED)
    _review(tests, now)


@transaction.atomic
def overrule(test_id: int, verdict: str, reason: str, actor: str, now: datetime) -> None:
    """C2: replace a verdict with staff's.

    It stands until staff overrule it again; telemetry's later verdicts are recorded beside it.
    """
    before_standing_changes(actor, now)
    (test,) = lock([test_id])
    if test.state != terms.JUDGED:
        raise RuleError("Only a verdict can be overruled, and there is none yet.")
    if verdict == test.verdict or verdict not in terms.VERDICTS:
        raise RuleError(f"The verdict is {test.verdict}; give one of the other two.")
    follow_owners([test], now)
    trade_date = trade_date_of(test.issued_at)
    change = f"{test}: {test.verdict} to {verdict}"
    record_with_reason(actor, "overruled a verdict", change, now, reason, dates=(trade_date, trade_date))
    test.explanation = f"Staff changed the verdict from {test.verdict} to {verdict}: {reason}"
    test.verdict = verdict
    test.reason = "overruled"
    test.overruled = True
    test.save()
    cause = cause_of(actor, "overruled the verdict", reason, now)
    test.judgements.create(
        verdict=verdict,
        reason=test.reason,
        explanation=test.explanation,
        cause=cause,
        by_staff=True,
        actor=actor,
        recorded_at=now,
    )
    notify([notice_of(test, "verdict", test.explanation, cause=cause)], now)
    _review([test], now)
