"""Staff's edits to reference data, one row or one version at a time."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import models, transaction

from market.db.locks import lock_inputs, retried
from market.models import Configuration, RampStep, Resource, Webhook
from market.operations.audit import record
from market.operations.feed.notifications import last_number
from market.operations.loads.describe import describe
from market.operations.masterfile.current_copy import CONFIGURATION_FIELDS
from market.operations.masterfile.version_reports import fault_notices, sentences
from market.operations.masterfile.versions import Revision, Source
from market.rules.calendar import show_time
from market.rules.drafts import VersionDraft
from market.rules.errors import RuleError
from market.rules.master_file import INHERITED, Step
from market.rules.registration import unusable_values
from market.rules.versions import RAMP_RATES, RESOURCES, Entry
from market.signals import EditedRow, InputsEvent, OfResource, inputs_changed, inputs_changing


def cause_of(actor: str, deed: str, reason: str, now: datetime) -> str:
    """The sentence that explains whatever a deed of staff changes."""
    why = f": {reason.strip().rstrip('.')}" if reason.strip() else ""
    return f"{actor} {deed} at {show_time(now)}{why}."


class Made(NamedTuple):
    details: list[str]
    """A sentence for each entry that did something."""
    notices: list[str]
    """F10."""


def _refuse_unusable(draft: VersionDraft) -> None:
    for outcome in draft.outcomes:
        for name, cause in unusable_values(outcome.entry.values):
            raise RuleError(f"{name} {cause}.")
    if missing := list(draft.missing()):
        named = ", ".join(f"{name} of {entry.key.unit}" for entry, name in missing)
        raise RuleError(f"There is no earlier version to copy, so give {named}.")


@retried()
@transaction.atomic
def make_versions(entries: Sequence[Entry], reason: str, actor: str, now: datetime) -> Made:
    """F2, F3: make or correct the versions that these entries give."""
    lock_inputs()
    revision = Revision(entries, now)
    _refuse_unusable(revision.draft)
    details = list(sentences(revision))
    if details:
        resources = ", ".join(sorted({entry.resource_id for entry in entries}))
        revision.store(Source(actor, cause_of(actor, f"made a version of {resources}", reason, now)))
        record(actor, "made a version", " ".join(details), now, reason)
    return Made(details, [notice for _, notice in fault_notices(revision.draft)])


def _edited_values(row: models.Model, changed: Sequence[str], fields: Sequence[str]) -> dict[str, Any]:
    attributes = {row._meta.get_field(name).attname for name in changed}  # type: ignore[union-attr]
    return {name: getattr(row, name) for name in fields if name in attributes}


def _as_entry(row: models.Model, changed: Sequence[str], is_new: bool, effective_date: date | None) -> Entry | None:
    """None for a row that has no versions. A resource has them once it has its own values."""
    if isinstance(row, Resource) and row.configurations.filter(name="").exists():
        return Entry(RESOURCES, row.pk, "", effective_date, _edited_values(row, changed, INHERITED))
    if isinstance(row, Configuration):
        values = _edited_values(row, CONFIGURATION_FIELDS if is_new else changed, CONFIGURATION_FIELDS)
        if is_new and not row.name:
            values |= {name: getattr(row.resource, name) for name in INHERITED}
        return Entry(RESOURCES, row.resource_id, row.name, effective_date, values)
    if isinstance(row, RampStep):
        others = RampStep.objects.filter(resource=row.resource_id, configuration=row.configuration).exclude(pk=row.pk)
        steps = sorted(Step(each.from_mw, each.mw_per_min) for each in [*others, row])
        values = {"steps": [step._asdict() for step in steps]}
        return Entry(RAMP_RATES, row.resource_id, row.configuration, effective_date, values)
    return None


def _differences(before: models.Model | None, row: models.Model, changed: Sequence[str]) -> str:
    differences = []
    for field in (field for field in row._meta.concrete_fields if field.name in changed):
        old = f"{describe(field, getattr(before, field.attname))} to " if before else ""
        shown = "changed" if field.name == "secret" else old + describe(field, getattr(row, field.attname))
        differences.append(f"{field.name} {shown}")
    return "; ".join(differences)


def _take_stored_id(row: models.Model) -> None:
    """A caller expects a row that it has saved to have its id."""
    if isinstance(row, Configuration):
        row.pk = Configuration.objects.get(resource=row.resource_id, name=row.name).pk
    elif isinstance(row, RampStep):
        steps = RampStep.objects.filter(resource=row.resource_id, configuration=row.configuration, from_mw=row.from_mw)
        row.pk = steps.values_list("pk", flat=True).first()
    row._state.adding = row.pk is None


@retried()
@transaction.atomic
def save_edit(
    row: models.Model,
    changed: Sequence[str],
    reason: str,
    actor: str,
    now: datetime,
    effective_date: date | None = None,
) -> None:
    """Store staff's edit of a row of reference data.

    Registered values go into the version of `effective_date` or, without one, where F3 puts them.
    """
    lock_inputs()
    model = type(row)
    before = model._default_manager.filter(pk=row.pk).first()
    if before and not changed:
        return
    if entry := _as_entry(row, changed, before is None, effective_date):
        make_versions([entry], reason, actor, now)
        _take_stored_id(row)
        return
    if isinstance(row, Webhook) and not before:
        row.delivered_through = last_number(row.sc_id)  # A new address is not sent the past.
    action = f"{'edited' if before else 'added'} a {model._meta.verbose_name}"
    cause = cause_of(actor, f"{action} ({row})", reason, now)
    touched = OfResource(row.pk) if isinstance(row, Resource) else EditedRow(row.pk)
    event: InputsEvent = {"touched": {touched}, "now": now, "actor": actor, "cause": cause}
    inputs_changing.send(model, **event)
    # Only the edited fields: a worker may have changed the others since the page was opened.
    row.save(update_fields=changed if before else None)
    record(actor, action, f"{row}: {_differences(before, row, changed)}", now, reason)
    inputs_changed.send(model, **event)
