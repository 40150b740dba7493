"""What is checked as a file of telemetry is read (C8)."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from compliance.rules.samples import NO_READING
from market.files.faults import quoted
from market.files.records import Record
from market.files.tables import Table
from market.rules.ranges import FREQUENCY
from market.rules.terms import plural

_GOOD_QUALITIES = ("GOOD", "OK", "NORMAL", "VALID", "TRUE")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?|0X[0-9A-F]+")
_WORD = re.compile(r"[^\W\d_]+")
_MOST_QUOTED = 10


@dataclass
class _Tally:
    count: int = 0
    first_line: int = 0

    def add(self, sample: Record) -> None:
        self.count += 1
        self.first_line = self.first_line or sample.line

    def notice(self, table: Table, what: str) -> None:
        if self.count:
            table.notice(f"has {plural(self.count, 'sample')} {what}. The first is in row {self.first_line}.")


@lru_cache(maxsize=256)
def _is_good(quality: str) -> bool:
    """
    >>> [_is_good(quality) for quality in ("GOOD, NON-SPECIFIC", "GOOD_CLAMPED", "NOT GOOD", "?")]
    [True, True, False, False]
    """
    first_word = _WORD.search(quality)
    return bool(first_word and first_word[0] in _GOOD_QUALITIES)


def heeding_quality(table: Table, samples: Iterator[Record]) -> Iterator[Record]:
    """A sample whose quality begins with a word other than a good one has no reading."""
    numeric = 0
    bad: Counter[str] = Counter()
    for sample in samples:
        if sample.quality and _NUMBER.fullmatch(sample.quality.upper()):
            numeric += 1
        elif sample.quality and not _is_good(sample.quality.upper()):
            sample.mw = None
            if sample.quality in bad or len(bad) < _MOST_QUOTED:
                bad[sample.quality] += 1
        yield sample
    if numeric:
        table.findings.notice(
            f"The quality of {plural(numeric, 'sample')} is a number, which is passed over since historians differ "
            f"(C8). Write Good or Bad for it to count."
        )
    if bad:
        counted = ", ".join(f"{quoted(quality)} ({count:,})" for quality, count in bad.items())
        table.notice(f"these qualities were read as bad (C8): {counted}.")


def checked_signals(table: Table, samples: Iterator[Record]) -> Iterator[Record]:
    """A word for a set point or base voids it. A blank in both only means that the unit is not regulating."""
    unread = _Tally()
    without_base = _Tally()
    for sample in samples:
        if sample.set_point_mw == NO_READING or sample.base_mw == NO_READING:
            unread.add(sample)
            sample.set_point_mw = None if sample.set_point_mw == NO_READING else sample.set_point_mw
            sample.base_mw = None if sample.base_mw == NO_READING else sample.base_mw
        elif sample.base_mw is None and sample.set_point_mw is not None:
            without_base.add(sample)
        yield sample
    unread.notice(table, "whose set point or base is not a usable number, so no regulation audit counts them (C8)")
    without_base.notice(table, "with a set_point_mw but no base_mw, so no regulation audit counts them (C4)")
    if not table.has("set_point_mw"):
        table.notice("has base_mw but no set_point_mw, so no regulation audit counts its samples (C4).")


def checked_frequencies(table: Table, samples: Iterator[Record]) -> Iterator[Record]:
    """A frequency that no grid has is kept, but counts in no rule. The sample's MW still count."""
    void = _Tally()
    for sample in samples:
        if sample.frequency_hz is not None and not FREQUENCY.holds(sample.frequency_hz):
            void.add(sample)
            if sample.frequency_hz == NO_READING:
                sample.frequency_hz = None
        yield sample
    void.notice(table, f"whose frequency_hz is void, since it is not from {FREQUENCY} (C8)")
