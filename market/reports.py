"""The audit trail as a report."""

import re
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet

from market.files.exports import Record, Report
from market.models import AuditEntry, Resource
from market.operations.loads.audit_search import load_entries
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import DAY, pacific

_COLUMNS = ("recorded_at", "actor", "action", "subject", "reason", "first_date", "last_date")


def _concerning(entries: QuerySet[AuditEntry], sc_id: str) -> Iterator[Record]:
    """Those that name the SC or a resource that it has had, and the loads that touched such a resource."""
    tenures = Owners(list(Resource.objects.values_list("pk", flat=True))).tenures
    resource_ids = {resource_id for resource_id, held in tenures.items() if any(sc == sc_id for _, sc in held)}
    of_loads = load_entries(entries, resource_ids)
    names = re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, [sc_id, *resource_ids]))})(?![\w-])")
    for entry in entries.values("id", *_COLUMNS).iterator():
        if entry["id"] in of_loads or names.search(entry["subject"]):
            yield entry


def audit_trail(first: date, last: date, sc_id: str | None = None) -> Report:
    """What staff did on these days, or to these trade dates."""
    recorded = Q(recorded_at__gte=pacific(first), recorded_at__lt=pacific(last + DAY))
    entries = AuditEntry.objects.filter(recorded | Q(first_date__lte=last, last_date__gte=first)).order_by("id")
    records = _concerning(entries, sc_id) if sc_id else entries.values(*_COLUMNS).iterator()
    return Report("audit_trail", _COLUMNS, records)
