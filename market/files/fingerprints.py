"""X5: telling that two files hold the same rows, whatever their order, their name and how they were saved."""

from collections.abc import Iterable
from decimal import Decimal
from hashlib import blake2s
from typing import Any

import orjson


def _plain(value: Any) -> object:
    if isinstance(value, Decimal):
        return str(value.normalize())
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    return str(value)


def _as_bytes(row: tuple[Any, ...]) -> bytes:
    try:
        return orjson.dumps(row, default=_plain)
    except TypeError:  # Such as a number of over 64 bits, in a row that will be rejected.
        return ascii(row).encode()


def sum_of_rows(rows: Iterable[tuple[Any, ...]]) -> int:
    """A sum of digests, so that neither the rows' order nor their split into chunks counts."""
    return sum([int.from_bytes(blake2s(_as_bytes(row)).digest()) for row in rows])
