"""C1-C3: issuing instructions, judging them, and overruling verdicts."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from compliance.models import Judgement, RetestRequest, Verification
from compliance.operations.certification import certifications_for, review
from compliance.operations.registry import lock_resources, owners, registered
from compliance.operations.telemetry import last_sample, samples_between
from compliance.rules import terms, verdicts
from compliance.rules.capability import Registered
from compliance.rules.findings import findings
from compliance.rules.samples import SECOND, moment, ticks
from market.operations.audit import record_with_reason
from market.operations.notifications import Notice, notify
from market.operations.settings import Settings
from market.rules.amounts import ONE, brief
from market.rules.calendar import iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM


def _notice(test: Verification, kind: str, message: str) -> Notice:
    item = {
        "id": str(test.id),
        "resource_id": test.resource_id,
        "configuration": test.configuration,
        "service": test.service,
        "issued_at": iso(test.issued_at),
        "verdict": test.verdict,
        "message": message,
    }
    return Notice(test.sc_id or "", kind, f"{test}: {message}", [item])


def announce(test: Verification, now: datetime) -> None:
    """C6: from here on the SC can see it."""
    test.state, test.sc_id = terms.ISSUED, owners([test.resource_id])[test.resource_id]
    message = f"{brief(test.mw)} MW from {show_time(test.issued_at)} until {show_time(test.ends_at)}."
    notify([_notice(test, "instruction", message)], now)
    if test.kind == terms.TEST:
        RetestRequest.objects.filter(
            certification__resource=test.resource_id,
            certification__configuration=test.configuration,
            certification__service=test.service,
            recorded_at__lte=test.issued_at,
            tested_at=None,
        ).update(tested_at=test.issued_at)


def _judge(test: Verification, unit: Registered, settings: Settings, now: datetime) -> None:
    order = verdicts.Instruction(test.service, test.mw, ticks(test.issued_at), ticks(test.ends_at))
    baseline = last_sample(test.resource_id, test.issued_at)
    times = verdicts.timing(order, unit, baseline)
    test.baseline_mw, test.deadline_at = baseline.mw if baseline else None, moment(times.deadline)
    if now < moment(times.hold_ends):
        test.due_at = moment(times.hold_ends)
        return
    samples = [
        s for s in samples_between(test.resource_id, test.issued_at, moment(times.hold_ends)) if s.at > order.issued_at
    ]
    day = trade_date_of(test.issued_at)
    longest_gap = settings.fine("max_telemetry_gap", day) * SECOND // ONE
    result = verdicts.judge(order, times, baseline, samples, settings.fine("pass_threshold", day), longest_gap)
    measured = result.verdict != terms.INCONCLUSIVE
    test.findings = findings(order, unit, baseline, samples) if baseline and measured else []
    test.state, test.due_at, test.response_mw = terms.JUDGED, None, result.response_mw
    last = test.judgements.filter(by_staff=False).values_list(*result._fields).last()
    if last == result:
        return
    Judgement.objects.create(verification=test, by_staff=False, actor=SYSTEM, recorded_at=now, **result._asdict())
    message = f"{result.verdict}{' on new data' if last else ''}. {result.explanation}"
    if test.overruled:
        message += f" The verdict of staff, {test.verdict}, stands."
    else:
        test.verdict, test.reason, test.explanation = result.verdict, result.reason, result.explanation
    notify([_notice(test, "verdict", message)], now)


def _review(tests: Sequence[Verification], now: datetime) -> None:
    if keys := {(t.resource_id, t.configuration, t.service) for t in tests if t.state == terms.JUDGED}:
        review(certifications_for(keys), now)


def lock(test_ids: Sequence[int]) -> list[Verification]:
    tests = Verification.objects.filter(id__any=test_ids)
    lock_resources(set(tests.values_list("resource_id", flat=True)))
    return list(tests.order_by("id").select_for_update(no_key=True))


@transaction.atomic
def advance(test_ids: Sequence[int], now: datetime) -> None:
    """Issue those whose time has come, and judge those that are over."""
    tests = sorted((test for test in lock(test_ids) if test.due_at and test.due_at <= now), key=lambda t: t.issued_at)
    units, settings = registered({test.resource_id for test in tests}), Settings()
    for test in tests:
        if test.state == terms.PLANNED and test.issued_at <= now:
            announce(test, now)
        if test.state == terms.PLANNED:
            test.due_at = test.issued_at
        else:
            _judge(test, units[test.resource_id][test.configuration], settings, now)
        test.save()
    _review(tests, now)


@transaction.atomic
def overrule(test_id: int, verdict: str, reason: str, actor: str, now: datetime) -> None:
    """C2. It stands until staff overrule it again; telemetry's later verdicts are recorded beside it."""
    (test,) = lock([test_id])
    if test.state != terms.JUDGED:
        raise RuleError("Only a verdict can be overruled, and there is none yet.")
    if verdict == test.verdict or verdict not in terms.VERDICTS:
        raise RuleError(f"The verdict is {test.verdict}; give one of the other two.")
    record_with_reason(actor, "overruled a verdict", f"{test}: {test.verdict} to {verdict}", now, reason)
    test.explanation = f"Staff changed the verdict from {test.verdict} to {verdict}: {reason}"
    test.verdict, test.reason, test.overruled = verdict, "overruled", True
    test.save()
    test.judgements.create(
        verdict=verdict, reason=test.reason, explanation=test.explanation, by_staff=True, actor=actor, recorded_at=now
    )
    notify([_notice(test, "verdict", test.explanation)], now)
    _review([test], now)
