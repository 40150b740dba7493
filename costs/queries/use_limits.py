"""U1, U6: which limits hold, and who may see them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from costs.models import CostTerms, UseLimit
from costs.models.use_limits import UseLimitQuerySet
from costs.rules.use_plans import OPPORTUNITY_COSTS, Period, PlanRow, backs_opportunity_cost
from market.db.reading import Prepared
from market.models import Resource, ResourceVersion
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY
from market.rules.master_file import MasterFile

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


def last_own_date(master_file: MasterFile, sc_id: str, row: PlanRow) -> date | None:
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
    own = [limit.pk for limit in candidates if last_own_date(master_file, sc_id, limit.row)]
    return rows.filter(Q(id__any=own) | Q(registration__sc=sc_id))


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
