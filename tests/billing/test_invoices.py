"""L6: what an invoice tells an accounts department."""

from io import BytesIO

import pytest
from django.db.models import QuerySet
from openpyxl import load_workbook

from billing.models import Invoice, InvoiceItem
from billing.operations import claims, disputes
from market.operations import access
from market.rules.errors import RuleError
from tests.api.client import Api, pick
from tests.billing import world as w
from tests.support import DAY, EARLY, at, load, tick

AUGUST = at("2026-08-01T00:00")
SEPTEMBER = at("2026-09-01T00:00")


@pytest.fixture
def alfa(cast):
    w.published()
    return Api(access.issue_sc_token("ALFA", "test", EARLY))


def latest(api):
    return api.rows("billing/invoices/")[-1]


def file_of(api, form):
    return api.request("GET", f"billing/invoices/{latest(api)['id']}/?format={form}", check=False).getvalue()


def test_l6_a_bill_names_its_issuer_period_due_date_and_charges(alfa):
    load('name,value,effective_date\nissuer,"Grid & Co, Inc.",2026-01-01')
    tick(AUGUST)
    invoice = latest(alfa)
    # 1 August is a Saturday, so the fifth business day is Friday the 7th.
    terms = pick([invoice], "kind", "issuer", "period_start", "period_end", "due_date")
    assert terms == [("BILL", "Grid & Co, Inc.", DAY, DAY, "2026-08-07")]
    assert pick(invoice["charges"], "charge", "net") == [("TRADES_DAM", "2000.00"), ("NO_PAY_SPIN", "40.00")]
    assert invoice["summary"].endswith("pays Grid & Co, Inc. $2,040.00 by 2026-08-07.")
    assert all(part in file_of(alfa, "html") for part in (b"This is a bill", b"Grid &amp; Co", b"No Pay, spin"))
    assert load_workbook(BytesIO(file_of(alfa, "xlsx"))).sheetnames == ["Summary", "Charges", "Statements"]
    assert file_of(alfa, "csv").startswith(b"statement_id,")
    assert w.told("invoice")[0]["due_date"] == "2026-08-07"


def test_l6_a_correction_is_a_credit_on_later_terms_and_the_first_invoice_stays(alfa):
    tick(AUGUST)
    first = latest(alfa)
    later = at("2026-08-03T09:00")
    w.setting("issuer", "New Grid", later)
    w.setting("payment_days", "10", later)
    w.price(39, now=later)
    w.publish(later)
    w.dispute(now=later)
    tick(SEPTEMBER)
    unchanged, credit = alfa.rows("billing/invoices/")
    assert unchanged == first
    # Ten business days from 1 September, over Labor Day.
    assert credit["summary"].startswith("This is a credit: New Grid pays")
    assert pick([credit], "amount", "due_date") == [("-50.00", "2026-09-16")]
    assert pick(credit["charges"], "net") == ["-50.00", "0.00"]


@pytest.mark.parametrize("of_period", [False, True], ids=["statement", "period"])
def test_l6_it_marks_what_was_incomplete_or_in_dispute_when_it_was_issued(alfa, of_period):
    w.award("REG_UP", self_provided_mw=5, now=w.NINTH)  # No user rate prices the lost self-provision.
    w.publish(w.NINTH + w.HOUR)
    july = at("2026-07-01T00:00"), AUGUST
    dispute = claims.dispute_period("UNIT", "", *july, "No.", "ALFA", w.NINTH) if of_period else w.dispute()
    tick(AUGUST)
    disputes.deny(dispute, "It stands.", "staff", AUGUST)
    assert pick(latest(alfa)["items"], "complete", "in_dispute") == [(True, True), (False, True)]
    assert b"Incomplete, in dispute" in file_of(alfa, "html")
    assert InvoiceItem.objects.get(statement__sc="BETA").in_dispute is False


def test_l6_an_invoice_from_release_2_gains_no_terms(alfa):
    tick(AUGUST)
    QuerySet(Invoice).update(issuer="", due_date=None)
    InvoiceItem.objects.update(in_dispute=None)
    assert pick([latest(alfa)], "issuer", "due_date", "summary") == [(None, None, None)]
    assert load_workbook(BytesIO(file_of(alfa, "xlsx"))).sheetnames == ["Summary", "Statements"]
    assert file_of(alfa, "csv").splitlines()[0].endswith(b",net")


@pytest.mark.parametrize("name", [" ", "x" * 201, "Two\nlines"], ids=["blank", "long", "broken"])
def test_l6_an_issuer_is_one_line_of_text(cast, name):
    with pytest.raises(RuleError, match="up to 200 characters"):
        w.setting("issuer", name)
