import gc
import os
from importlib import import_module
from types import ModuleType
from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


def _install(**_: Any) -> None:
    from config.database import install

    install()


def _report_process() -> None:
    """`serve` counts the processes that its cluster starts, through a pipe."""
    os.write(int(os.environ["INTERSC_CLUSTER_PIPE"]), b".")


class ProjectConfig(AppConfig):
    name = "config"

    def __init__(self, app_name: str, app_module: ModuleType | None) -> None:
        super().__init__(app_name, app_module)
        # Imports and bulk work make many objects and few cycles. At the default of 700, collecting takes a quarter of
        # their time. This runs before any model is imported.
        gc.set_threshold(100_000, 20, 20)

    def ready(self) -> None:
        import_module("config.checks")
        # Django signals once for each app, after all are migrated; any one of them will do.
        post_migrate.connect(_install, sender=apps.get_app_config("market"))
        if "INTERSC_CLUSTER_PIPE" in os.environ:
            os.register_at_fork(after_in_child=_report_process)
