"""C1, C2, C10-C12: judging one instruction."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from compliance.rules.capability import Registered, reach
from compliance.rules.samples import MINUTE, SECOND, Sample, moment
from compliance.rules.terms import AUDIT, FAILED, INCONCLUSIVE, PASSED, REGULATION
from market.rules.amounts import FINE, MW, ONE, brief, percent
from market.rules.calendar import show_time
from market.rules.terms import REG_DOWN, RUC

RESPONSE_MINUTES = 10
HOLD_MINUTES = 30
# Assumed: how long after its hold period a verdict waits for the last samples.
WAIT_MINUTES = 15
_LONGEST_SEARCH = 10**6


class Instruction(NamedTuple):
    service: str
    mw: int
    issued_at: int
    ends_at: int


class Timing(NamedTuple):
    deadline: int
    hold_ends: int


class Verdict(NamedTuple):
    verdict: str
    reason: str
    response_mw: int | None
    explanation: str


def ruc_minutes(unit: Registered, baseline_mw: int, mw: int) -> int:
    """C1: the least whole minutes in which the unit can add the MW. Below PMin it counts as off line.

    >>> ruc_minutes(Registered("", 2000, 10000, ((0, 200_000),), startup=3000), 0, 5000)
    45
    """
    online = baseline_mw >= unit.pmin
    return bisect_left(range(_LONGEST_SEARCH), mw, key=lambda minutes: reach(unit, baseline_mw, online, minutes))


def timing(order: Instruction, unit: Registered, baseline: Sample | None) -> Timing:
    minutes = RESPONSE_MINUTES
    if order.service == RUC and baseline:
        minutes = max(minutes, ruc_minutes(unit, baseline.mw, order.mw))
    deadline = order.issued_at + minutes * MINUTE
    return Timing(deadline, hold_ends(order, deadline))


def hold_ends(order: Instruction, deadline: int) -> int:
    hold = 0 if order.service in REGULATION else HOLD_MINUTES * MINUTE
    return min(order.ends_at, deadline + hold)


def move_to(target_mw: int, service: str, baseline_mw: int) -> int:
    """C10: the move that a target asks for.

    >>> move_to(110_00, "SPIN", 50_00), move_to(110_00, "REG_DOWN", 50_00)
    (6000, -6000)
    """
    return baseline_mw - target_mw if service == REG_DOWN else target_mw - baseline_mw


def sold_limit(kind: str, move: int | None, owed_mw: int) -> int | None:
    """C11: the obligation, where an audit asks for that in place of a greater move.

    >>> sold_limit("AUDIT", 60_00, 20_00), sold_limit("AUDIT", 60_00, 0), sold_limit("TEST", 60_00, 20_00)
    (2000, None, None)
    """
    return owed_mw if kind == AUDIT and move is not None and 0 < owed_mw < move else None


def _need(mw: int, threshold: int) -> str:
    return f"{brief(threshold * mw, FINE + MW)} MW needed ({percent(threshold)} of {brief(mw)} MW)"


def judge_schedule(mw: int, accepted_mw: int, threshold: int) -> Verdict:
    """C12: an import's response is the change of schedule that it accepted."""
    accepted = f"The import accepted a change of {brief(accepted_mw)} MW in its schedule (C12)"
    if accepted_mw * ONE < threshold * mw:
        return Verdict(FAILED, "declined", accepted_mw, f"{accepted}, short of the {_need(mw, threshold)}.")
    return Verdict(PASSED, "", accepted_mw, f"{accepted}, against {_need(mw, threshold)}.")


def response(order: Instruction, baseline: Sample, sample: Sample) -> int:
    """C1."""
    return baseline.mw - sample.mw if order.service == REG_DOWN else sample.mw - baseline.mw


def awaits_samples(order: Instruction, times: Timing, good: Sequence[int], latest: int, longest_gap: int) -> bool:
    """C2: whether samples have come without a gap, and only the last ones are missing.

    `good` has the times of the good samples, from the baseline on. `latest` is that of the last sample of any kind.
    One is missing if, at the slowest pace so far, it would have come by the end of the hold period.

    >>> order, times = Instruction("SPIN", 20_00, issued_at=0, ends_at=12), Timing(deadline=10, hold_ends=12)
    >>> [awaits_samples(order, times, good, good[-1], 5) for good in ([0, 4, 8], [0, 5, 10], [0, 6, 8])]
    [True, False, False]
    """
    if order.ends_at < times.deadline or latest >= times.hold_ends:
        return False
    steps = [later - earlier for earlier, later in pairwise([*good, max(latest, order.issued_at)])]
    return max(steps) <= longest_gap and latest + max(steps) <= times.hold_ends


def judge(
    order: Instruction,
    times: Timing,
    baseline: Sample | None,
    samples: Sequence[Sample],
    threshold: int,
    longest_gap: int,
) -> Verdict:
    """C2: give the verdict. `samples` are those after the instruction, up to the end of the hold period."""
    minutes = (times.deadline - order.issued_at) // MINUTE
    if minutes == _LONGEST_SEARCH and order.ends_at < times.deadline:
        return Verdict(
            INCONCLUSIVE, "ended_early", None, "Its registered ramp never covers the MW, so it has no deadline."
        )
    if order.ends_at < times.deadline:
        return Verdict(INCONCLUSIVE, "ended_early", None, f"It ended before its {minutes}-minute deadline.")
    if baseline is None:
        return Verdict(INCONCLUSIVE, "telemetry_gap", None, "No telemetry at or before it gives a baseline.")
    for earlier, later in pairwise([baseline.at, *(sample.at for sample in samples), times.hold_ends]):
        if later - earlier > longest_gap:
            gap = f"No sample for {brief(later - earlier, 6)} s after {show_time(moment(earlier))}"
            return Verdict(INCONCLUSIVE, "telemetry_gap", None, f"{gap}; the limit is {longest_gap / SECOND:g} s.")
    if order.mw <= 0:
        already = f"Its baseline of {brief(baseline.mw)} MW already met the target, so nothing was asked."
        return Verdict(INCONCLUSIVE, "nothing_asked", None, already)

    needed = threshold * order.mw
    need = _need(order.mw, threshold)
    best = max((response(order, baseline, s) for s in samples if s.at <= times.deadline), default=None)
    moved = f"From a baseline of {brief(baseline.mw)} MW it moved {brief(best or 0)} MW within {minutes} minutes"
    if best is None or best * ONE < needed:
        return Verdict(FAILED, "not_reached", best, f"{moved}, short of the {need}.")
    held = [response(order, baseline, sample) for sample in samples if sample.at > times.deadline]
    if not held:
        return Verdict(PASSED, "", best, f"{moved}, against {need}.")
    # Rounded down, or a narrow miss would read as enough.
    mean = f"a mean of {brief(10 * sum(held) // len(held), MW + 1)} MW"
    if sum(held) * ONE < needed * len(held):
        return Verdict(FAILED, "not_sustained", best, f"{moved}, but then held {mean}, short of the {need}.")
    return Verdict(PASSED, "", best, f"{moved} and held {mean}, against {need}.")
