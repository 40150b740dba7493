"""C4, C13: how closely a resource followed its regulation set points."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from compliance.rules.samples import MINUTE, Sample
from market.rules.amounts import FINE, MW, ONE, divide
from market.rules.terms import REG_DOWN, REG_UP

QUARTER = 15 * MINUTE
LEAST_ACCURACY = ONE // 4
# In so many parts of a hundredth of a MW, a ramp rate times a number of microseconds is exact.
_PARTS: int = MINUTE * 10 ** (FINE - MW)


@dataclass(slots=True)
class Tally:
    """Sums over one quarter hour and direction, in hundredths of a MW."""

    asked: int = 0
    error: int = 0
    mileage: int = 0

    @property
    def accuracy(self) -> int:
        """
        >>> Tally(asked=2000, error=500).accuracy
        75000
        """
        return divide(max(0, self.asked - self.error) * ONE, self.asked)


class Sold(NamedTuple):
    """C13: the regulation that is owed in a quarter hour, and the ramp at which it is due."""

    up_mw: int
    down_mw: int
    ramp: int | None

    def owed(self, service: str) -> int:
        return self.up_mw if service == REG_UP else self.down_mw


class Checkpoint(NamedTuple):
    """C13: all that later samples need to know of the earlier ones, on a date with a regulation award."""

    at: int
    move: int
    """The move that was due at that sample, in parts of a hundredth of a MW."""


class _Due(NamedTuple):
    """What one sample should show, in parts of a hundredth of a MW."""

    at: int
    move: int
    error: int
    after_gap: bool


def _dues(
    samples: Sequence[Sample], longest_gap: int, sold: Mapping[int, Sold], after: Checkpoint | None
) -> Iterator[_Due]:
    """C13. On a date with no regulation award, all of the set point is due at once (C4)."""
    last_at = after.at if after else None
    last_due = after.move if after else None
    for sample in samples:
        if sample.set_point_mw is None or sample.base_mw is None:
            continue
        signal = (sample.set_point_mw - sample.base_mw) * _PARTS
        elapsed = longest_gap + 1 if last_at is None else sample.at - last_at
        after_gap = elapsed > longest_gap
        due = signal
        if limits := sold.get(sample.at - sample.at % QUARTER):
            due = max(-limits.down_mw * _PARTS, min(signal, limits.up_mw * _PARTS))
            if last_due is not None and limits.ramp is not None and not after_gap:
                step = limits.ramp * elapsed
                due = max(last_due - step, min(due, last_due + step))
        output = (sample.mw - sample.base_mw) * _PARTS
        error = max(0, min(due, signal) - output, output - max(due, signal))
        yield _Due(sample.at, due, error, after_gap)
        last_at = sample.at
        last_due = due if limits else None


def tally(
    samples: Sequence[Sample], longest_gap: int, sold: Mapping[int, Sold] | None = None
) -> dict[tuple[int, str], Tally]:
    """C4, C13: add up samples by quarter and direction.

    A move counts in the quarter where it ends, and not at all across a gap. `sold` has every quarter of the dates
    that have a regulation award.
    """
    tallies, _ = audit(samples, longest_gap, sold or {})
    return tallies


def audit(
    samples: Sequence[Sample], longest_gap: int, sold: Mapping[int, Sold], after: Checkpoint | None = None
) -> tuple[dict[tuple[int, str], Tally], Checkpoint | None]:
    """`tally` for the samples that follow a checkpoint. It also gives the one before their last quarter."""
    in_parts: dict[tuple[int, str], Tally] = {}
    checkpoint = after
    last_at = after.at if after else None
    last_move = after.move if after else 0
    for due in _dues(samples, longest_gap, sold, after):
        quarter = due.at - due.at % QUARTER
        if last_at is not None and last_at < quarter:
            checkpoint = Checkpoint(last_at, last_move)
        for service, sign in ((REG_UP, 1), (REG_DOWN, -1)):
            asked, before = max(0, sign * due.move), max(0, sign * last_move)
            if asked or before:
                sums = in_parts.setdefault((quarter, service), Tally())
                sums.asked += asked
                sums.error += due.error if asked else 0
                sums.mileage += 0 if due.after_gap else abs(asked - before)
        last_at = due.at
        last_move = due.move

    tallies = {}
    for (quarter, service), sums in in_parts.items():
        rounded = Tally(divide(sums.asked, _PARTS), divide(sums.error, _PARTS), divide(sums.mileage, _PARTS))
        if rounded.asked and (quarter not in sold or sold[quarter].owed(service)):
            tallies[quarter, service] = rounded
    return tallies, checkpoint


def monthly_accuracy(quarters: Iterable[Tally]) -> tuple[int | None, int]:
    """The mileage-weighted accuracy, or None with no mileage, and the mileage.

    >>> monthly_accuracy([Tally(100, 0, 300), Tally(100, 100, 100)])
    (75000, 400)
    """
    weighted = mileage = 0
    for quarter in quarters:
        weighted += quarter.accuracy * quarter.mileage
        mileage += quarter.mileage
    return (divide(weighted, mileage) if mileage else None), mileage
