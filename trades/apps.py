from importlib import import_module

from django.apps import AppConfig


class TradesConfig(AppConfig):
    name = "trades"

    def ready(self) -> None:
        for module in ("inputs", "registrations"):  # They connect their receivers.
            import_module(f"trades.operations.{module}")
