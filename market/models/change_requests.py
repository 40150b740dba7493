"""F8, F9: SCs' requests to change what is registered."""

from typing import Any

from django.db import models

from market.models.reference import Resource
from market.models.requests import ScRequest


class ChangeRequest(ScRequest):
    resources = models.ManyToManyField(Resource, related_name="+")
    effective_date = models.DateField("from trade date")
    explanation = models.TextField()
    # Each thing that it asks to change: see `market.rules.change_requests.Part`.
    parts = models.JSONField()
    holds_from = models.DateField(null=True, help_text="Later than the requested date, if that had begun (F9).")

    notification_kind = "change_request"

    @property
    def title(self) -> str:
        return f"request to change {self.subject} from {self.effective_date}"

    def notification_fields(self) -> dict[str, Any]:
        return {
            "resource_ids": self.resource_ids,
            "effective_date": self.effective_date.isoformat(),
            "holds_from": self.holds_from and self.holds_from.isoformat(),
        }

    @property
    def resource_ids(self) -> list[str]:
        return sorted({part["resource_id"] for part in self.parts})

    @property
    def subject(self) -> str:
        first, *others = self.resource_ids
        return f"{first} and {len(others):,} more" if others else first
