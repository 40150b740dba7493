"""C1-C3, C10-C12: gathering what each instruction is judged by, and giving its verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from compliance.models import Verification
from compliance.operations.owed import Owed
from compliance.operations.registry import bounds_on, kind_on, unit_on
from compliance.operations.telemetry import baselines, longest_gap_on, samples_in
from compliance.rules import terms, verdicts
from compliance.rules.capability import Registered
from compliance.rules.findings import findings
from compliance.rules.samples import MINUTE, Bounds, Sample, good_samples, moment, ticks
from market.operations.masterfile.reading import read_master_file
from market.operations.settings import Settings
from market.rules.amounts import brief
from market.rules.calendar import HOUR, trade_date_of
from market.rules.terms import IMPORT, plural

_UNKNOWN = verdicts.Verdict(
    verdict=terms.INCONCLUSIVE,
    reason="unknown_resource",
    response_mw=None,
    explanation="The Master File has no such resource or configuration on that date (F1).",
)


class _Case(NamedTuple):
    """An instruction that telemetry decides."""

    test: Verification
    order: verdicts.Instruction
    unit: Registered
    bounds: Bounds
    baseline: Sample | None
    times: verdicts.Timing


def judge_those_over(tests: Sequence[Verification], now: datetime) -> list[tuple[Verification, verdicts.Verdict]]:
    """The verdicts that can be given by now. The other tests become due when they end. The caller saves them all.

    F1: each is judged under the version of its `issued_at`.
    """
    master_file = read_master_file({test.resource_id for test in tests})
    settings = Settings()
    owed = Owed((test.resource_id, test.issued_at) for test in tests if test.kind == terms.AUDIT)
    all_bounds = [bounds_on(master_file, test.resource_id, trade_date_of(test.issued_at)) for test in tests]
    all_baselines = baselines([(test.resource_id, test.issued_at) for test in tests], all_bounds)
    results, cases = [], []
    for test, bounds, baseline in zip(tests, all_bounds, all_baselines, strict=True):
        _forget_measurements(test)
        trade_date = trade_date_of(test.issued_at)
        kind = kind_on(master_file, test.resource_id, trade_date)
        unit = unit_on(master_file, test.resource_id, trade_date, test.configuration)
        if unit is None:
            results.append((test, _UNKNOWN))
            continue
        order = _order(test, baseline, owed.at(test.resource_id, kind, test.issued_at).mw.get(test.service, 0))
        if kind == IMPORT and test.accepted_mw is not None:
            threshold = settings.fine("pass_threshold", trade_date)
            results.append((test, verdicts.judge_schedule(order.mw, test.accepted_mw, threshold)))
        else:
            cases.append(_case(test, order, unit.with_regulation_ramp(kind), bounds, baseline))

    over = [case for case in cases if case.times.hold_ends <= ticks(now)]
    spans = [(case.test.resource_id, _watched_from(case), _watched_until(case, now)) for case in over]
    for case, samples in zip(over, samples_in(spans), strict=True):
        if now < _waits_until(case) and _awaits_samples(case, samples, settings):
            case.test.due_at = _waits_until(case)  # The file that brings them makes it due sooner.
        else:
            in_time = [sample for sample in samples if sample.at <= case.times.hold_ends]
            results.append((case.test, _measure(case, in_time, settings)))
    return [
        (test, result._replace(explanation=" ".join([result.explanation, *_remarks(test)]))) for test, result in results
    ]


def _remarks(test: Verification) -> Iterator[str]:
    """A sentence for each thing that changed what a verdict asked for, or went by."""
    if test.target_mw is not None and test.mw is not None:
        yield f"Its target of {brief(test.target_mw)} MW is a move of {brief(test.mw)} MW (C10)."
    if test.sold_mw is not None and test.mw is not None:
        told = f"It was told to move {brief(test.mw)} MW"
        yield f"{told}, but an audit asks only for the {brief(test.sold_mw)} MW sold (C11)."
    if test.bad_samples:
        yield f"It leaves out {plural(test.bad_samples, 'bad sample')} (C8)."


def _forget_measurements(test: Verification) -> None:
    test.baseline_mw = test.sold_mw = None
    test.deadline_at = test.ideal_deadline_at = None
    test.findings = []
    test.bad_samples = 0
    if test.target_mw is not None:
        test.mw = None


def _order(test: Verification, baseline: Sample | None, owed_mw: int) -> verdicts.Instruction:
    """C10, C11: what the test asks for. A target with no baseline asks for nothing yet."""
    if test.target_mw is not None and baseline:
        test.mw = verdicts.move_to(test.target_mw, test.service, baseline.mw)
    test.sold_mw = verdicts.sold_limit(test.kind, test.mw, owed_mw)
    asked_mw = test.sold_mw or test.mw or 0
    return verdicts.Instruction(test.service, asked_mw, ticks(test.issued_at), ticks(test.ends_at))


def _case(
    test: Verification, order: verdicts.Instruction, unit: Registered, bounds: Bounds, baseline: Sample | None
) -> _Case:
    cooled = unit.after_cooling(test.offline_since, test.issued_at)
    times = verdicts.timing(order, cooled, baseline)
    ideal = verdicts.timing(order, replace(unit, regions=()), baseline)
    if times.deadline != ideal.deadline:
        test.ideal_deadline_at = moment(ideal.deadline)
    test.baseline_mw = baseline.mw if baseline else None
    test.deadline_at = moment(times.deadline)
    test.due_at = moment(times.hold_ends)
    return _Case(test, order, unit, bounds, baseline, times)


def _watched_from(case: _Case) -> datetime:
    """From the baseline, unless it is too old to matter. Without one, as far back as any baseline could be."""
    oldest = case.test.issued_at - HOUR
    return max(moment(case.baseline.at), oldest) if case.baseline else oldest


def _waits_until(case: _Case) -> datetime:
    return moment(case.times.hold_ends + verdicts.WAIT_MINUTES * MINUTE)


def _watched_until(case: _Case, now: datetime) -> datetime:
    """While it could wait, a sample after the hold period shows that there is nothing to wait for."""
    return _waits_until(case) if now < _waits_until(case) else moment(case.times.hold_ends)


def _longest_gap(case: _Case, settings: Settings) -> int:
    return longest_gap_on(settings, trade_date_of(case.test.issued_at))


def _awaits_samples(case: _Case, samples: list[Sample], settings: Settings) -> bool:
    """C2. One that telemetry has already passed or failed is judged again at once."""
    good = [sample.at for sample in good_samples(samples, case.bounds)]
    if not (case.baseline and case.baseline.at in good) or case.test.response_mw is not None:
        return False
    return verdicts.awaits_samples(case.order, case.times, good, samples[-1].at, _longest_gap(case, settings))


def _measure(case: _Case, samples: list[Sample], settings: Settings) -> verdicts.Verdict:
    test, order, baseline = case.test, case.order, case.baseline
    good = good_samples(samples, case.bounds)
    responses = [sample for sample in good if sample.at > order.issued_at]
    threshold = settings.fine("pass_threshold", trade_date_of(test.issued_at))
    result = verdicts.judge(order, case.times, baseline, responses, threshold, _longest_gap(case, settings))
    if baseline and result.verdict != terms.INCONCLUSIVE:
        test.findings = findings(order, case.unit, baseline, responses)
    test.bad_samples = len(samples) - len(good)
    if test.ideal_deadline_at:
        return result._replace(explanation=f"{result.explanation} {_why_that_deadline(case, test.ideal_deadline_at)}")
    return result


def _why_that_deadline(case: _Case, ideal_deadline_at: datetime) -> str:
    """R10, R11: which of the two moved it."""
    cooled = case.unit.after_cooling(case.test.offline_since, case.test.issued_at)
    without_regions = verdicts.timing(case.order, replace(cooled, regions=()), case.baseline).deadline
    limits = []
    if without_regions != case.times.deadline:
        limits.append("its forbidden regions (R10)")
    if without_regions != ticks(ideal_deadline_at):
        limits.append(f"a start-up time of {brief(cooled.startup)} minutes after its time off line (R11)")
    minutes = (ticks(ideal_deadline_at) - case.order.issued_at) // MINUTE
    return f"Its deadline allows for {' and '.join(limits)}; otherwise it would have {minutes} minutes."
