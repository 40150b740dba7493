"""Staff's edits to single rows of reference data."""

from collections.abc import Sequence
from datetime import datetime

from django.db import models, transaction

from market.db.locks import lock_inputs
from market.models import Configuration, Webhook
from market.operations.audit import record
from market.operations.describe import describe
from market.operations.notifications import last_number
from market.signals import inputs_changed, inputs_changing


@transaction.atomic
def save_edit(row: models.Model, changed: Sequence[str], reason: str, actor: str, now: datetime) -> None:
    lock_inputs()
    model = type(row)
    before = model._default_manager.filter(pk=row.pk).first()
    if before and not changed:
        return
    if isinstance(row, Webhook) and not before:
        row.delivered_through = last_number(row.sc_id)  # A new address is not sent the past.
    key = row.resource_id if isinstance(row, Configuration) else row.pk
    event = {"touched": {(key,)}, "now": now, "actor": actor}
    inputs_changing.send(model, **event)
    # Only the edited fields: a worker may have changed the others since the page was opened.
    row.save(update_fields=changed if before else None)
    differences = []
    for field in (field for field in model._meta.concrete_fields if field.name in changed):
        old = f"{describe(field, getattr(before, field.attname))} to " if before else ""
        shown = "changed" if field.name == "secret" else old + describe(field, getattr(row, field.attname))
        differences.append(f"{field.name} {shown}")
    action = f"{'edited' if before else 'added'} a {model._meta.verbose_name}"
    record(actor, action, f"{row}: {'; '.join(differences)}", now, reason)
    inputs_changed.send(model, **event)
