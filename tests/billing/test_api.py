"""The billing routes, the files, and the `publish` command."""

import json
from datetime import datetime
from io import BytesIO, StringIO

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from billing.models import Run
from billing.operations import disputes
from market.operations import access, clock
from market.rules.errors import RuleError
from tests.api.client import Api, pick
from tests.billing import world as w
from tests.support import DAY, EARLY, at, tick

AUGUST = at("2026-08-01T00:00")


def api(sc_id):
    return Api(access.issue_sc_token(sc_id, "test", EARLY))


@pytest.fixture
def alfa(cast):
    """Its first statement is invoiced, and a second has the price at $41."""
    w.published()
    tick(AUGUST)
    w.price(41, now=AUGUST, reason="=1+1 <b>corrected</b>")
    w.publish(AUGUST)
    clock.set_clock(AUGUST, "test")
    return api("ALFA")


def fetch(client, path):
    return client.request("GET", path, check=False)


def claim(**changes):
    return {"statement_id": str(w.latest().id), "charge": "TRADES_DAM", "amount": "50", "reason": "Too high."} | changes


def test_l3_l4_statements_with_their_charges_lines_and_changes(alfa):
    first, second = alfa.rows("billing/statements/?page_size=1")
    assert pick([first, second], "version", "previous", "current", "net", "complete") == [
        (1, "0.00", "2040.00", "2040.00", True),
        (2, "2040.00", "2090.00", "50.00", True),
    ]
    assert pick(second["charges"], "charge", "net") == [("TRADES_DAM", "50.00"), ("NO_PAY_SPIN", "0.00")]
    path = f"billing/statements/{second['id']}/"
    assert alfa.get(path) == second
    assert pick(alfa.rows(f"{path}lines/?page_size=2"), "amount") == ["2050.00", "20.00000", "20.00000"]
    assert pick(alfa.table(f"{path}lines/?charge=NO_PAY_SPIN"), "resource_id", "hour") == [("UNIT", "8")] * 2
    assert pick(alfa.rows(f"{path}changes/"), "old_amount", "new_amount") == [("2000.00", "2050.00")]
    assert pick(alfa.table(path), "charge", "current") == [("TRADES_DAM", "2050.00"), ("NO_PAY_SPIN", "40.00")]
    assert alfa.rows("billing/statements/?latest=true") == [second]
    assert alfa.rows("billing/statements/?from_date=2026-07-16") == []
    assert len(alfa.table(f"billing/statements/?to_date={DAY}")) == 2
    alfa.get(f"{path}changes/?since_version=3", 400)


def test_l6_an_invoice_names_its_statements(alfa):
    (invoice,) = alfa.rows("billing/invoices/")
    assert pick([invoice], "number", "amount", "statements") == [("ALFA-0001", "2040.00", [str(w.versions()[0].id)])]
    assert alfa.get(f"billing/invoices/{invoice['id']}/") == invoice
    workbook = fetch(alfa, f"billing/invoices/{invoice['id']}/?format=xlsx")
    assert 'filename="invoice-ALFA-0001-2026-08-01.xlsx"' in workbook["Content-Disposition"]
    assert b"2,040.00" in fetch(alfa, f"billing/invoices/{invoice['id']}/?format=html").content


@pytest.mark.parametrize("kind", ["statements", "invoices"])
def test_a_printed_bill_says_if_it_is_a_sandboxs(alfa, settings, kind):
    bill = alfa.rows(f"billing/{kind}/")[0]
    path = f"billing/{kind}/{bill['id']}/?format=html"
    assert "Sandbox" in fetch(alfa, path).text
    settings.INTERSC_SANDBOX = False
    assert "Sandbox" not in fetch(alfa, path).text


def test_a_statement_as_a_workbook_has_numbers_and_times_and_as_a_page_keeps_text_as_text(alfa):
    path = f"billing/statements/{w.latest().id}/"
    response = fetch(alfa, f"{path}?format=xlsx")
    assert f'filename="statement-ALFA-{DAY}-v2.xlsx"' in response["Content-Disposition"]
    book = load_workbook(BytesIO(response.content))
    assert book.sheetnames == ["Summary", "Charges", "Changed lines", "Lines"]
    headings, first, *_ = book["Lines"].rows
    line = {heading.value: cell for heading, cell in zip(headings, first, strict=True)}
    assert (line["amount"].value, line["amount"].number_format) == (2050, "#,##0.00")
    assert line["starts_at"].value == datetime.fromisoformat(f"{DAY}T07:00")
    assert b"=1+1 &lt;b&gt;corrected" in fetch(alfa, f"{path}?format=html").content


