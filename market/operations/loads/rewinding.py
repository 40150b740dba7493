"""Putting inputs back as they were at an earlier instant. Use it only inside `private_copy`."""

from collections.abc import Collection
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from market.db import private
from market.models import Correction, Load, Version
from market.operations.loads.describe import as_instant
from market.rules.versions import periods


class Since(NamedTuple):
    """What is undone. It ends now, since a later stamp was made before a sandbox's clock was set back."""

    instant: datetime
    now: datetime

    @property
    def loads(self) -> QuerySet[Load]:
        return Load.objects.filter(loaded_at__range=self)


def _row(model: Any, correction: Correction) -> Any:
    row = model(load_id=correction.earlier_load_id)
    for column, stored in (correction.key | correction.before).items():
        value = model._meta.get_field(column).to_python(stored)
        setattr(row, column, as_instant(value) if isinstance(value, datetime) else value)
    return row


def undo_loads(wanted: QuerySet[Any], since: Since) -> None:
    """For a table that is loaded as `Facts`. It is not copied if the `wanted` rows cannot have changed."""
    assert private.is_private()
    model = wanted.model
    corrections = Correction.objects.filter(table=model._meta.label_lower, load__in=since.loads)
    restored = [_row(model, each) for each in corrections.exclude(earlier_load__in=since.loads)]
    if restored or wanted.filter(load__in=since.loads).exists():
        model.objects.filter(load__in=since.loads).delete()
        model.objects.bulk_create(restored)


def undo_versions(model: type[Version], resource_ids: Collection[str], since: Since) -> None:
    assert private.is_private()
    versions = model._default_manager.filter(resource__any=resource_ids)
    if not versions.filter(Q(recorded_at__range=since) | Q(replaced_at__range=since)).exists():
        return
    versions.filter(recorded_at__range=since).update(replaced_at=since.instant)
    versions.filter(replaced_at__range=since).exclude(recorded_at__range=since).update(replaced_at=None)
    # A later version may have cut an earlier one short.
    standing = versions.filter(replaced_at=None).order_by("resource_id", "configuration")
    for _, of_one in groupby(standing, attrgetter("resource_id", "configuration")):
        ids = {version.effective_date: version.pk for version in of_one}
        for effective_date, end_date in periods(ids):
            versions.filter(pk=ids[effective_date]).update(end_date=end_date)
