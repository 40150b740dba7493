"""Creating and migrating the database."""

from collections.abc import Iterable
from importlib import import_module

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django_q.models import Schedule

from config.environment import exclusively
from market.db.bulk import is_sqlite
from market.operations.access import install_groups

_MIGRATION_LOCK = 7000
# The one migration that puts rows into an empty database.
_FIRST_ROWS = "market.migrations.0002_hubs_and_laps"
# Only SCs' requests search these. A replay has none, and need not keep them up for each trade and line.
_INDEXES_FOR_THE_API = ("trade_by_first_sc", "trade_by_second_sc", "trade_by_hint", "line_by_payer", "line_by_payee")


def install() -> None:
    """What every migrated database holds: the staff roles, and the one periodic task."""
    install_groups()
    every_minute = {"func": settings.INTERSC_TICK, "schedule_type": Schedule.MINUTES, "minutes": 1, "repeats": -1}
    Schedule.objects.update_or_create(name="tick", defaults=every_minute)


def refuse_unknown_migrations(applied: Iterable[tuple[str, str]], holder: str = "The database") -> None:
    """Refuse a database or backup from a later release.

    Older code on a newer database would store rows that neither release can read rightly.
    """
    unknown = sorted(set(applied) - MigrationLoader(None).disk_migrations.keys())
    # Libraries squash and drop old migrations of their own, and a site may have apps of its own.
    if ours := [f"{app}.{name}" for app, name in unknown if app in settings.INTERSC_APPS]:
        raise ImproperlyConfigured(
            f"{holder} has migrations that this release does not know ({', '.join(ours)}). "
            "Install the release that wrote it, or restore a backup from before the upgrade."
        )


def _refuse_shared_sessions() -> None:
    """Loads use temporary tables, and receipts a session's lock. A pool that shares sessions loses both."""
    other = connection.copy()
    try:
        backends = []
        for each in (connection, other, connection):
            with each.cursor() as cursor:
                cursor.execute("SELECT pg_backend_pid()")
                backends += cursor.fetchone()
    finally:
        other.close()
    ours, theirs, ours_again = backends
    if ours == theirs or ours != ours_again:
        raise ImproperlyConfigured(
            "DATABASE_URL leads to a pool that shares sessions, such as PgBouncer in transaction mode. "
            "intersc cannot work through that: set pool_mode = session, or connect to PostgreSQL itself."
        )


def _is_current() -> bool:
    executor = MigrationExecutor(connection)
    refuse_unknown_migrations(executor.loader.applied_migrations)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes()) and Schedule.objects.exists()


def _create_our_tables() -> None:
    """In a new database, as the migrations would leave them. Replaying those one by one takes several seconds."""
    loader = MigrationLoader(None)
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for label in settings.INTERSC_APPS:
            for model in apps.get_app_config(label).get_models():
                if not model._meta.proxy:
                    editor.create_model(model)
        for app, name in sorted(loader.disk_migrations):
            if app in settings.INTERSC_APPS:
                recorder.record_applied(app, name)
        import_module(_FIRST_ROWS).install(apps, editor)


def _migrate() -> None:
    executor = MigrationExecutor(connection)
    if not any(app in settings.INTERSC_APPS for app, _ in executor.loader.applied_migrations):
        leaves = executor.loader.graph.leaf_nodes()
        executor.migrate([(app, name) for app, name in leaves if app not in settings.INTERSC_APPS])
        _create_our_tables()
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def prepare_database() -> None:
    """Migrate if need be. Commands that start together take turns."""
    if settings.INTERSC_ISOLATED_FOR == "replay":  # It has no logins and no queue.
        _create_our_tables()
        for name in _INDEXES_FOR_THE_API:
            connection.cursor().execute(f"DROP INDEX {name}")
        return
    if not is_sqlite():
        _refuse_shared_sessions()
    with exclusively(settings.INTERSC_HOME / "migrate.lock"):
        if _is_current():
            return
        if not is_sqlite():  # Other machines do not see our lock file.
            connection.cursor().execute("SET lock_timeout = '1h'")  # Another machine's migration may be long.
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        _migrate()
        connection.close()  # Which also lets go of the lock.
