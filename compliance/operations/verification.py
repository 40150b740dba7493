"""C1-C3: issuing instructions, judging them, and overruling verdicts."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from compliance.models import Judgement, RetestRequest, Verification
from compliance.operations.certification import certifications_for, review
from compliance.operations.registry import lock_resources, registered
from compliance.operations.telemetry import baselines, samples_in
from compliance.rules import terms, verdicts
from compliance.rules.capability import Registered
from compliance.rules.findings import findings
from compliance.rules.samples import SECOND, Sample, moment, ticks
from market.db import bulk
from market.operations.audit import record_with_reason
from market.operations.notifications import Notice, notify
from market.operations.settings import Settings
from market.operations.tenures import Owners
from market.rules.amounts import ONE, brief
from market.rules.calendar import iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM

_ADVANCED = (
    *("state", "sc_id", "due_at", "baseline_mw", "deadline_at"),
    *("response_mw", "findings", "verdict", "reason", "explanation"),
)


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


def announce(tests: Sequence[Verification], now: datetime) -> None:
    """C6: from here on the SC can see them. The caller saves them."""
    if not tests:
        return
    owners, notices = Owners({test.resource_id for test in tests}), []
    for test in tests:
        test.state, test.sc_id = terms.ISSUED, owners.at(test.resource_id, test.issued_at)
        message = f"{brief(test.mw)} MW from {show_time(test.issued_at)} until {show_time(test.ends_at)}."
        notices.append(_notice(test, "instruction", message))
    notify(notices, now)
    answered = []
    waiting = RetestRequest.objects.filter(certification__resource__any=owners.present.keys(), tested_at=None)
    for request in waiting.select_related("certification"):
        own = (t.issued_at for t in tests if t.kind == terms.TEST and _key(t) == request.certification.key)
        # An instruction's time is cut to the second.
        if times := [at for at in own if at >= request.recorded_at.replace(microsecond=0)]:
            answered.append((min(times), request.id))
    bulk.update(RetestRequest, ("tested_at",), answered)


def _key(test: Verification) -> tuple[str, str, str]:
    return test.resource_id, test.configuration, test.service


class _Case(NamedTuple):
    test: Verification
    order: verdicts.Instruction
    unit: Registered
    baseline: Sample | None
    times: verdicts.Timing


def _cases_that_are_over(tests: Sequence[Verification], now: datetime) -> list[_Case]:
    """The others become due when they end."""
    units, over = registered({test.resource_id for test in tests}), []
    for test, baseline in zip(tests, baselines([(t.resource_id, t.issued_at) for t in tests]), strict=True):
        order = verdicts.Instruction(test.service, test.mw, ticks(test.issued_at), ticks(test.ends_at))
        unit = units[test.resource_id][test.configuration]
        times = verdicts.timing(order, unit, baseline)
        test.baseline_mw, test.deadline_at = baseline.mw if baseline else None, moment(times.deadline)
        test.due_at = moment(times.hold_ends)
        if test.due_at <= now:
            over.append(_Case(test, order, unit, baseline, times))
    return over


def _measure(case: _Case, samples: list[Sample], settings: Settings) -> verdicts.Verdict:
    test, order, unit, baseline, times = case
    samples, day = [sample for sample in samples if sample.at > order.issued_at], trade_date_of(test.issued_at)
    longest_gap = settings.fine("max_telemetry_gap", day) * SECOND // ONE
    result = verdicts.judge(order, times, baseline, samples, settings.fine("pass_threshold", day), longest_gap)
    measured = result.verdict != terms.INCONCLUSIVE
    test.findings = findings(order, unit, baseline, samples) if baseline and measured else []
    test.state, test.due_at, test.response_mw = terms.JUDGED, None, result.response_mw
    return result


def _judge(tests: Sequence[Verification], now: datetime) -> None:
    cases, settings = _cases_that_are_over(tests, now), Settings()
    earlier = Judgement.objects.filter(verification__any=[case.test.id for case in cases], by_staff=False)
    last = {row[0]: row[1:] for row in earlier.order_by("id").values_list("verification", *verdicts.Verdict._fields)}
    spans = [(case.test.resource_id, case.test.issued_at, moment(case.times.hold_ends)) for case in cases]
    judgements, notices = [], []
    for case, samples in zip(cases, samples_in(spans), strict=True):
        test, result = case.test, _measure(case, samples, settings)
        if last.get(test.id) == result:
            continue
        judgements.append((test.id, *result, False, SYSTEM, now))
        message = f"{result.verdict}{' when judged again' if test.id in last else ''}. {result.explanation}"
        if test.overruled:
            message += f" The verdict of staff, {test.verdict}, stands."
        else:
            test.verdict, test.reason, test.explanation = result.verdict, result.reason, result.explanation
        notices.append(_notice(test, "verdict", message))
    bulk.insert(Judgement, ("verification", *verdicts.Verdict._fields, "by_staff", "actor", "recorded_at"), judgements)
    notify(notices, now)


def _review(tests: Sequence[Verification], now: datetime) -> None:
    if keys := {_key(test) for test in tests if test.state == terms.JUDGED}:
        review(certifications_for(keys), now)


def lock(test_ids: Sequence[int]) -> list[Verification]:
    tests = Verification.objects.filter(id__any=test_ids)
    lock_resources(set(tests.values_list("resource_id", flat=True)))
    return list(tests.order_by("id").select_for_update(no_key=True))


@transaction.atomic
def advance(test_ids: Sequence[int], now: datetime) -> None:
    """Issue those whose time has come, and judge those that are over."""
    tests = sorted((test for test in lock(test_ids) if test.due_at and test.due_at <= now), key=lambda t: t.issued_at)
    announce([test for test in tests if test.state == terms.PLANNED and test.issued_at <= now], now)
    for test in tests:
        test.due_at = test.issued_at if test.state == terms.PLANNED else None
    _judge([test for test in tests if test.state in terms.ANNOUNCED], now)
    bulk.update(Verification, _ADVANCED, [(*(getattr(test, name) for name in _ADVANCED), test.id) for test in tests])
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
