"""What an SC asks of staff, and the evidence that it sends."""

from datetime import datetime
from typing import Any, ClassVar

from django.db import models

from market.db import narrowing
from market.db.fields import random_id, word_field
from market.models.reference import Coordinator
from market.rules.evidence import LONGEST_NAME
from market.rules.requests import PENDING, STATUSES


class ScRequest(models.Model):
    """A request that waits for staff to approve or decline it. `market.operations.requests` moves it along."""

    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    received_at = models.DateTimeField()
    overdue_at = models.DateTimeField()
    status = word_field(STATUSES, default=PENDING, db_index=True)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.CharField(max_length=200, blank=True)
    decision_reason = models.TextField("reason for the decision", blank=True)

    notification_kind: ClassVar[str]
    preview_rows = narrowing.all_rows

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.sc_id}'s {self.title}"

    @property
    def title(self) -> str:
        """What follows "Your" in a notification, such as "request to change UNIT from 2026-08-03"."""
        raise NotImplementedError

    def notification_fields(self) -> dict[str, Any]:
        """What a notification's item has besides `id`, `status`, `decision_reason` and `message`."""
        raise NotImplementedError


def overdue(now: datetime) -> models.Q:
    return models.Q(status=PENDING, overdue_at__lte=now)


class _WithoutContent(models.Manager["Evidence"]):
    def get_queryset(self) -> models.QuerySet["Evidence"]:
        return super().get_queryset().defer("content")


class Evidence(models.Model):
    """A file that only its SC and staff may see. Fetch it with `prefetch_related`: a join would read its content."""

    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    name = models.CharField(max_length=LONGEST_NAME)
    size = models.IntegerField(help_text="In bytes.")
    content = models.BinaryField()

    objects = _WithoutContent()
    preview_rows = narrowing.no_rows

    class Meta:
        base_manager_name = "objects"
        verbose_name_plural = "evidence"

    def __str__(self) -> str:
        return self.name
