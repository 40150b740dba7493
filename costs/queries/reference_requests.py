"""Reads of manual requests and of bars."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from costs.models import ReferenceAudit, ReferenceRequest
from costs.rules.fuel import ApprovedFuel
from market.db.reading import read
from market.models import ResourceVersion
from market.queries import Caller
from market.rules.requests import APPROVED


def requests_for(caller: Caller) -> QuerySet[ReferenceRequest]:
    """An SC's own, less those for dates on which the resource has since become another's (F4)."""
    rows = ReferenceRequest.objects.prefetch_related("evidence")
    if caller.sc_id is None:
        return rows
    of_the_date = ResourceVersion.objects.current().filter(
        resource=OuterRef("resource"),
        configuration="",
        effective_date__lte=OuterRef("trade_date"),
        end_date__gt=OuterRef("trade_date"),
    )
    return rows.filter(~Exists(of_the_date.exclude(sc_id=caller.sc_id)), sc=caller.sc_id)


def approved_fuel(trade_date: date, market: str) -> list[tuple[str, ApprovedFuel]]:
    """Each approved request with its resource, in the order of receipt."""
    rows = ReferenceRequest.objects.filter(trade_date=trade_date, market=market, status=APPROVED)
    return [(row.resource_id, row.fuel) for row in rows.order_by("received_at", "decided_at", "id")]


def barred_scs(trade_date: date) -> dict[str, date]:
    """K20: the SCs that may make no automated request for a trade date, each with the last date of its bar."""
    bars = ReferenceAudit.objects.filter(barred_from__lte=trade_date, barred_through__gte=trade_date, lifted_at=None)
    return dict(read(bars.order_by("barred_through"), "sc_id", "barred_through"))
