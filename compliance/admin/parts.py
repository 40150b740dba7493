"""Pieces that several of the pages share."""

from datetime import date

from django.db.models import Q

from compliance.models import ResourceDay, Verification
from compliance.operations.due import is_up_to_date
from compliance.rules.terms import ServiceKey
from market.admin.listing import period_filter
from market.admin.sections import Section, lead
from market.admin.words import in_words
from market.rules.calendar import DAY, pacific
from market.rules.terms import SERVICE_NAMES, SERVICES

SERVICE_CHOICES = [(service, in_words(service)) for service in SERVICES]


def _touching(first: date, last: date) -> Q:
    return Q(starts_at__lt=pacific(last + DAY), ends_at__gt=pacific(first))


# For rows that have a period of their own.
BY_PERIOD = period_filter(_touching)


def service_in_words(key: ServiceKey) -> str:
    return " ".join(filter(None, (key.resource_id, key.configuration, SERVICE_NAMES.get(key.service, "all services"))))


def out_of_date(result: ResourceDay | Verification) -> list[Section]:
    """X2."""
    return (
        [] if is_up_to_date(result) else [lead("Not up to date: an input that may change it waits for the next tick.")]
    )
