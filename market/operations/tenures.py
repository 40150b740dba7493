"""Which SC had a resource when, so that a test or charge never goes to the SC that had it before or after."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.dispatch import receiver

from market.db import bulk
from market.models import Resource, Tenure
from market.signals import inputs_changed


class Owners:
    def __init__(self, resource_ids: Collection[str]) -> None:
        self.present = dict(Resource.objects.filter(resource_id__any=resource_ids).values_list("resource_id", "sc_id"))
        self.tenures: dict[str, list[tuple[datetime, str]]] = {resource_id: [] for resource_id in self.present}
        """The latest first."""
        rows = Tenure.objects.filter(resource__any=resource_ids).order_by("-id")
        for resource_id, starts_at, sc_id in rows.values_list("resource_id", "starts_at", "sc_id"):
            self.tenures[resource_id].append((starts_at, sc_id))

    def at(self, resource_id: str, time: datetime) -> str:
        """A time before the resource was first registered goes to its present SC."""
        return next((sc_id for since, sc_id in self.tenures[resource_id] if since <= time), self.present[resource_id])


@receiver(inputs_changed, sender=Resource)
def start_tenures(touched: set[tuple[str]], now: datetime, **_: Any) -> None:
    owners = Owners([resource_id for (resource_id,) in touched])
    rows = (
        (resource_id, sc_id, now)
        for resource_id, sc_id in owners.present.items()
        if not (earlier := owners.tenures[resource_id]) or earlier[0][1] != sc_id
    )
    bulk.insert(Tenure, ("resource", "sc", "starts_at"), rows)
