"""U1, U6: which limits hold, and who may see them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from costs.models import CostTerms, UseLimit, UseLimitChange
from costs.models.use_limits import UseLimitQuerySet
from costs.rules.use_plans import OPPORTUNITY_COSTS, Period, PlanRow, backs_opportunity_cost
from market.db.reading import Prepared
from market.models import Resource, ResourceVersion
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY, trade_date_of
from market.rules.master_file import MasterFile
from market.rules.versions import BEGINNING

_APPROVED_DATES = Prepared(
    lambda ids: UseLimit.objects.approved().filter(resource__any=ids), "resource_id", "holds_from", "end_date"
)


class Unbacked(NamedTuple):
    """An opportunity cost that no limit justifies."""

    resource_id: str
    configuration: str
    term: str


def use_limited(resource_ids: Collection[str], trade_date: date) -> set[str]:
    """U1: those of the resources that have an approved row on that date."""
    return {resource_id for resource_id, first, last in _APPROVED_DATES(resource_ids) if first <= trade_date <= last}


def _last_own_date(master_file: MasterFile, sc_id: str, row: PlanRow) -> date | None:
    """F4: the last of the row's dates on which its resource is that SC's."""
    owned = (Period(first, end - DAY) for first, end in master_file.periods_of(sc_id, row.resource_id))
    return max((min(period.end, row.end_date) for period in owned if period.touches(*row.dates)), default=None)


def limits_of(sc_id: str | None) -> UseLimitQuerySet:
    """The rows that an SC sent, and the approved ones that touch its dates with their resource. Staff see all."""
    rows = UseLimit.objects.select_related("registration").prefetch_related("registration__evidence")
    if sc_id is None:
        return rows
    ever_its = Q(resource__in=Resource.objects.filter(sc=sc_id))
    ever_its |= Q(resource__in=ResourceVersion.objects.current().filter(sc_id=sc_id).values("resource"))
    candidates = list(UseLimit.objects.filter(ever_its, holds_from__isnull=False))
    master_file = read_master_file({limit.resource_id for limit in candidates}, ramps=False)
    own = [limit.pk for limit in candidates if _last_own_date(master_file, sc_id, limit.row)]
    return rows.filter(Q(id__any=own) | Q(registration__sc=sc_id))


class Seen(NamedTuple):
    limit: UseLimit
    last_date: date
    """The last of its dates that are the reader's."""


def _as_sold(limit: UseLimit, changes: Sequence[UseLimitChange], master_file: MasterFile, sc_id: str) -> Seen:
    """`changes` are those of others, oldest first."""
    latest_end = max([limit.end_date, *(change.end_date_before for change in changes if change.end_date_before)])
    last_date = _last_own_date(master_file, sc_id, limit.row._replace(end_date=latest_end)) or BEGINNING
    first_unseen = next((change for change in changes if trade_date_of(change.recorded_at) > last_date), None)
    if first_unseen and last_date < latest_end:
        limit = copy(limit)
        limit.limitation = first_unseen.limitation_before
        limit.document = first_unseen.document_before or limit.document
        if first_unseen.dynamic_before is not None:
            limit.dynamic = first_unseen.dynamic_before
        if limit.end_date > last_date:
            limit.end_date = first_unseen.end_date_before or limit.end_date
    return Seen(limit, min(last_date, limit.end_date))


def as_seen_by(sc_id: str | None, limits: Sequence[UseLimit]) -> list[Seen]:
    """F4: an SC that has sold a resource sees its limits as they were when it sold it."""
    if sc_id is None:
        return [Seen(limit, limit.end_date) for limit in limits]
    master_file = read_master_file({limit.resource_id for limit in limits}, ramps=False)
    changes = defaultdict(list)
    by_others = UseLimitChange.objects.filter(limit__any=[limit.pk for limit in limits]).exclude(actor=sc_id)
    for change in by_others.order_by("id"):
        changes[change.limit_id].append(change)
    return [_as_sold(limit, changes[limit.pk], master_file, sc_id) for limit in limits]


def by_resource(rows: Iterable[PlanRow]) -> dict[str, list[PlanRow]]:
    found = defaultdict(list)
    for row in rows:
        found[row.resource_id].append(row)
    return found


def unbacked_opportunity_costs(trade_date: date) -> list[Unbacked]:
    """U6: those that hold on a date."""
    given = Q(*((f"{term}__gt", 0) for term in OPPORTUNITY_COSTS), _connector=Q.OR)
    terms = CostTerms.objects.in_force(trade_date).filter(given).order_by("resource_id", "configuration")
    limits = by_resource(limit.row for limit in UseLimit.objects.in_force(trade_date))
    return [
        Unbacked(unit["resource_id"], unit["configuration"], term)
        for unit in terms.values("resource_id", "configuration", *OPPORTUNITY_COSTS)
        for term in OPPORTUNITY_COSTS
        if unit[term]
        and not any(backs_opportunity_cost(row, unit["configuration"], term) for row in limits[unit["resource_id"]])
    ]
