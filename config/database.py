"""Creating and migrating the database."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django_q.models import Schedule

from config.environment import exclusively
from market.db.bulk import is_sqlite
from market.operations.access import install_groups

_MIGRATION_LOCK = 7000


def install() -> None:
    """What every migrated database holds: the staff roles, and the one periodic task."""
    install_groups()
    every_minute = {"func": settings.INTERSC_TICK, "schedule_type": Schedule.MINUTES, "minutes": 1, "repeats": -1}
    Schedule.objects.update_or_create(name="tick", defaults=every_minute)


def _is_current() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes()) and Schedule.objects.exists()


def prepare_database() -> None:
    """Migrate if need be. Commands that start together take turns."""
    if settings.INTERSC_ISOLATED_FOR == "replay":  # It has no logins and no queue, whose tables take half the time.
        executor = MigrationExecutor(connection)
        executor.migrate([leaf for app in settings.INTERSC_APPS for leaf in executor.loader.graph.leaf_nodes(app)])
        return
    with exclusively(settings.INTERSC_HOME / "migrate.lock"):
        if _is_current():
            return
        if not is_sqlite():  # Other machines do not see our lock file.
            connection.cursor().execute("SET lock_timeout = '1h'")  # Another machine's migration may be long.
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        connection.close()  # Which also lets go of the lock.
