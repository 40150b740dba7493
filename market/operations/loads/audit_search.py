"""Finding the audit entries of the loads that touched some resources, which the entries' words do not name."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.apps import apps
from django.db.models import QuerySet

from market.db import bulk
from market.models import AuditEntry, Correction, Load, Loaded, LoadMention


def mention(resource_ids: Iterable[str], load: Load) -> None:
    """For a load that changes something of these resources, but stores no row that names both them and it."""
    bulk.insert(LoadMention, ("load", "resource_id"), ((load.pk, each) for each in set(resource_ids) if each))


def _loads_touching(resource_ids: Collection[str]) -> set[int | None]:
    """Those whose rows stand, and those on either side of a correction."""
    load_ids: set[int | None] = set()
    loaded: list[Any] = [model for model in apps.get_models() if issubclass(model, Loaded)]
    for model in loaded:
        if hasattr(model, "resource_id"):
            rows = model._default_manager.filter(resource_id__in=resource_ids).order_by()
            load_ids.update(rows.values_list("load_id", flat=True).distinct())
    corrections = Correction.objects.filter(key__resource_id__in=list(resource_ids))
    for pair in corrections.values_list("load_id", "earlier_load_id").distinct():
        load_ids.update(pair)
    return load_ids - {None}


def load_entries(entries: QuerySet[AuditEntry], resource_ids: Collection[str]) -> set[int]:
    """The ids of those of `entries` whose load changed something of one of these resources."""
    if not resource_ids:
        return set()
    openings: dict[datetime, list[str]] = defaultdict(list)
    for load in Load.objects.filter(id__any=_loads_touching(resource_ids)):
        openings[load.loaded_at].append(f"{load.file}: ")
    of_loads = entries.filter(action="loaded a file").values_list("id", "recorded_at", "subject", named=True)
    return {
        entry.id
        for entry in of_loads.iterator()
        if entry.subject.startswith(tuple(openings.get(entry.recorded_at, ())))
    }
