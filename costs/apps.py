from importlib import import_module

from django.apps import AppConfig


class CostsConfig(AppConfig):
    name = "costs"

    def ready(self) -> None:
        import_module("costs.receivers")
