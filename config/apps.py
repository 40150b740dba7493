import os
from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


def _install(**_: Any) -> None:
    from config.database import install

    install()


def _report_worker(**_: Any) -> None:
    """`serve` counts the workers that start, through a pipe."""
    os.write(int(os.environ["INTERSC_WORKER_PIPE"]), b".")


class ProjectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # The last app's signal comes after every app has its permissions.
        post_migrate.connect(_install, sender=apps.get_app_config("compliance"))
        if "INTERSC_WORKER_PIPE" in os.environ:
            from django_q.signals import post_spawn

            post_spawn.connect(_report_worker)
