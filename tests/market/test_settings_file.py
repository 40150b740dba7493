from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from config.importers import permitted_to
from market.files.faults import RefusedFileError
from market.models import Setting
from market.operations.access import OPERATOR
from market.operations.settings import Settings
from tests.factories import StaffFactory
from tests.files.saving import as_xlsx
from tests.support import load

pytestmark = pytest.mark.django_db
HEADER = "name,value,effective_date\n"
JULY = date(2026, 7, 1)


def test_a_file_sets_values_from_their_dates_and_loading_it_again_changes_nothing():
    text = (
        HEADER
        + "ruc_band,on,2026-07-01\nruc_band,OFF,2026-08-01\nStatement Days,3 55,2026-07-01\nbilling_from,2026-07-05,"
    )
    assert str(load(text).changes[0]) == "settings: 4 new"
    days = (date(2026, 6, 30), JULY, date(2026, 8, 1))
    assert [Settings().word("ruc_band", day) for day in days] == ["OFF", "ON", "OFF"]
    assert Settings().one_date("billing_from") == date(2026, 7, 5)
    assert str(load(text).changes[0]) == "settings: 4 unchanged"
    assert load(HEADER + "ruc_band,OFF,2026-07-01").changes[0].details == ["ruc_band from 2026-07-01: ON to OFF"]
    assert Setting.objects.count() == 5


def test_a_workbooks_numbers_and_dates_and_a_decimal_comma_are_read():
    rows = [HEADER.strip().split(","), ["pass_threshold", Decimal("0.85"), JULY], ["billing_from", JULY, JULY]]
    load(as_xlsx(rows))
    load("name;value;effective_date\nundelivered_tolerance;0,05;2026-07-01")
    assert [Settings().fine(name, JULY) for name in ("pass_threshold", "undelivered_tolerance")] == [85_000, 5_000]
    assert Settings().one_date("billing_from") == JULY


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("ruc_bend,ON,2026-07-01", "did you mean ruc_band"),
        ("ruc_band,MAYBE,2026-07-02", "takes OFF or ON"),
        ("ruc_band,ON,", "column effective_date: is missing"),
        ("ruc_band,OFF,2026-07-01", "OFF contradicts ON in row 2"),
        ("billing_from,soon,", "column value"),
    ],
)
def test_a_bad_row_refuses_the_file(row, cause):
    with pytest.raises(RefusedFileError, match=f"row 3.*{cause}"):
        load(HEADER + f"ruc_band,ON,2026-07-01\n{row}")
    assert not Setting.objects.exists()


def test_each_row_needs_the_role_of_its_setting():
    authorize = permitted_to(StaffFactory(roles=[OPERATOR]))
    load(HEADER + "generated_bids,ON,2026-07-01", authorize=authorize)
    with pytest.raises(PermissionDenied, match="cannot change ruc_band"):
        load(HEADER + "rtm_prices,RTD,2026-07-01\nruc_band,ON,2026-07-01", authorize=authorize)
    assert Setting.objects.get().name == "generated_bids"
