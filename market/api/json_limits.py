"""Refuses JSON that is too large to build, by counting its commas and brackets.

A number takes 4 bytes in a body and over 100 in memory, so the limit on bytes is not enough.
"""

import re

from market.files.faults import Fault, TooLargeError

# No route takes a longer list.
_MOST_ITEMS = 50_000
# More than that many of the widest rows have.
_MOST_VALUES = 2_500_000
# No route reads deeper than this. What lies deeper still counts toward the values.
_DEPTH = 4
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_BLOCK_BYTES = 1 << 16
_INNERMOST = re.compile(rb"\{,*+\}|\[,*+\]")


def _structure(body: bytes) -> bytes:
    r"""The brackets and commas that are in no string.

    >>> _structure(rb'[{"a": "1,\"[", "b": [1, 2]}, 3]')
    b'[{,[,]},]'
    """
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b"")  # Most strings are empty by now.
    outside = []
    quotes = 0
    for start in range(0, len(marks), _BLOCK_BYTES):  # All the pieces at once could take more memory than the values.
        pieces = marks[start : start + _BLOCK_BYTES].split(b'"')
        outside.append(b"".join(pieces[quotes % 2 :: 2]))
        quotes += len(pieces) - 1
    return b"".join(outside)


def _too_many(what: str) -> TooLargeError:
    return TooLargeError(Fault("The request", f"has more than the limit of {what}; split it"))


def check_counts(body: bytes) -> None:
    if len(body) < 2 * _MOST_ITEMS:
        return
    structure = _structure(body)
    values = sum(map(structure.count, (b",", b"[", b"{")))
    for _ in range(_DEPTH):
        if b"," * _MOST_ITEMS in structure:
            raise _too_many(f"{_MOST_ITEMS:,} rows or items in a list")
        if values > _MOST_VALUES:
            raise _too_many(f"{_MOST_VALUES:,} values")
        structure = _INNERMOST.sub(b"", structure)
