"""Django's SQLite backend, with a queue for writers.

SQLite's own waiting is to sleep and try again, up to 0.1 s at a time, so in a rush some writers starve and a long
load times them out. A transaction here first takes a file lock, which the kernel hands on at once and frees if its
holder is killed.
"""

import fcntl
from typing import IO

from django.db.backends.sqlite3 import base


class DatabaseWrapper(base.DatabaseWrapper):
    _turn: IO[str] | None = None

    def _give_way(self) -> None:
        if self._turn:
            self._turn.close()
            self._turn = None

    def _start_transaction_under_autocommit(self) -> None:
        self._give_way()
        self._turn = open(f"{self.settings_dict['NAME']}.lock", "a")  # noqa: SIM115 - held until the transaction ends
        try:
            fcntl.flock(self._turn, fcntl.LOCK_EX)
            super()._start_transaction_under_autocommit()  # type: ignore[misc]
        except BaseException:
            self._give_way()
            raise

    def _commit(self) -> None:
        super()._commit()  # type: ignore[misc]
        self._give_way()  # After a failed commit, Django rolls back.

    def _rollback(self) -> None:
        try:
            super()._rollback()  # type: ignore[misc]
        finally:
            self._give_way()

    def _close(self) -> None:
        try:
            super()._close()  # type: ignore[misc]
        finally:
            self._give_way()
