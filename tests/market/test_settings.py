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


@pytest.mark.parametrize(
    ("name", "value", "reason", "cause"),
    [
        ("colour", "RED", "why", "no setting colour"),
        ("rtm_prices", "DAM", "why", "RTPD or RTD"),
        ("rtm_prices", "rtd", " ", "Give a reason"),
        *(("pass_threshold", value, "why", "from 0 to 1") for value in ("1.1", "-0.1", "NaN", "0.123456", "", "1e999")),
    ],
)
def test_a_bad_change_is_refused_and_leaves_nothing(name, value, reason, cause):
    with pytest.raises(RuleError, match=cause):
        change_setting(name, value, date(2026, 7, 1), reason, "olga", EARLY)
    assert not Setting.objects.exists()
