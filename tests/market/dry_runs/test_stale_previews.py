"""L9 where no dollar moves: a confirmation is refused if what it would replace has changed, and verdicts are named."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance.models import Verification
from config.desk import upload
from market.admin.filters import list_url
from market.models import Setting
from market.operations.dry_runs.previews import preview
from market.operations.settings import change_setting
from tests import support
from tests.admin.conftest import set_clock, signed_in
from tests.bidding import driving as bids
from tests.billing.test_confirming import CHANGED, confirm
from tests.billing.world import load_as_staff
from tests.compliance import world
from tests.market.masterfile.test_desk import send
from tests.support import DAY, apn, at, load

FILES = {
    "schedules": f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,{{}}",
    "resources": "resource_id,effective_date,pmax_mw\nUNIT,2026-08-01,{}",
    "settings": "name,value,effective_date\nmax_telemetry_gap,{},2026-08-01",
    "telemetry": f"resource_id,time,mw\nUNIT,{DAY}T07:00:00,{{}}",
    "coordinators": "sc_id,name\nALFA,Alfa {}",
}


@pytest.fixture
def staff(cast):
    set_clock("2026-07-14T05:00")
    return signed_in("both", "Market operator", "Compliance analyst")


def previewed(client, text):
    return client.post("/admin/upload/", {"file": SimpleUploadedFile("mine.csv", text.encode())}, follow=True)


def is_stored(text):
    return not any(changes.any for changes in load(text, dry_run=True).changes)


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("was_there", [False, True])
def test_an_upload_does_not_overwrite_a_later_load(staff, kind, was_there):
    if was_there:
        load(FILES[kind].format(50))
    page = previewed(staff, FILES[kind].format(60))
    load(FILES[kind].format(70))
    again = confirm(staff, "/admin/upload/", page)
    assert CHANGED in again.text
    assert is_stored(FILES[kind].format(70))
    confirm(staff, "/admin/upload/", again)
    assert is_stored(FILES[kind].format(60))


def test_staffs_trades_do_not_overwrite_what_the_sc_has_sent_since(staff):
    support.send("ALFA", apn(mw="50"))
    page = previewed(staff, world.table(*(apn(mw=mw, submitted_by="ALFA") for mw in (55, 60))))
    support.send("ALFA", apn(mw="70"))
    again = confirm(staff, "/admin/upload/", page)
    assert CHANGED in again.text
    assert "Loaded mine.csv" in confirm(staff, "/admin/upload/", again).text


def test_staffs_bids_do_not_overwrite_what_the_sc_has_sent_since(staff):
    bids.bid(bids.scheduled(50))
    rows = [f"ALFA,DAM,{DAY},8,{unit},SELF_SCHEDULE,60" for unit in ("UNIT", "GHOST")]
    page = previewed(staff, "\n".join(["submitted_by,market,trade_date,hour,resource_id,component,mw", *rows]))
    bids.bid(bids.scheduled(70))
    again = confirm(staff, "/admin/upload/", page)
    assert CHANGED in again.text
    assert "Loaded mine.csv" in confirm(staff, "/admin/upload/", again).text


def test_a_later_load_of_other_rows_does_not_ask_again(staff):
    load(FILES["schedules"].format(50))
    page = previewed(staff, FILES["schedules"].format(60))
    load(FILES["schedules"].replace(",8,", ",9,").format(70))
    assert "Loaded mine.csv" in confirm(staff, "/admin/upload/", page).text


def test_a_load_between_the_check_and_the_lock_is_seen_too(staff, monkeypatch):
    def after_a_colleague(file, kind, options):
        if not options.dry_run:
            load(FILES["schedules"].format(70))
        return real(file, kind, options)

    real = upload.load_upload
    page = previewed(staff, FILES["schedules"].format(60))
    monkeypatch.setattr(upload, "load_upload", after_a_colleague)
    assert CHANGED in confirm(staff, "/admin/upload/", page).text
    assert is_stored(FILES["schedules"].format(70))


def test_a_setting_does_not_overwrite_a_later_entry(staff):
    page = staff.get(f"{list_url(Setting)}do/compliance/")
    page = send(staff, page, name="max_telemetry_gap", value="30", effective_date="2026-08-01", reason="Finer.")
    load(FILES["settings"].format(70))
    again = send(staff, page)
    assert CHANGED in again.text
    assert "max_telemetry_gap is now 70" in again.text


@pytest.fixture
def passed(cast):
    """19 of 20 MW is 95 %."""
    world.put(world.unit())
    assert world.verify(f"{DAY}T09:00", 19).verdict == "PASSED"


def threshold(value):
    return lambda: change_setting("pass_threshold", value, date(2026, 7, 1), "Stricter.", "staff", world.LATER)


def test_a_preview_names_the_verdicts_and_standings_that_it_would_turn(passed):
    found = preview(threshold("96%"), world.LATER, date(2026, 7, 1))
    assert found.turned == [
        ("UNIT SPIN, standing", "CERTIFIED", "WARNED"),
        ("UNIT SPIN, test of 2026-07-15 09:00:00 PDT", "PASSED", "FAILED"),
    ]
    assert (Verification.objects.get().verdict, world.certification().standing) == ("PASSED", "CERTIFIED")
    assert preview(threshold("95%"), world.LATER, date(2026, 7, 1)).turned == []


def test_a_dry_run_of_telemetry_names_them_too(passed):
    found = load_as_staff(world.table(*world.trace(f"{DAY}T09:00", 5)), world.LATER, dry_run=True).preview
    assert [each["after"] for each in found.record()["verdicts_and_standings"]] == ["WARNED", "FAILED"]


def test_a_verdict_that_was_due_anyway_is_not_put_down_to_the_change(passed):
    world.put(*world.trace(f"{DAY}T12:00", 5))
    world.put(world.instruction(f"{DAY}T12:00"))
    assert preview(threshold("91%"), at(f"{DAY}T14:00"), date(2026, 7, 1)).turned == []
