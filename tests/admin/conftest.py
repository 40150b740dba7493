import pytest
from django.test import Client

from market.operations import clock
from market.operations.access import ANALYST, AUDITOR, OPERATOR
from tests.factories import StaffFactory
from tests.support import at


def signed_in(name, *roles):
    client = Client()
    client.force_login(StaffFactory(username=name, roles=roles), "django.contrib.auth.backends.ModelBackend")
    return client


def set_clock(text):
    clock.set_clock(at(text), "test")


@pytest.fixture
def operator(db):
    return signed_in("operator", OPERATOR)


@pytest.fixture
def analyst(db):
    return signed_in("analyst", ANALYST)


@pytest.fixture
def auditor(db):
    return signed_in("auditor", AUDITOR)
