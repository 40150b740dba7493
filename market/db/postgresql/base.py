"""Django's PostgreSQL backend, with a limit on every wait.

The server's own timeouts cannot help when it is the server that has frozen, so we also watch for silence here.
"""

import time
from collections.abc import Generator
from functools import partial
from typing import Any

import psycopg
from django.db.backends.postgresql import base

from market.db.limits import LONGEST_WAIT, SILENCE

_CONNECT_SECONDS = 5
_QUIET_SECONDS = SILENCE - _CONNECT_SECONDS
_SESSION = f"""
    SET default_transaction_isolation = 'read committed';
    SET lock_timeout = '{SILENCE}s';
    SET idle_in_transaction_session_timeout = '{LONGEST_WAIT}s';
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4
"""
_LONG_STATEMENTS = """
    SELECT 1 FROM pg_stat_activity
    WHERE datname = current_database() AND state = 'active' AND query_start < now() - %s * interval '1 second'
"""


def _is_only_slow(parameters: dict[str, Any]) -> bool:
    """Asks on a new connection whether the server is still working on a long statement."""
    try:
        with psycopg.connect(**parameters, autocommit=True) as probe:
            _limit_silence(probe, _CONNECT_SECONDS, ask_with=None)
            return probe.execute(_LONG_STATEMENTS, [_QUIET_SECONDS - 1]).fetchone() is not None
    except psycopg.Error:
        return False


def _limit_silence(connection: Any, seconds: float, ask_with: dict[str, Any] | None) -> None:
    def watched(steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        heard_at = time.monotonic()
        try:
            awaited = next(steps)
            while True:
                ready = yield awaited
                if not ready and time.monotonic() - heard_at < seconds:
                    pass
                elif ready or (ask_with and _is_only_slow(ask_with)):
                    heard_at = time.monotonic()
                else:
                    connection.close()
                    raise psycopg.OperationalError("the database has been silent for too long")
                awaited = steps.send(ready)
        except StopIteration as finished:
            return finished.value

    def wait(plain_wait: Any, steps: Generator[Any, Any, Any], *args: Any, **options: Any) -> Any:
        return plain_wait(watched(steps), *args, **options)

    connection.wait = partial(wait, connection.wait)


class DatabaseWrapper(base.DatabaseWrapper):
    def get_connection_params(self) -> dict[str, Any]:
        return {"connect_timeout": _CONNECT_SECONDS, "application_name": "intersc"} | super().get_connection_params()

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        _limit_silence(connection, _QUIET_SECONDS, ask_with=conn_params)
        return connection

    def init_connection_state(self) -> None:
        super().init_connection_state()
        self.connection.execute(_SESSION)
