"""L2: the upgrade sets `billing_from`. Its step runs here on data that no billing has seen."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from billing.models import BillingDay, Change
from compliance.operations import penalties
from market.operations.settings import Settings
from tests.billing import world as w
from tests.support import agree, apn, at, tick

pytestmark = pytest.mark.usefixtures("cast")


def upgrade():
    Change.objects.all().delete()
    BillingDay.objects.all().delete()
    import_module("billing.migrations.0002_billing_from").start_billing(apps, None)
    return Settings().one_date("billing_from")


def test_l2_with_no_charges_it_stays_unset():
    agree(apn())
    w.award()
    tick(w.OVER)
    assert upgrade() is None


def test_l2_history_is_not_billed_again_but_a_later_date_is():
    w.sold_at_the_hub()
    agree(apn(trade_date="2026-07-16"))
    tick(w.OVER)
    assert upgrade() == date(2026, 7, 16)
    w.price(41, now=w.OVER)
    w.price(10, now=w.OVER, day="2026-07-16")
    tick(at("2026-12-01T00:00"))
    assert [each["trade_date"] for each in w.told("statement")] == ["2026-07-16"]
    w.setting("billing_from", "NONE")
    tick(at("2026-12-01T00:00"))
    assert w.owed() == {"TRADES_DAM": "2050.00"}


def test_l2_rescissions_and_penalty_shares_count_as_charges():
    w.award()
    w.online("N", "Y", "Y")
    tick(w.OVER)
    assert upgrade() == date(2026, 7, 16)
    penalty = penalties.record_penalty("W-1", date(2026, 7, 16), 100_00, "Late.", "staff", w.OVER)
    penalties.assign_share(penalty.pk, "BETA", 100_00, "Its unit.", "staff", w.OVER)
    assert upgrade() == date(2026, 7, 17)
