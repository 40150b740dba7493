"""F8, F9: SCs' requests to change what is registered."""

from django.db import models

from market.db import narrowing
from market.db.fields import random_id, word_field
from market.models.reference import Coordinator, Resource
from market.rules.change_requests import PENDING, STATUSES


class ChangeRequest(models.Model):
    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    resources = models.ManyToManyField(Resource, related_name="+")
    effective_date = models.DateField("from trade date")
    explanation = models.TextField()
    # Each thing that it asks to change: see `market.rules.change_requests.Part`.
    parts = models.JSONField()
    received_at = models.DateTimeField()
    overdue_at = models.DateTimeField()
    status = word_field(STATUSES, default=PENDING, db_index=True)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.CharField(max_length=200, blank=True)
    decision_reason = models.TextField("reason for the decision", blank=True)
    holds_from = models.DateField(null=True, help_text="Later than the requested date, if that had begun (F9).")

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.sc_id}'s request to change {self.subject} from {self.effective_date}"

    @property
    def resource_ids(self) -> list[str]:
        return sorted({part["resource_id"] for part in self.parts})

    @property
    def subject(self) -> str:
        first, *others = self.resource_ids
        return f"{first} and {len(others):,} more" if others else first
