"""Making a backup and restoring one, on either database."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkstemp
from types import ModuleType
from typing import NamedTuple

from django.conf import settings

from config.backups import mending, postgresql, sqlite
from config.database import prepare_database, refuse_unknown_migrations
from market.db.bulk import is_sqlite
from market.operations import clock
from market.rules.errors import RuleError

_BEGINNINGS = {sqlite: b"SQLite format 3\0", postgresql: b"PGDMP"}


class Restored(NamedTuple):
    set_aside: Path | None
    """A copy of the database that was replaced."""
    remarks: list[str]


def _database() -> ModuleType:
    return sqlite if is_sqlite() else postgresql


@contextmanager
def _privately() -> Iterator[None]:
    before = os.umask(0o077)
    try:
        yield
    except OSError as error:
        raise RuleError(f"Cannot use {error.filename}: {error.strerror}.") from None
    finally:
        os.umask(before)


def back_up(file: Path) -> None:
    """Write a copy of the database. The file gets its name only once it has been read back whole."""
    database = _database()
    if not database.holds_data():
        raise RuleError("There is no database to back up. Check INTERSC_HOME and DATABASE_URL.")
    if file.exists():
        raise RuleError(f"{file} exists. A backup never replaces a file; give a new name.")
    with _privately():
        descriptor, name = mkstemp(dir=file.parent, prefix=f".{file.name}.")
        try:
            database.write(Path(name))
            database.migrations_in(Path(name))
            os.fsync(descriptor)
            Path(name).replace(file)
        finally:
            os.close(descriptor)
            Path(name).unlink(missing_ok=True)


def _check(file: Path, database: ModuleType) -> None:
    with file.open("rb") as backup:
        beginning = backup.read(16)
    if not beginning.startswith(_BEGINNINGS[database]):
        is_of_the_other = beginning.startswith(tuple(_BEGINNINGS.values()))
        cause = "is a backup of the other kind of database; check DATABASE_URL" if is_of_the_other else "is no backup"
        raise RuleError(f"{file} {cause}.")
    migrations = database.migrations_in(file)
    if not any(app == "market" for app, _ in migrations):
        raise RuleError(f"{file} is no backup of intersc.")
    refuse_unknown_migrations(migrations, str(file))


def _refuse_while_in_use(database: ModuleType) -> None:
    if database.is_in_use():
        time.sleep(1)  # A process that has just been stopped takes a moment to let go.
        if database.is_in_use():
            raise RuleError("The database is in use. Stop every `intersc serve`, on every machine, and try again.")


def restore(file: Path, actor: str, revoke_all: bool = False) -> Restored:
    database = _database()
    with _privately():
        _check(file, database)
        set_aside, access = None, None
        if database.holds_data():
            _refuse_while_in_use(database)
            access = mending.read_access()
            set_aside = settings.INTERSC_HOME / f"before-restore-{clock.wall_time():%Y%m%dT%H%M%S.%fZ}{database.SUFFIX}"
            database.set_aside(set_aside)
        database.replace_with(file)
    prepare_database()
    return Restored(set_aside, mending.after_restore(access, revoke_all, file.name, actor))
