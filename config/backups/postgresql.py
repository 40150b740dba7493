"""Backups of PostgreSQL, made and read by its own programs."""

import os
import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.db import connection

from market.rules.errors import RuleError

SUFFIX = ".dump"
_VARIABLES = {"NAME": "PGDATABASE", "USER": "PGUSER", "PASSWORD": "PGPASSWORD", "HOST": "PGHOST", "PORT": "PGPORT"}
_OPENING_BYTES = 2048  # A script's settings end well before this, and its data begins well after.


def _run(program: str, *arguments: str | Path) -> str:
    """The password goes in the environment: any user of the machine can read a command line."""
    database = connection.settings_dict
    variables = {variable: str(database[name]) for name, variable in _VARIABLES.items() if database[name]}
    variables |= {f"PG{name.upper().replace('_', '')}": str(value) for name, value in database["OPTIONS"].items()}
    try:
        done = subprocess.run([program, *arguments], env=os.environ | variables, capture_output=True, text=True)
    except FileNotFoundError:
        raise RuleError(f"{program} is not installed. It comes with PostgreSQL's client programs.") from None
    if done.returncode:
        raise RuleError(done.stderr.strip())
    return done.stdout


def holds_data() -> bool:
    return "django_migrations" in connection.introspection.table_names()


def write(file: Path) -> None:
    _run("pg_dump", "--format=custom", "--no-password", f"--file={file}")


def migrations_in(file: Path) -> set[tuple[str, str]]:
    """The migrations that a backup has. It reads the whole file, and refuses one that is damaged."""
    _run("pg_restore", f"--file={os.devnull}", file.absolute())
    script = _run("pg_restore", "--data-only", "--table=django_migrations", "--file=-", file.absolute())
    rows = (line.split("\t") for line in script.splitlines() if "\t" in line)
    return {(app, name) for _id, app, name, *_ in rows}


def set_aside(file: Path) -> None:
    write(file)


def _our_tables() -> list[str]:
    """By the apps that have migrated this database, since a newer release may have had more."""
    if not holds_data():
        return []
    with connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT app FROM django_migrations")
        prefixes = ("django_", *(f"{app}_" for (app,) in cursor.fetchall()))
    return [table for table in connection.introspection.table_names() if table.startswith(prefixes)]


def _server_settings() -> set[bytes]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM pg_settings")
        return {name.encode() for (name,) in cursor.fetchall()}


def _skip_unknown_settings(script: Path, known: set[bytes]) -> None:
    """pg_restore opens with its own version's settings, and an older server stops at one that it lacks."""
    with script.open("r+b") as file:
        opening = file.read(_OPENING_BYTES)
        for setting in re.finditer(rb"^SET (\w+) = ", opening, re.MULTILINE):
            if setting[1] not in known:
                file.seek(setting.start())
                file.write(b"-- ")  # In place, since the script is as large as the database.


def replace_with(file: Path) -> None:
    """Restore a backup in one transaction, so that a failure leaves the database as it was."""
    drops = "".join(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE;\n" for table in _our_tables())
    known_settings = _server_settings()
    connection.close()
    with TemporaryDirectory(dir=settings.INTERSC_HOME) as folder:
        clearing, filling = Path(folder, "clear.sql"), Path(folder, "fill.sql")
        clearing.write_text(drops)
        options = ("--clean", "--if-exists", "--no-owner", "--no-privileges", "--no-comments")
        _run("pg_restore", *options, f"--file={filling}", file.absolute())
        _skip_unknown_settings(filling, known_settings)
        quietly = ("--no-psqlrc", "--quiet", "--no-password", "--set=ON_ERROR_STOP=1")
        _run("psql", *quietly, "--single-transaction", f"--file={clearing}", f"--file={filling}")


def is_in_use() -> bool:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() "
            "AND application_name = current_setting('application_name')"
        )
        return cursor.fetchone() is not None
