import io
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from knox.models import AuthToken
from openpyxl import load_workbook

from market.admin.filters import list_url, row_url
from market.models import AuditEntry, Bid, Configuration, Coordinator, Load, Resource, Webhook
from market.operations import clock
from market.operations.settings import Settings
from tests.admin.conftest import set_clock
from tests.factories import StaffFactory
from tests.support import agree, apn, at, load, phy, send, tick
from trades.models import Gate, SettlementLine, Trade

BID = "market,trade_date,hour,resource_id,bid_mw\n{},2026-07-15,8,UNIT,{}"
SCHEDULE = "market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,UNIT,{}"


def do(row, slug):
    return f"{row_url(type(row), row.pk).removesuffix('change/')}do/{slug}/"


def last_entry():
    return AuditEntry.objects.values_list("actor", "action", "reason").latest("id")


def upload(client, text, name="bids.csv"):
    return client.post("/admin/upload/", {"file": SimpleUploadedFile(name, text.encode())}, follow=True)


def confirm(client, preview, **more):
    return client.post("/admin/upload/", {"ticket": preview.context["form"]["ticket"].value(), **more})


def test_an_upload_is_previewed_and_stored_only_when_confirmed(cast, operator):
    preview = upload(operator, BID.format("DAM", 80))
    assert "What would change" in preview.text
    assert not Bid.objects.exists()
    assert confirm(operator, preview).status_code == 302
    assert Bid.objects.get().bid_mw == 80_00
    assert last_entry() == ("operator", "loaded a file", "")
    assert "already loaded" in confirm(operator, preview).text


def test_a_correction_shows_its_change_and_needs_a_reason(cast, operator):
    load(BID.format("DAM", 80))
    preview = upload(operator, BID.format("DAM", 70))
    assert "2026-07-15 hour 8, DAM, UNIT: bid_mw 80 to 70" in preview.text
    assert "give a reason" in confirm(operator, preview).text
    assert Bid.objects.get().bid_mw == 80_00
    confirm(operator, preview, reason="Resent.")
    assert (Bid.objects.get().bid_mw, last_entry()) == (70_00, ("operator", "loaded a file", "Resent."))
    page = operator.get(row_url(Load, Load.objects.latest("id").pk)).text
    assert "bid_mw 80" in page
    assert "bid_mw 70" in page


def test_a_faulty_upload_lists_its_faults(cast, operator):
    page = upload(operator, BID.format("DAM", "lots") + "\nDAM,2026-07-15,9,UNTI,5")
    assert "is not a number" in page.text
    assert "did you mean UNIT?" in page.text
    assert not Bid.objects.exists()


def test_a_role_uploads_only_its_own_kinds_and_only_its_own_preview(cast, operator, analyst):
    assert upload(analyst, BID.format("DAM", 80)).status_code == 403
    assert "expired" in confirm(analyst, upload(operator, BID.format("DAM", 80))).text
    assert not Bid.objects.exists()


def test_p7_a_rerun_shows_its_difference_first_and_needs_a_reason(cast, operator):
    trade_id = agree(phy(mw="100"))
    load(BID.format("DAM", 80))
    load(SCHEDULE.format(50))
    tick("2026-07-14T13:00")
    load(SCHEDULE.format(60), now=at("2026-07-14T14:00"))
    set_clock("2026-07-14T15:00")
    gate = Trade.objects.get().gate
    assert "Flagged for a rerun" in operator.get(row_url(Gate, gate.pk)).text
    assert "PHY 60.00 MW, CPT 20.00 MW" in operator.get(do(gate, "rerun")).text
    assert operator.post(do(gate, "rerun"), {"reason": " "}).status_code == 200
    assert Trade.objects.get(pk=trade_id).cpt_mw == 30_00
    page = operator.post(do(gate, "rerun"), {"reason": "New results."}, follow=True).text
    assert Trade.objects.get(pk=trade_id).cpt_mw == 20_00
    assert "PHY 50.00 MW, CPT 30.00 MW" in page
    assert last_entry() == ("operator", "reran a gate", "New results.")


def test_p6_declaring_a_hasp_failure_makes_phys_final(cast, operator):
    agree(phy(market="RTM", mw="45"))
    load(BID.format("RTM", 40))
    set_clock("2026-07-15T06:20")
    operator.post(do(Trade.objects.get().gate, "hasp-failure"), {"reason": "HASP is down."})
    assert Trade.objects.values_list("status", "phy_mw", "cpt_mw").get() == ("MODIFIED", 40_00, 0)
    assert last_entry() == ("operator", "declared a HASP failure", "HASP is down.")


