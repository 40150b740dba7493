"""The outbox that both the feed and the webhooks read."""

import secrets
from datetime import timedelta
from typing import Any

from django.db import models
from django.utils import timezone

from market.db import narrowing
from market.db.fields import UNCHECKED
from market.db.packed import PackedListField
from market.models.reference import Coordinator

SECRET_OVERLAP = timedelta(hours=24)


class Notification(models.Model):
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    number = models.BigIntegerField(null=True, help_text="Its place in the SC's feed, given after it commits.")
    event_id = models.UUIDField(null=True, help_text="Random, so that not even a restore gives one out twice.")
    kind = models.CharField(max_length=40)
    message = models.TextField()
    items = PackedListField()
    created_at = models.DateTimeField()
    group = models.CharField(  # noqa: DJ001 - null keeps most out of the index
        max_length=40, null=True, help_text="Those of one kind and group can be read as one event."
    )

    preview_rows = narrowing.no_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sc", "number"], name="one_place_in_feed"),)
        indexes = (
            models.Index(fields=["sc", "group"], name="notification_by_group", condition=models.Q(group__isnull=False)),
        )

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
    previous_secret = models.CharField(max_length=100, default="", db_default="", editable=False)
    previous_secret_until = models.DateTimeField(null=True, editable=False)
    may_be_private = models.BooleanField(
        default=False, db_default=False, editable=False, help_text="Its address is older than the ban on private ones."
    )

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.sc_id}: {self.url}"

    def save(self, **options: Any) -> None:
        stored = Webhook.objects.filter(pk=self.pk).first() if self.pk else None
        following = self._following_from(stored) if stored else {}
        for name, value in following.items():
            setattr(self, name, value)
        if options.get("update_fields") is not None:
            options["update_fields"] = [*options["update_fields"], *following]
        super().save(**options)

    def _following_from(self, stored: "Webhook") -> dict[str, Any]:
        """A mended address or secret is tried at once, and an old secret stays good while the receiver changes over."""
        values: dict[str, Any] = {}
        if self.url != stored.url:
            values["may_be_private"] = False
        if self.secret != stored.secret:
            values["previous_secret"] = stored.secret
            values["previous_secret_until"] = timezone.now() + SECRET_OVERLAP
        if values and stored.failures:
            values |= {"failures": 0, "last_error": "", "next_attempt_at": None}
        return values
