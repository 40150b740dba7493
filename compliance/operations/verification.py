"""C1-C3: issuing instructions, judging them, and overruling verdicts."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from django.db import transaction

from compliance.models import Judgement, RetestRequest, Verification
from compliance.operations.certification import before_standing_changes, certifications_for, review
from compliance.operations.registry import bounds_on, kind_on, lock_resources, unit_on
from compliance.operations.saving import save_fields
from compliance.operations.telemetry import baselines, samples_in
from compliance.rules import terms, verdicts
from compliance.rules.capability import Registered
from compliance.rules.findings import findings
from compliance.rules.samples import SECOND, Bounds, Sample, good_samples, moment, ticks
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.operations.settings import Settings
from market.rules.amounts import ONE, brief, mw_text
from market.rules.calendar import HOUR, iso, show_time, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM, plural

_ADVANCED = (
    "state",
    "sc_id",
    "due_at",
    "due_causes",
    "baseline_mw",
    "deadline_at",
    "response_mw",
    "bad_samples",
    "findings",
    "verdict",
    "reason",
    "explanation",
)
_BY_THE_CLOCK = "Its hold period ended."
_UNKNOWN = verdicts.Verdict(
    verdict=terms.INCONCLUSIVE,
    reason="unknown_resource",
    response_mw=None,
    explanation="The Master File has no such resource or configuration on that date (F1).",
)


class _Case(NamedTuple):
    test: Verification
    order: verdicts.Instruction
    unit: Registered
    bounds: Bounds
    baseline: Sample | None
    times: verdicts.Timing


def _notification(test: Verification, kind: str, message: str, **details: str) -> Notice:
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
        message = f"{brief(test.mw)} MW from {show_time(test.issued_at)} until {show_time(test.ends_at)}."
        notifications.append(
            _notification(test, "instruction", message, mw=mw_text(test.mw), ends_at=iso(test.ends_at))
        )
    notify(notifications, now)
    answer_retests(tests)


def answer_retests(tests: Sequence[Verification]) -> None:
    """C5: a request stays open until a test is issued on a date of the SC that sent it."""
    resource_ids = {test.resource_id for test in tests}
    waiting = RetestRequest.objects.filter(certification__resource__any=resource_ids, tested_at=None)
    answered = []
    for request in waiting.select_related("certification"):
        asked_at = request.recorded_at.replace(microsecond=0)  # An instruction's time is cut to the second.
        answers = [test for test in tests if (test.key, test.sc_id) == (request.certification.key, request.sc_id)]
        if times := [test.issued_at for test in answers if test.kind == terms.TEST and test.issued_at >= asked_at]:
            request.tested_at = min(times)
            answered.append(request)
    save_fields(answered, ("tested_at",))


def _follow_owners(tests: Sequence[Verification], now: datetime) -> None:
    """F4: a backdated change of SC moves a test that has been announced."""
    if not tests:
        return
    owners = Owners({test.resource_id for test in tests})
    notifications = []
    for test in tests:
        sc_id = owners.at(test.resource_id, test.issued_at)
        if sc_id != test.sc_id:
            issued = f"It was issued at {show_time(test.issued_at)}, on a date that is"
            notifications.append(_notification(test, "instruction", f"{issued} no longer yours."))
            test.sc_id = sc_id
            notifications.append(_notification(test, "instruction", f"{issued} now yours."))
    notify(notifications, now)


def _cases(tests: Sequence[Verification]) -> tuple[list[_Case], list[Verification]]:
    """F1: each test under the version of its `issued_at`, and the tests that have none."""
    master_file = read_master_file({test.resource_id for test in tests})
    bounds = [bounds_on(master_file, test.resource_id, trade_date_of(test.issued_at)) for test in tests]
    found = baselines([(test.resource_id, test.issued_at) for test in tests], bounds)
    cases, unknown = [], []
    for test, limits, baseline in zip(tests, bounds, found, strict=True):
        trade_date = trade_date_of(test.issued_at)
        unit = unit_on(master_file, test.resource_id, trade_date, test.configuration)
        if unit is None:
            unknown.append(test)
            continue
        unit = unit.with_regulation_ramp(kind_on(master_file, test.resource_id, trade_date))
        order = verdicts.Instruction(test.service, test.mw, ticks(test.issued_at), ticks(test.ends_at))
        cases.append(_Case(test, order, unit, limits, baseline, verdicts.timing(order, unit, baseline)))
    return cases, unknown


def _watched_from(case: _Case) -> datetime:
    """From the baseline, unless it is too old to matter. Without one, as far back as any baseline could be."""
    oldest = case.test.issued_at - HOUR
    return max(moment(case.baseline.at), oldest) if case.baseline else oldest


def _measure(case: _Case, samples: list[Sample], settings: Settings) -> verdicts.Verdict:
    test, order, baseline = case.test, case.order, case.baseline
    good = good_samples(samples, case.bounds)
    responses = [sample for sample in good if sample.at > order.issued_at]
    trade_date = trade_date_of(test.issued_at)
    threshold = settings.fine("pass_threshold", trade_date)
    longest_gap = settings.fine("max_telemetry_gap", trade_date) * SECOND // ONE
    result = verdicts.judge(order, case.times, baseline, responses, threshold, longest_gap)
    is_conclusive = result.verdict != terms.INCONCLUSIVE
    test.findings = findings(order, case.unit, baseline, responses) if baseline and is_conclusive else []
    test.bad_samples = len(samples) - len(good)
    if test.bad_samples:
        left_out = f"It leaves out {plural(test.bad_samples, 'bad sample')} (C8)."
        return result._replace(explanation=f"{result.explanation} {left_out}")
    return result


def _judge(tests: Sequence[Verification], now: datetime) -> None:
    """Those that are not over become due when they end."""
    if not tests:
        return
    cases, unknown = _cases(tests)
    results = []
    for test in unknown:
        test.baseline_mw = test.deadline_at = None
        test.findings = []
        test.bad_samples = 0
        results.append((test, _UNKNOWN))
    for case in cases:
        case.test.baseline_mw = case.baseline.mw if case.baseline else None
        case.test.deadline_at = moment(case.times.deadline)
        case.test.due_at = moment(case.times.hold_ends)
    over = [case for case in cases if case.times.hold_ends <= ticks(now)]
    spans = [(case.test.resource_id, _watched_from(case), moment(case.times.hold_ends)) for case in over]
    settings = Settings()
    for case, samples in zip(over, samples_in(spans), strict=True):
        results.append((case.test, _measure(case, samples, settings)))
    _record_verdicts(results, now)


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
        notifications.append(_notification(test, "verdict", message, cause=cause))
    Judgement.objects.bulk_create(judgements)
    notify(notifications, now)


def _review(tests: Sequence[Verification], now: datetime) -> None:
    if keys := {test.key for test in tests if test.state == terms.JUDGED}:
        review(certifications_for(keys), now)


def lock(test_ids: Sequence[int]) -> list[Verification]:
    tests = Verification.objects.filter(id__any=test_ids)
    lock_resources(set(tests.values_list("resource_id", flat=True)))
    return list(tests.order_by("id").select_for_update(no_key=True))


@transaction.atomic
def advance(test_ids: Sequence[int], now: datetime) -> None:
    """Issue those whose time has come, and judge those that are over."""
    before_standing_changes(SYSTEM, now)
    due = [test for test in lock(test_ids) if test.due_at and test.due_at <= now]
    tests = sorted(due, key=attrgetter("issued_at"))
    _follow_owners([test for test in tests if test.state in terms.ANNOUNCED], now)
    announce([test for test in tests if test.state == terms.PLANNED and test.issued_at <= now], now)
    for test in tests:
        test.due_at = test.issued_at if test.state == terms.PLANNED else None
    _judge([test for test in tests if test.state in terms.ANNOUNCED], now)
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
    notify([_notification(test, "verdict", test.explanation, cause=cause)], now)
    _review([test], now)
