"""C16: which certifications are due for a test. It is worked out when asked, so that nothing an SC polls changes."""

from datetime import date, datetime

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from compliance.models import Award, Certification, Verification
from compliance.rules import terms
from compliance.rules.terms import ServiceKey
from market.operations.settings import Settings
from market.rules.calendar import DAY, pacific

_OF_THE_CERTIFICATION = {name: OuterRef(name) for name in ServiceKey._fields}
LATEST_TESTS = Verification.objects.filter(
    kind=terms.TEST, verdict__in=terms.CONCLUSIVE, **_OF_THE_CERTIFICATION
).order_by("-issued_at")
"""A certification's tests that passed or failed, for a subquery."""


def interval_on(trade_date: date) -> int:
    return Settings().whole_number("test_interval_days", trade_date)


def with_last_test(certifications: QuerySet[Certification]) -> QuerySet[Certification]:
    """Each gains `last_tested_at`."""
    return certifications.annotate(last_tested_at=Subquery(LATEST_TESTS.values("issued_at")[:1]))


def is_due(today: date) -> Q:
    recent = LATEST_TESTS.filter(issued_at__gte=pacific(today - (interval_on(today) - 1) * DAY))
    return Q(~Exists(recent))


def held_an_award(since: datetime, until: datetime) -> Q:
    awards = Award.objects.filter(starts_at__range=(since, until), **_OF_THE_CERTIFICATION)
    return Q(Exists(awards.exclude(mw=0, self_provided_mw=0, ra_mw=0)))
