"""Which SC a token belongs to. It only decides a request's place in the queue; the API checks the token itself."""

import asyncio
import threading
import time
from concurrent.futures import Future
from queue import SimpleQueue
from typing import NamedTuple

from django.db import Error, connection

from market.db.limits import SILENCE
from market.operations.access import sc_of_token

_KEPT_SECONDS = 10
_MOST_KEPT = 10_000


class _Lookup(NamedTuple):
    token: str
    asked_at: float
    answer: Future[str]


class Callers:
    def __init__(self) -> None:
        self._kept: dict[str, _Lookup] = {}
        self._asked: SimpleQueue[_Lookup] = SimpleQueue()
        # Not an executor, whose threads would keep the process from ending while the database is frozen.
        threading.Thread(target=self._answer, name="tokens", daemon=True).start()

    async def sc_of(self, authorization: bytes) -> str:
        """The SC whose token this is, or blank. Raises the database's error once that has been away for 30 s."""
        scheme, _, token = authorization.decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            return ""
        lookup = self._kept.get(token)
        if lookup is None or time.monotonic() - lookup.asked_at > _KEPT_SECONDS:
            if len(self._kept) >= _MOST_KEPT:
                self._kept.clear()
            lookup = self._kept[token] = _Lookup(token, time.monotonic(), Future())
            self._asked.put(lookup)
        if lookup.answer.done():
            return lookup.answer.result()
        return await asyncio.shield(asyncio.wrap_future(lookup.answer))  # Others may wait for the same answer.

    def _answer(self) -> None:
        while True:
            lookup = self._asked.get()
            if lookup.answer.set_running_or_notify_cancel():
                try:
                    lookup.answer.set_result(_ask_database(lookup))
                except Exception as error:
                    lookup.answer.set_exception(error)


def _ask_database(lookup: _Lookup) -> str:
    failure: Exception = TimeoutError()
    while time.monotonic() - lookup.asked_at < SILENCE:
        try:
            return sc_of_token(lookup.token)
        except Error as error:
            failure = error
            connection.close()
            time.sleep(0.1)
    raise failure
