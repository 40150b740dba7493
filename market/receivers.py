"""What `market` does about its own signals."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from market.db import bulk
from market.models import Resource, Tenure
from market.operations.masterfile.tenures import present_scs
from market.signals import OfResource, inputs_changed, touched_as


@receiver(inputs_changed, sender=Resource)
@touched_as(OfResource)
def start_tenures(touched: set[OfResource], now: datetime, **_: Any) -> None:
    present = present_scs([each.resource_id for each in touched])
    latest = dict(Tenure.objects.filter(resource__any=present.keys()).order_by("id").values_list("resource", "sc"))
    rows = ((resource_id, sc_id, now) for resource_id, sc_id in present.items() if latest.get(resource_id) != sc_id)
    bulk.insert(Tenure, ("resource", "sc", "starts_at"), rows)
