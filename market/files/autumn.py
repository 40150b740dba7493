"""T1: when the clocks go back, 01:30 comes twice. In a series of samples, their order can show which is which."""

from calendar import SUNDAY
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from market.files.sheets import Row


class Either(NamedTuple):
    """The instants that a time on the clock could be. They are equal where it is clear."""

    earlier: datetime
    later: datetime
    cause: str = ""
    """The fault, if nothing settles it."""


class Sample(NamedTuple):
    line: int
    series: str
    time: Any
    row: Row


def _is_near_the_change(at: datetime) -> bool:
    """From the evening before to the morning of November's first Sunday. `at` is in UTC."""
    return at.month == 11 and at.day <= 7 and at.weekday() == SUNDAY and at.hour < 13


def _earliest_rising(times: Sequence[Either]) -> list[datetime] | None:
    chosen: list[datetime] = []
    for time in times:
        fitting = [at for at in (time.earlier, time.later) if not chosen or at > chosen[-1]]
        if not fitting:
            return None
        chosen.append(fitting[0])
    return chosen


def _readings_in_rising_order(times: Sequence[Either]) -> list[list[datetime]]:
    """None, the only one, or two of several."""
    earliest = _earliest_rising(times)
    if earliest is None:
        return []
    # Some other reading rises only if this one does: the last time that could be later is.
    movable = [place for place, time in enumerate(times) if earliest[place] != time.later]
    if movable:
        place = movable[-1]
        other = [*earliest[:place], times[place].later, *earliest[place + 1 :]]
        if place + 1 == len(times) or other[place] < other[place + 1]:
            return [earliest, other]
    return [earliest]


def only_reading(times: Sequence[Either]) -> list[datetime] | None:
    """The instants, if just one choice puts the series in order, whether oldest or newest first."""
    newest_first = [reading[::-1] for reading in _readings_in_rising_order(times[::-1])]
    readings = _readings_in_rising_order(times) + newest_first
    return readings[0] if len(readings) == 1 else None


def settle(samples: Iterable[Sample]) -> dict[int, datetime]:
    """By line, the instant of each sample near the change whose series leaves no doubt."""
    times: dict[tuple[str, date], list[Either]] = {}
    lines: dict[tuple[str, date], list[list[int]]] = {}
    last_row: dict[tuple[str, date], Row] = {}
    for sample in samples:
        time = Either(sample.time, sample.time) if isinstance(sample.time, datetime) else sample.time
        if not isinstance(time, Either) or not _is_near_the_change(time.earlier):
            continue
        key = (sample.series, time.earlier.date())
        if last_row.get(key) == sample.row:  # A repeated row counts once, and is no step back.
            lines[key][-1].append(sample.line)
        else:
            times.setdefault(key, []).append(time)
            lines.setdefault(key, []).append([sample.line])
            last_row[key] = sample.row
    settled = {}
    for key, series in times.items():
        for same_lines, at in zip(lines[key], only_reading(series) or (), strict=False):
            settled.update(dict.fromkeys(same_lines, at))
    return settled
