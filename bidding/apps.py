from importlib import import_module

from django.apps import AppConfig


class BiddingConfig(AppConfig):
    name = "bidding"

    def ready(self) -> None:
        import_module("bidding.receivers")
