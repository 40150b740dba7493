"""Telemetry samples, and the compact form in which an hour of them is stored."""

import struct
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

SECOND = 10**6
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_FORMAT = b"\x01"
_BLANK = -(2**31)


class Sample(NamedTuple):
    at: int
    """Microseconds since 1970."""
    mw: int
    set_point_mw: int | None = None
    base_mw: int | None = None
    frequency_hz: int | None = None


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


def unpack(hour: int, data: bytes) -> list[Sample]:
    if data[:1] != _FORMAT:
        raise ValueError("This telemetry was stored by a later release.")
    raw = zlib.decompress(data[1:])
    n = len(raw) // 20
    numbers = struct.unpack(f"<{n}I{4 * n}i", raw)
    values = [None if value == _BLANK else value for value in numbers[n:]]
    times = list(accumulate(numbers[:n], initial=hour))[1:]
    return list(map(Sample._make, zip(times, *(values[k * n : (k + 1) * n] for k in range(4)), strict=True)))