def test_the_trade_page_marks_only_what_differs(cast, auditor):
    send("ALFA", apn(mw="50"))
    (outcome,) = send("BETA", apn(mw="45"))
    page = auditor.get(row_url(Trade, outcome.trade.id)).text
    assert page.count("<mark>") == 2
    assert "<mark>45.00 MW" in page


@pytest.mark.parametrize(("length", "drawn"), [(3, 3), (60, 10)])
def test_a_chain_is_drawn_from_its_unit_down(cast, auditor, length, drawn):
    scs = ["ALFA", "BETA"]
    for n in range(length):
        last = agree(
            phy(from_sc=scs[n % 2], to_sc=scs[1 - n % 2], name=f"L{n}", depends_on=f"L{n - 1}" if n else "UNIT")
        )
    page = auditor.get(row_url(Trade, last)).text
    assert page.count('class="node"') == drawn
    assert page.index("Unit UNIT") < page.index(">L0<") < page.index(f">L{length - 1} (this trade)<")


def test_a_loop_is_drawn_once_round(cast, auditor):
    agree(phy(from_sc="BETA", to_sc="GAMA", name="X", depends_on="Y"))
    page = auditor.get(row_url(Trade, agree(phy(from_sc="GAMA", to_sc="BETA", name="Y", depends_on="X")))).text
    assert page.count('class="node"') == 2
    assert "does not reach the unit" in page


def test_a_name_that_looks_like_a_formula_stays_text_in_reports(cast, auditor):
    agree(phy(name="=1+1"))
    query = {"report": "trade_status", "first": "2026-07-15", "last": "2026-07-15"}
    assert b",'=1+1," in b"".join(auditor.get("/admin/reports/", query | {"format": "csv"}).streaming_content)
    book = b"".join(auditor.get("/admin/reports/", query | {"format": "xlsx"}).streaming_content)
    (cell,) = (cell for cell in load_workbook(io.BytesIO(book)).active[2] if cell.value == "=1+1")
    assert cell.data_type == "s"


def test_reference_data_is_edited_in_mw_with_a_reason(cast, operator):
    url = do(Configuration.objects.get(), "version")
    assert "Today: 200." in operator.get(url).text
    values = {"from_the_beginning": "on", "pmax_mw": "180.5", "certified": "reg up, spin"}
    assert "This field is required" in operator.post(url, values).text
    assert "is below PMin" in operator.post(url, values | {"pmin_mw": "190", "reason": "x"}).text
    values["reason"] = "Derated."
    operator.post(url, values | {"previewed": operator.post(url, values).context["previewed"]})
    assert Configuration.objects.values_list("pmax_mw", "certified").get() == (180_50, "REG_UP SPIN")
    assert "pmax_mw 200 to 180.5" in AuditEntry.objects.latest("id").subject


def test_new_reference_data_has_its_ids_cleaned_and_cannot_replace_a_row(cast, operator):
    operator.post(f"{list_url(Coordinator)}add/", {"sc_id": " new ", "name": "New Co", "active": "on", "reason": "x"})
    assert Coordinator.objects.get(pk="NEW").name == "New Co"
    assert (
        "already exists"
        in operator.post(f"{list_url(Coordinator)}add/", {"sc_id": "alfa", "name": "Y", "reason": "x"}).text
    )
    values = {
        "resource_id": "two",
        "sc": "NEW",
        "kind": "STORAGE",
        "hub": "sp15",
        "pmin_mw": "-5",
        "pmax_mw": "5",
        "reason": "x",
    }
    operator.post(f"{list_url(Resource)}add/", values)
    assert Configuration.objects.values_list("resource__hub", "pmin_mw").get(resource="TWO") == (
        "TH_SP15_GEN-APND",
        -5_00,
    )
    stage = {"resource": "TWO", "name": "", "pmin_mw": "0", "pmax_mw": "5", "startup_minutes": "0", "reason": "x"}
    assert "already exists" in operator.post(f"{list_url(Configuration)}add/", stage).text


def test_a_webhook_needs_an_http_address_and_keeps_its_secret_out_of_the_audit_trail(cast, operator):
    url, values = f"{list_url(Webhook)}add/", {"sc": "ALFA", "secret": "hushhush", "reason": "Asked for."}
    assert "starts with https://" in operator.post(url, values | {"url": "file:///x"}).text
    operator.post(url, values | {"url": "http://127.0.0.1/unused"})
    assert Webhook.objects.get().secret == "hushhush"
    assert "hush" not in AuditEntry.objects.latest("id").subject


