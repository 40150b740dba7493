from importlib import import_module

from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "billing"

    def ready(self) -> None:
        # Connects its receivers. Nothing else imports it, so they come after those of the apps below.
        import_module("billing.operations.inputs")
