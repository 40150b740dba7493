"""The compliance matters that need attention."""

from django.db.models import Model, Q, Sum

from compliance.models import Award, Certification, Rescission, ResourceDay, RetestRequest, Verification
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
    """A label, a count and a link for each kind of trouble. Open disputes are counted with those of statements."""
    missing = ResourceDay.objects.aggregate(lines=Sum("missing", default=0))["lines"]
    return [
        ("Rescission lines with missing data", missing, list_url(Rescission, status__exact=terms.MISSING_DATA)),
        _counted(f"Failed tests and audits, last {RECENT_DAYS} days", Verification, recently_failed(), show="failed"),
        _counted("Planned tests due to be issued", Verification, due_to_issue(), show="due"),
        _counted("Retests asked for", RetestRequest, Q(tested_at=None), show="open"),
        _counted(
            "Suspended certifications", Certification, Q(standing=terms.SUSPENDED), standing__exact=terms.SUSPENDED
        ),
        _counted("Awards without certification, since yesterday", Award, recently_flagged(), show="recent"),
    ]


def _counted(label: str, model: type[Model], where: Q, **list_filters: str) -> tuple[str, int, str]:
    return label, model._default_manager.filter(where).count(), list_url(model, **list_filters)
