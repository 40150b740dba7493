from importlib import import_module

from django.apps import AppConfig


class TradesConfig(AppConfig):
    name = "trades"

    def ready(self) -> None:
        import_module("trades.receivers")
