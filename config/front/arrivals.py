"""When bytes reached this machine, which under load can be well before we get to read them."""

import selectors
import socket
import struct
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Where Linux's `struct tcp_info` keeps tcpi_last_data_recv: milliseconds, counted in the kernel's ticks.
_LAST_DATA_RECEIVED = struct.Struct("52xI")
_LONGEST_SLEEP_SECONDS = 0.02


def last_arrival(connection: Any) -> float:
    """The wall-clock time of the latest byte on a TCP socket. Where the system does not say, it is now."""
    now = time.time()
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
            (milliseconds,) = _LAST_DATA_RECEIVED.unpack(info)
            return now - int(milliseconds) / 1000
    return now


class IdleSelector(selectors.DefaultSelector):
    """Tells of each moment at which its event loop has nothing left to do, and nothing left to read."""

    def __init__(self, on_idle: Callable[[float], None]) -> None:
        super().__init__()
        self._on_idle = on_idle

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        now = time.time()
        events = super().select(0)
        if events or timeout == 0:
            return events
        self._on_idle(now)
        return super().select(min(timeout or _LONGEST_SLEEP_SECONDS, _LONGEST_SLEEP_SECONDS))
