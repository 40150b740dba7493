"""C4: how closely a resource followed its regulation set points."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from compliance.rules.samples import MINUTE, Sample
from market.rules.amounts import ONE, divide
from market.rules.terms import REG_DOWN, REG_UP

QUARTER = 15 * MINUTE
LEAST_ACCURACY = ONE // 4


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


def tally(samples: Sequence[Sample], longest_gap: int) -> dict[tuple[int, str], Tally]:
    """C4: add up samples by quarter and direction.

    A move counts in the quarter where it ends, and not at all across a gap.
    """
    tallies: dict[tuple[int, str], Tally] = {}
    last_at, last_signal = None, 0
    for sample in samples:
        if sample.set_point_mw is None or sample.base_mw is None:
            continue
        signal = sample.set_point_mw - sample.base_mw
        quarter = sample.at - sample.at % QUARTER
        after_gap = last_at is None or sample.at - last_at > longest_gap
        for service, sign in ((REG_UP, 1), (REG_DOWN, -1)):
            asked, before = max(0, sign * signal), max(0, sign * last_signal)
            if asked or before:
                sums = tallies.setdefault((quarter, service), Tally())
                sums.asked += asked
                sums.error += abs(sample.set_point_mw - sample.mw) if asked else 0
                sums.mileage += 0 if after_gap else abs(asked - before)
        last_at, last_signal = sample.at, signal
    return {key: sums for key, sums in tallies.items() if sums.asked}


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
