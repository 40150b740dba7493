"""`bid_overrides` is another name for the file kind `bids`, wherever a kind is named."""

from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from market.models import Bid
from market.operations import access, clock
from tests.admin.conftest import signed_in
from tests.api.client import Api
from tests.support import EARLY

pytestmark = pytest.mark.parametrize("name", ["bids", "bid_overrides"])

# With `mw` for its title, this header fits `schedules` too.
FILE = "market,trade_date,hour,resource_id,mw\nDAM,2026-11-01,25,UNIT,80"
COLUMNS = {"market", "trade_date", "hour", "resource_id", "configuration", "bid_mw"}


@pytest.fixture(autouse=True)
def _early(cast, monkeypatch):
    clock.set_clock(EARLY, "test")
    monkeypatch.setattr("config.management.base.prepare_database", lambda: None)


@pytest.fixture
def operator():
    return signed_in("operator", access.OPERATOR)


def stored_bids():
    return list(Bid.objects.values_list("resource_id", "bid_mw"))


def test_the_load_command_takes_it(name, tmp_path):
    path = tmp_path / "file.csv"
    path.write_text(FILE)
    call_command("load", str(path), "--kind", name, stdout=StringIO())
    assert stored_bids() == [("UNIT", 80_00)]


def test_the_route_takes_it(name):
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    assert staff.upload("imports/", FILE, kind=name)["kinds"] == ["bids"]
    assert stored_bids() == [("UNIT", 80_00)]


def test_the_desk_takes_it(name, operator):
    form = {"file": SimpleUploadedFile("file.csv", FILE.encode()), "kind": name}
    preview = operator.post("/admin/upload/", form, follow=True)
    operator.post("/admin/upload/", {"ticket": preview.context["form"]["ticket"].value()})
    assert stored_bids() == [("UNIT", 80_00)]


def test_it_has_a_template(name, operator):
    printed = StringIO()
    call_command("template", name, stdout=printed, stderr=StringIO())
    assert set(printed.getvalue().strip().split(",")) == COLUMNS
    assert operator.get(f"/admin/upload/template/{name}.csv").getvalue().decode().strip() == printed.getvalue().strip()
