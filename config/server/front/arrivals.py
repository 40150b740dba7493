"""When bytes reached this machine, which under load can be well before we get to read them."""

import selectors
import socket
import struct
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Where Linux's `struct tcp_info` keeps tcpi_last_data_recv: milliseconds, counted in the kernel's ticks.
_LAST_DATA_RECEIVED = struct.Struct("52xI")
_LONGEST_SLEEP_SECONDS = 0.02
# Linux buffers up to 6 MB, which is 24 blocks, and a block takes a few turns to handle.
_TURNS_TO_EMPTY_A_SOCKET = 128


def last_arrival(connection: Any) -> float:
    """The wall-clock time of the latest byte on a TCP socket. Where the system does not say, it is now."""
    now = time.time()
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
            (milliseconds,) = _LAST_DATA_RECEIVED.unpack(info)
            return now - int(milliseconds) / 1000
    return now


class ReadingSelector(selectors.DefaultSelector):
    """Tells, at each turn of its event loop, up to what time the loop has read and handled all that has arrived.

    That is now, if it has nothing to do. A loop that is never idle has still emptied every socket of what it held
    some turns ago, since each turn reads a large block from each. `on_read_until` returns whether it woke a task.
    """

    def __init__(self, on_read_until: Callable[[float], bool]) -> None:
        super().__init__()
        self._on_read_until = on_read_until
        self._turns: deque[float] = deque([0.0], maxlen=_TURNS_TO_EMPTY_A_SOCKET)

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        now = time.time()
        self._turns.append(now)
        events = super().select(0)
        is_idle = not events and timeout != 0
        has_woken = self._on_read_until(now if is_idle else self._turns[0])
        if has_woken or not is_idle:
            return events
        return super().select(min(timeout or _LONGEST_SLEEP_SECONDS, _LONGEST_SLEEP_SECONDS))
