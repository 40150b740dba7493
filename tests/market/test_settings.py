from datetime import date

import pytest

from market.models import AuditEntry, Setting
from market.operations.settings import Settings, change_setting
from market.rules.errors import RuleError
from tests.support import EARLY

pytestmark = pytest.mark.django_db


def test_a_setting_holds_from_its_date_and_the_later_of_two_entries_wins():
    for value, day in (("0.7", 20), ("0.5", 10), ("85%", 10)):
        change_setting("pass_threshold", value, date(2026, 7, day), "tariff", "olga", EARLY)
    found = [Settings().fine("pass_threshold", date(2026, 7, day)) for day in (9, 10, 19, 20)]
    assert found == [90_000, 85_000, 85_000, 70_000]
    assert AuditEntry.objects.filter(actor="olga", reason="tariff").count() == Setting.objects.count() == 3


def test_l2_billing_from_is_one_date_whatever_the_date_of_its_entry():
    assert Settings().one_date("billing_from") is None
    change_setting("billing_from", "2026-09-01", date(2026, 9, 1), "go live", "olga", EARLY)
    change_setting("billing_from", "2026-08-01", date(2026, 7, 1), "earlier", "olga", EARLY)
    assert Settings().one_date("billing_from") == date(2026, 8, 1)
    change_setting("billing_from", "none", date(2026, 6, 1), "bill all", "olga", EARLY)
    assert Settings().one_date("billing_from") is None


def test_l2_statement_days_are_kept_in_rising_order():
    change_setting("statement_days", "55, 3", date(2026, 7, 1), "tariff", "olga", EARLY)
    assert Settings().whole_numbers("statement_days", date(2026, 6, 30)) == (9, 70)
    assert Settings().whole_numbers("statement_days", date(2026, 7, 1)) == (3, 55)


@pytest.mark.parametrize(
    ("name", "value", "reason", "cause"),
    [
        ("colour", "RED", "why", "no setting colour"),
        ("rtm_prices", "DAM", "why", "RTPD or RTD"),
        ("rtm_prices", "rtd", " ", "Give a reason"),
        *(("statement_days", value, "why", "whole numbers") for value in ("", "0", "9 x", "9.5", "1 2 3 4 5 6 7")),
        ("dispute_days", "1000", "why", "from 1 to 999"),
        ("billing_from", "soon", "why", "a date such as"),
        *(("pass_threshold", value, "why", "from 0 to 1") for value in ("1.1", "-0.1", "NaN", "0.123456", "", "1e999")),
    ],
)
def test_a_bad_change_is_refused_and_leaves_nothing(name, value, reason, cause):
    with pytest.raises(RuleError, match=cause):
        change_setting(name, value, date(2026, 7, 1), reason, "olga", EARLY)
    assert not Setting.objects.exists()
