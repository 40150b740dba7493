"""Django's SQLite backend, with a queue for writers.

SQLite's own waiting is to sleep and try again, up to 0.1 s at a time, so in a rush some writers starve and a long
load times them out. A transaction here first waits for its turn. Django has no public hook for that; the underscored
methods are the ones that a backend is meant to override.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db.backends.sqlite3 import base

from market.db.sqlite.turns import Turn


class DatabaseWrapper(base.DatabaseWrapper):
    _turn: Turn | None = None
    _begins_later = False

    def _give_way(self) -> None:
        if self._turn:
            self._turn.end()
            self._turn = None

    @contextmanager
    def beginning_later(self) -> Iterator[None]:
        """An `atomic` block that is entered here takes no turn. Call `begin` before its first write."""
        self._begins_later = True
        try:
            yield
        finally:
            self._begins_later = False

    @contextmanager
    def without_temporary_files(self) -> Iterator[None]:
        """Enter it outside any transaction. Otherwise even one trade's savepoints can need such a file."""
        self.ensure_connection()
        self.connection.execute("PRAGMA temp_store = MEMORY")
        try:
            yield
        finally:
            if self.connection:
                self.connection.execute("PRAGMA temp_store = DEFAULT")

    def _start_transaction_under_autocommit(self) -> None:
        if not self._begins_later:
            self.begin()

    def begin(self) -> None:
        self._give_way()
        self._turn = Turn(str(self.settings_dict["NAME"]))
        try:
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
