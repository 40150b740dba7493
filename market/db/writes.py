"""Whether the database takes writes. One that is read-only or full still answers questions."""

import sqlite3
from contextlib import closing

from django.db import DatabaseError, connection, transaction

from market.db.bulk import is_sqlite
from market.db.locks import is_lock_timeout


def takes_writes(statement: str) -> bool:
    """Tries a statement that changes nothing that matters. Being kept out by another writer counts as a yes."""
    if is_sqlite() and not connection.in_atomic_block:
        try:  # On a connection of its own, so that it does not queue behind a rush.
            with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0.1)) as probe, probe:
                probe.execute(statement)
        except sqlite3.Error as error:
            return error.sqlite_errorname.startswith("SQLITE_BUSY")
        return True
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if not is_sqlite():
                cursor.execute("SET LOCAL lock_timeout = '100ms'")
            cursor.execute(statement)
    except DatabaseError as error:
        return is_lock_timeout(error)
    return True
