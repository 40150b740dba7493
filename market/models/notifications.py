"""The outbox that both the feed and the webhooks read."""

import secrets

from django.db import models

from market.db.fields import UNCHECKED
from market.models.reference import Coordinator


class Notification(models.Model):
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    number = models.BigIntegerField(null=True, help_text="Its place in the SC's feed, given after it commits.")
    kind = models.CharField(max_length=40)
    message = models.TextField()
    items = models.JSONField()
    created_at = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sc", "number"], name="one_place_in_feed"),)

    def __str__(self) -> str:
        return f"{self.kind} for {self.sc_id}"


def new_secret() -> str:
    return secrets.token_hex(32)


class Webhook(models.Model):
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC")
    url = models.CharField("URL", max_length=500)
    secret = models.CharField(max_length=100, default=new_secret, help_text="The SC checks signatures with it.")
    active = models.BooleanField(default=True)
    delivered_through = models.BigIntegerField(default=0, editable=False)
    failures = models.IntegerField(default=0, editable=False)
    last_error = models.TextField(blank=True, editable=False)
    # Wall-clock time: the receiver does not live on a sandbox's clock. Also the lease of a running delivery.
    next_attempt_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return f"{self.sc_id}: {self.url}"