def test_an_sc_sees_nothing_of_anothers_even_its_counterpartys(alfa):
    dispute = alfa.post("billing/disputes/", claim(), 201)
    (invoice,) = alfa.rows("billing/invoices/")
    beta, statement = api("BETA"), f"billing/statements/{w.latest().id}/"
    for path in (
        statement,
        f"{statement}?format=xlsx",
        f"{statement}lines/",
        f"{statement}changes/",
        f"billing/invoices/{invoice['id']}/",
        f"billing/disputes/{dispute['id']}/",
        f"billing/statements/{10**30}/",
    ):
        beta.get(path, 404)
    beta.post("billing/disputes/", claim(), 404)
    beta.post(f"billing/disputes/{dispute['id']}/withdraw/", status=404)
    for kind in ("statements", "invoices", "disputes"):
        assert beta.rows(f"billing/{kind}/?sc_id=ALFA") == []
    staff = Api(access.issue_staff_token("ops", "test", EARLY))
    assert pick(staff.rows("billing/statements/?latest=true&page_size=1"), "sc_id") == ["ALFA", "BETA"]
    staff.post("billing/disputes/", claim(), 403)


def test_l7_a_dispute_is_opened_withdrawn_and_answered(alfa):
    line_ids = pick(alfa.rows(f"billing/statements/{w.latest().id}/changes/"), "id")
    first = alfa.post("billing/disputes/", claim(lines=line_ids, amount=12.5), 201)
    assert pick([first], "status", "amount", "lines") == [("OPEN", "12.50", line_ids)]
    assert alfa.post(f"billing/disputes/{first['id']}/withdraw/")["status"] == "WITHDRAWN"
    second = w.dispute(now=AUGUST)
    disputes.award(second, 10_00, "Part of it.", "staff", AUGUST)
    alfa.post(f"billing/disputes/{second.id}/withdraw/", status=409)
    assert pick(alfa.rows("billing/disputes/?status=AWARDED"), "awarded", "decision") == [("10.00", "Part of it.")]


def test_l7_a_bad_dispute_is_refused_with_its_cause(alfa):
    for changes, cause in (
        ({"amount": "0.001"}, "whole cents"),
        ({"amount": "1e9999"}, "below a trillion"),
        ({"amount": -5}, "above 0"),
        ({"charge": "PENALTY"}, "no charge PENALTY"),
        ({"lines": ["X"]}, "no line of TRADES_DAM"),
        ({"reason": ""}, "reason"),
    ):
        assert cause in alfa.post("billing/disputes/", claim(**changes), 400)["message"]
    for number in ("1e999999", "1e-999999"):
        body = json.dumps(claim(amount="AMOUNT")).replace('"AMOUNT"', number).encode()
        assert alfa.post("billing/disputes/", body, 400)["reason"] == "bad_field"


def test_l5_the_live_view_names_what_is_pending(cast):
    w.sold_from_the_unit()
    tick(w.OVER)
    (live,) = api("GAMA").rows("statements/")
    assert (live["complete"], pick(live["pending"], "kind")) == (False, ["RESULTS"])


def test_l2_the_publish_command_and_its_dry_run(cast, monkeypatch):
    monkeypatch.setattr("config.management.base.prepare_database", lambda: None)
    w.sold_at_the_hub()
    clock.set_clock(w.OVER, "test")

    def publish(*arguments):
        call_command("publish", *arguments, stdout=(out := StringIO()))
        return out.getvalue()

    assert "ALFA, version 1: previous $0.00, current $2,000.00" in publish(DAY, "--dry-run")
    for arguments, cause in (((DAY,), "--reason"), (("July",), "DATE"), (("2026-07-16", "--dry-run"), "not over")):
        with pytest.raises(RuleError, match=cause):
            publish(*arguments)
    assert not Run.objects.exists()
    assert "2 statements published" in publish(DAY, "--reason", "Early.")


def test_l5_the_live_view_names_missing_data_on_a_date_without_trades(cast):
    w.award()
    w.online("N")
    tick(w.OVER)
    (day,) = api("ALFA").rows("statements/")
    assert (day["complete"], pick(day["pending"], "kind", "count")) == (False, [("MISSING_DATA", 2)])
    assert api("NOSY").rows("statements/") == []


def test_lists_as_files_are_named_for_their_statement_and_an_invoice_has_its_statements(alfa):
    for part in ("lines", "changes"):
        reply = fetch(alfa, f"billing/statements/{w.latest().id}/{part}/?format=csv")
        assert f'filename="statement-ALFA-{DAY}-v2-{part}.csv"' in reply["Content-Disposition"]
    assert pick(alfa.table("billing/invoices/"), "statements") == [str(w.versions()[0].id)]
