"""X4: the results that have changed since a time."""

from datetime import date, datetime

from django.db.models import Q

from compliance.models import Certification, ResourceDay, Verification
from market.operations.masterfile.reading import resources_of
from market.queries import Caller
from market.rules.calendar import trade_date_of

# With more changes than this, a page is soon filled by walking the list itself.
_MOST_BY_ID = 5000


def changed(model: type[ResourceDay | Verification | Certification], since: datetime | None) -> Q:
    """Their ids are read first, or the database would rather walk all of history in the list's order."""
    if since is None:
        return Q()
    is_changed = Q(changed_at__gte=since)
    ids = list(model.objects.filter(is_changed).values_list("id", flat=True)[: _MOST_BY_ID + 1])
    return is_changed & Q(id__any=ids) if len(ids) <= _MOST_BY_ID else is_changed


def changed_certifications(caller: Caller, since: datetime | None, today: date) -> Q:
    """F4: for an SC, also those of the resources that have become its own, which midnight alone can bring about."""
    where = changed(Certification, since)
    if since and caller.sc_id and trade_date_of(since) < today:
        gained = set(resources_of(caller.sc_id, today)) - set(resources_of(caller.sc_id, trade_date_of(since)))
        where |= Q(resource__any=gained)
    return where
