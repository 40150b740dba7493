"""Gives a web process's memory back after a large request.

A view, its request and its response refer to each other, so only the cycle collector frees them. It goes by the
number of objects made, which says little of their size, and `config.apps` makes it run seldom.
"""

import ctypes
import gc
import mmap
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.db import connection

_GROWTH_BYTES = 8 * 10**6
_M_ARENA_MAX = -8
_libc = ctypes.CDLL(None)
_resting_bytes = sys.maxsize


def _resident_bytes() -> int:
    if sys.platform != "linux":
        return 0
    _, resident_pages, *_ = Path("/proc/self/statm").read_bytes().split()
    return int(resident_pages) * mmap.PAGESIZE


def prepare() -> None:
    """Call it once the application is loaded, and before any thread starts."""
    gc.freeze()  # What is loaded lives to the end, so no collection need walk it.
    if hasattr(_libc, "mallopt"):  # Or glibc gives each thread a heap, and each keeps what its largest request took.
        _libc.mallopt(_M_ARENA_MAX, 1)


def _give_back() -> None:
    gc.collect()
    sys._clear_type_cache()  # It keeps a few names from each request, and each can pin a whole megabyte.
    if connection.vendor == "sqlite" and connection.connection:  # Each thread's connection has a cache of its own.
        connection.connection.execute("PRAGMA shrink_memory")
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)


class Reply:
    """A WSGI reply that lets go of its response once that has been sent, and tidies up if the process has grown."""

    def __init__(self) -> None:
        self.response: Any = ()
        self._bytes_before = _resident_bytes()

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.response)

    def close(self) -> None:
        global _resting_bytes
        if hasattr(self.response, "close"):
            self.response.close()
        self.response = ()
        _resting_bytes = min(_resting_bytes, self._bytes_before)
        if _resident_bytes() > _resting_bytes + _GROWTH_BYTES:
            _give_back()
            _resting_bytes = _resident_bytes()
