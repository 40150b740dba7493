"""The compliance matters that need attention."""

from django.db.models import Q, Sum

from compliance.models import Award, Certification, Dispute, Rescission, ResourceDay, RetestRequest, Verification
from compliance.rules import terms
from market.admin.filters import list_url
from market.operations import clock
from market.rules.calendar import DAY, pacific, trade_date_of

RECENT_DAYS = 30


def recently_failed() -> Q:
    return Q(verdict=terms.FAILED, issued_at__gte=clock.now() - RECENT_DAYS * DAY)


def due_to_issue() -> Q:
    return Q(state=terms.PLANNED, issued_at__lte=clock.now())


def recently_flagged() -> Q:
    return Q(starts_at__gte=pacific(trade_date_of(clock.now()) - DAY)) & ~Q(flag="")


def attention() -> list[tuple[str, int, str]]:
    """A label, a count and a link for each kind of trouble."""
    missing = ResourceDay.objects.aggregate(lines=Sum("missing", default=0))["lines"]
    counted = (
        (f"Failed tests and audits, last {RECENT_DAYS} days", Verification, recently_failed(), {"show": "failed"}),
        ("Planned tests due to be issued", Verification, due_to_issue(), {"show": "due"}),
        ("Open disputes", Dispute, Q(status=terms.OPEN), {"status__exact": terms.OPEN}),
        ("Retests asked for", RetestRequest, Q(tested_at=None), {"show": "open"}),
        ("Suspended certifications", Certification, Q(standing=terms.SUSPENDED), {"standing__exact": terms.SUSPENDED}),
        ("Awards without certification, since yesterday", Award, recently_flagged(), {"show": "recent"}),
    )
    return [
        ("Rescission lines with missing data", missing, list_url(Rescission, status__exact=terms.MISSING_DATA)),
        *(
            (label, model._default_manager.filter(where).count(), list_url(model, **query))
            for label, model, where, query in counted
        ),
    ]
