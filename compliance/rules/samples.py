"""Telemetry samples, and the compact form in which an hour of them is stored."""

import struct
import zlib
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from market.rules.ranges import FREQUENCY

SECOND = 10**6
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_FORMAT = b"\x01"
_BLANK = -(2**31)
# C8: the `mw` of a sample that was blank, a word or of bad quality. It lies outside every resource's bounds.
NO_READING = _BLANK + 1


class Sample(NamedTuple):
    at: int
    """Microseconds since 1970."""
    mw: int
    set_point_mw: int | None = None
    base_mw: int | None = None
    frequency_hz: int | None = None


class Bounds(NamedTuple):
    """C8: the MW that can be output. Anything else is a historian's marker, such as -9999."""

    low: int
    high: int

    @classmethod
    def around(cls, pmin: int, pmax: int) -> "Bounds":
        """The range from min(PMin, 0) to PMax, and its own width again on either side.

        >>> Bounds.around(pmin=10, pmax=150), Bounds.around(pmin=-20, pmax=20)
        (Bounds(low=-150, high=300), Bounds(low=-60, high=60))
        """
        bottom = min(pmin, 0)
        span = pmax - bottom
        return cls(bottom - span, pmax + span)

    def holds(self, mw: int | None) -> bool:
        return mw is not None and self.low <= mw <= self.high


# For a resource whose limits are not known.
ANY_READING = Bounds(NO_READING + 1, -NO_READING)


def good_samples(samples: Iterable[Sample], bounds: Bounds) -> list[Sample]:
    """C8: bad samples count in no rule."""
    low, high = bounds
    return [sample for sample in samples if low <= sample.mw <= high]


def frequency_of(sample: Sample) -> int | None:
    """C8: None if it is blank or void, as when a meter that drops out reads 0."""
    hertz = sample.frequency_hz
    return hertz if hertz is not None and FREQUENCY.holds(hertz) else None


def regulating_samples(samples: Iterable[Sample], bounds: Bounds) -> list[Sample]:
    """C4, C8: the good samples whose set point and base are good too."""
    good = good_samples(samples, bounds)
    return [sample for sample in good if bounds.holds(sample.set_point_mw) and bounds.holds(sample.base_mw)]


def ticks(at: datetime) -> int:
    return (at - _EPOCH) // _MICROSECOND


def moment(at: int) -> datetime:
    return _EPOCH + at * _MICROSECOND


def pack(hour: int, samples: Sequence[Sample]) -> bytes:
    """A format byte, then zlib of five little-endian 32-bit columns: time since the last sample, and the values.

    >>> some = [Sample(HOUR + 4 * SECOND, 6000), Sample(HOUR + 8 * SECOND, -5, 100, 0, 5_999_000)]
    >>> unpack(HOUR, pack(HOUR, some)) == some
    True
    """
    times, *columns = zip(*samples, strict=True)
    steps = [later - earlier for earlier, later in pairwise((hour, *times))]
    values = [_BLANK if value is None else value for column in columns for value in column]
    return _FORMAT + zlib.compress(struct.pack(f"<{len(steps)}I{len(values)}i", *steps, *values), 3)


def first_time(hour: int, data: bytes) -> int:
    """When the first of some packed samples was taken.

    >>> first_time(HOUR, pack(HOUR, [Sample(HOUR + 4, 6000), Sample(HOUR + 8, 6000)])) - HOUR
    4
    """
    first_step = zlib.decompressobj().decompress(data.removeprefix(_FORMAT), 4)
    return hour + int.from_bytes(first_step, "little")


def unpack(hour: int, data: bytes) -> list[Sample]:
    if not data.startswith(_FORMAT):
        raise ValueError("This telemetry was stored by a later release.")
    raw = zlib.decompress(data.removeprefix(_FORMAT))
    count = len(raw) // (4 * len(Sample._fields))
    steps = struct.unpack_from(f"<{count}I", raw)
    times = [hour + elapsed for elapsed in accumulate(steps)]
    columns = [
        [None if value == _BLANK else value for value in column]
        for column in struct.iter_unpack(f"<{count}i", raw[4 * count :])
    ]
    return list(map(Sample._make, zip(times, *columns, strict=True)))