def test_a_typed_secret_must_be_base64_but_an_older_one_may_stay(cast, operator):
    webhook = Webhook.objects.create(sc_id="ALFA", url="http://127.0.0.1/unused", secret="from before")
    url = f"{list_url(Webhook)}{webhook.id}/change/"
    values = {"url": "http://127.0.0.1/moved", "reason": "Asked for."}
    assert "must be base64" in operator.post(url, values | {"secret": "hush-hush"}).text
    for secret in ("from before", "whsec_c2VjcmV0cw=="):
        operator.post(url, values | {"secret": secret})
        assert Webhook.objects.values_list("url", "secret").get() == (values["url"], secret)


def test_a_setting_changes_from_its_date_on(operator):
    url, values = (
        "/admin/market/setting/do/trades/",
        {"name": "rtm_prices", "effective_date": "2026-07-15", "reason": "Tariff."},
    )
    assert "Give RTPD or RTD" in operator.post(url, values | {"value": "FMM"}).text
    assert operator.post(url, values | {"name": "pass_threshold", "value": "0.5"}).status_code == 200
    values["value"] = "rtd"
    operator.post(url, values | {"previewed": operator.post(url, values).context["previewed"]})
    assert [Settings().word("rtm_prices", at(f"2026-07-{day}T12:00").date()) for day in (14, 15)] == ["RTPD", "RTD"]
    assert last_entry() == ("operator", "changed a setting", "Tariff.")


def test_a_token_is_shown_once_works_and_can_be_revoked(cast, operator):
    token = operator.post(f"{list_url(AuthToken)}do/issue/", {"sc": "ALFA"}).context["sections"][0].context["text"]
    api = Client(headers={"Authorization": f"Bearer {token}"})
    assert api.get("/api/v1/trades/").status_code == 200
    assert token not in operator.get(list_url(AuthToken)).text
    operator.post(do(AuthToken.objects.get(), "revoke"), {"reason": "Leaked."})
    assert api.get("/api/v1/trades/").status_code == 401


def test_the_clock_is_set_only_in_a_sandbox(operator, settings):
    assert "happens twice" in operator.post("/admin/clock/", {"to": "2026-11-01 01:30"}).text
    operator.post("/admin/clock/", {"to": "2026-07-14 10:00"})
    assert at("2026-07-14T10:00") <= clock.now() < at("2026-07-14T10:05")
    settings.INTERSC_SANDBOX = False
    assert operator.post("/admin/clock/", {"to": "2026-07-14 10:00"}).status_code == 404


def test_five_failed_logins_lock_that_user_out_until_the_cool_off_is_over(db):
    StaffFactory(username="ops")
    client, right = Client(), {"username": "ops", "password": "a password for tests"}
    for _ in range(5):
        client.post("/admin/login/", right | {"password": "wrong"})
    assert client.post("/admin/login/", right).status_code == 429
    AccessAttempt.objects.update(attempt_time=clock.wall_time() - timedelta(minutes=16))
    assert client.post("/admin/login/", right).status_code == 302


def test_a_reason_that_is_too_long_keeps_the_preview(cast, operator):
    preview = upload(operator, BID.format("DAM", 80))
    assert "at most 2000 characters" in confirm(operator, preview, reason="x" * 2001).text
    assert confirm(operator, preview).status_code == 302


def test_trades_are_found_by_a_short_name_and_a_bad_filter_is_named(cast, operator):
    agree(apn())
    assert operator.get(list_url(Trade, q="np15")).context["cl"].result_count == 1
    page = operator.get(list_url(Trade, day="9999-12-31"))
    assert page.context["cl"].result_count == 0
    assert "The filter by trade date" in page.text


def test_v5_the_home_page_does_not_count_unpriced_lines_as_settled(cast, operator):
    agree(apn())
    tick("2026-07-14T11:00")
    assert "in 0 lines; 1 more unpriced" in operator.get("/admin/", {"day": "2026-07-15"}).text


@pytest.mark.parametrize("model", [Trade, SettlementLine])
def test_an_scs_rows_are_found_whichever_party_it_is(cast, operator, model):
    for to_sc in ("BETA", "GAMA"):
        agree(apn(to_sc=to_sc))
    agree(apn(from_sc="BETA", to_sc="GAMA"))
    tick("2026-07-14T11:00")
    counts = [operator.get(list_url(model, sc=sc_id)).context["cl"].result_count for sc_id in ("beta", "NOSY")]
    assert counts == [2, 0]
