"""A statement or an invoice as a workbook, or as a page that prints well. The API and the desk serve the same ones."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from io import BytesIO
from itertools import groupby
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header
from django.utils.text import get_valid_filename

from billing import invoice_reports, queries, reports
from billing.models import Invoice, Statement
from billing.rules.charges import LABELS
from market.files.exports import XLSX as XLSX
from market.files.exports import Figure, Record, Report, Worksheet, write_workbook
from market.rules.calendar import show_time
from market.rules.terms import plural

MOST_PRINTED = 2000
_PENDING_COLUMNS = ("kind", "subject", "count", "message")
_SIGN = "A positive amount is one that the SC pays."


class Part(NamedTuple):
    """A sheet of the workbook, and a table of the page."""

    report: Report
    printed: dict[str, str]
    """The headings of the columns that fit on paper."""
    total: Record | None = None
    """For the page's last row. A sheet has none, so that its columns can be added up."""


class Document(NamedTuple):
    file_name: str
    """Only letters, digits, dots, dashes and underscores, since it goes into headers and a style sheet."""
    title: str
    facts: dict[str, Any]
    remarks: list[str]
    parts: list[Part]
    csv_part: int = 0
    """The one that a CSV file holds."""
    headline: str = ""


def _labelled(records: Iterable[Record]) -> list[Record]:
    return [record | {"label": LABELS[record["charge"]], "about": reports.subject_of(record)} for record in records]


def file_name_of(statement: Statement) -> str:
    return get_valid_filename(f"statement-{statement.sc_id}-{statement.trade_date}-v{statement.version}")


def statement_document(statement: Statement) -> Document:
    record = reports.statement_record(statement)
    amounts = {"previous": "Previous ($)", "current": "Current ($)", "net": "Net ($)"}
    charges = Report("Charges", reports.CHARGE_COLUMNS, record["charges"])
    total = {"description": "Total"} | {name: record[name] for name in amounts}
    parts = [Part(charges, {"description": "Charge", "code": "Code", **amounts}, total)]
    if statement.pending:
        parts.append(Part(Report("Pending", _PENDING_COLUMNS, statement.pending), {"message": "Waits for"}))
    if statement.version > 1:
        changes = _labelled(reports.change_records(queries.changes_of(statement), statement.sc_id))
        changes = [change | {"moved": reports.what_moved(change)} for change in changes]
        printed = {
            "label": "Charge",
            "about": "Line",
            "moved": "MW and price",
            "old_amount": "Old ($)",
            "new_amount": "New ($)",
            "cause": "Cause",
        }
        parts.append(Part(Report("Changed lines", reports.CHANGE_FILE_COLUMNS, changes), printed))
    lines = _labelled(reports.line_records(queries.lines_of(statement), statement.sc_id))
    printed = {"label": "Charge", "about": "Line", "explanation": "Arithmetic", "amount": "Amount ($)"}
    parts.append(Part(Report("Lines", reports.LINE_FILE_COLUMNS, lines), printed))
    return Document(
        file_name=file_name_of(statement),
        title=str(statement),
        facts={
            "SC": statement.sc_id,
            "Trade date": statement.trade_date,
            "Version": statement.version,
            "Published": show_time(statement.published_at),
            "Complete": "Yes" if statement.complete else "No",
            **{heading: record[name] for name, heading in amounts.items()},
        },
        remarks=[f"{_SIGN} Each charge is the sum of its lines, rounded once to the cent."],
        parts=parts,
    )


def invoice_document(invoice: Invoice) -> Document:
    record = invoice_reports.invoice_record(invoice)
    items = Report("Statements", invoice_reports.ITEM_COLUMNS, record["items"])
    printed = {
        "trade_date": "Trade date",
        "version": "Version",
        "published_at": "Published",
        "previous": "Previous ($)",
        "current": "Current ($)",
        "net": "Net ($)",
    }
    document = Document(
        file_name=get_valid_filename(f"invoice-{invoice.number}-{invoice.invoice_date}"),
        title=str(invoice),
        facts={
            "SC": invoice.sc_id,
            "Name": invoice.sc_name,
            "Number": invoice.number,
            "Issued": show_time(invoice.issued_at),
            "Amount ($)": record["amount"],
        },
        remarks=[f"{_SIGN} It is the sum of the statements' net. A later correction goes on a later invoice."],
        parts=[Part(items, printed, {"trade_date": "Total", "net": record["amount"]})],
    )
    # L6: an invoice of release 2 has no terms, and stays as it was issued.
    return _with_terms(document, record) if invoice.due_date else document


def _with_terms(document: Document, record: Record) -> Document:
    totals = Part(
        Report("Charges", invoice_reports.TOTAL_COLUMNS, record["charges"]),
        {"description": "Charge", "code": "Code", "net": "Net ($)"},
        {"description": "Total", "net": record["amount"]},
    )
    (statements,) = document.parts
    items = [item | {"marks": invoice_reports.marks_in_words(item)} for item in record["items"]]
    marked = statements._replace(
        report=Report("Statements", (*invoice_reports.ITEM_COLUMNS, *invoice_reports.MARK_COLUMNS), items),
        printed=statements.printed | {"marks": "Marks"},
    )
    remarks = document.remarks
    if count := sum(bool(item["marks"]) for item in items):
        remarks = [f"Marked as incomplete or in dispute, but counted in full: {plural(count, 'statement')}.", *remarks]
    facts = {"Issuer": record["issuer"], **document.facts}
    amount = facts.pop("Amount ($)")
    facts |= {
        "Period": f"{record['period_start']} to {record['period_end']}",
        "Due": record["due_date"],
        "Amount ($)": amount,
    }
    return document._replace(
        facts=facts, remarks=remarks, parts=[totals, marked], csv_part=1, headline=record["summary"]
    )


def _printed(value: object) -> str:
    if isinstance(value, Figure):
        return f"{Decimal(value):,}"
    if isinstance(value, datetime):
        return show_time(value)
    return "\u2013" if value is None else str(value)


def _printed_table(part: Part) -> dict[str, Any]:
    records = list(part.report.records)
    columns = [(name, heading.endswith("($)")) for name, heading in part.printed.items()]
    return {
        "title": part.report.name,
        "headings": [(part.printed[name], is_money) for name, is_money in columns],
        "rows": [[(_printed(each[name]), is_money) for name, is_money in columns] for each in records[:MOST_PRINTED]],
        "total": part.total and [(_printed(part.total.get(name, "")), is_money) for name, is_money in columns],
        "left_out": max(0, len(records) - MOST_PRINTED),
    }


def as_page(document: Document) -> HttpResponse:
    facts = [(label, _printed(value)) for label, value in document.facts.items()]
    context = {
        "document": document,
        "fact_rows": [list(row) for _, row in groupby(facts, lambda fact: fact[0].endswith("($)"))],
        "tables": [_printed_table(part) for part in document.parts],
        "sandbox": settings.INTERSC_SANDBOX,
    }
    headers = _named(f"{document.file_name}.html", as_attachment=False)
    return HttpResponse(render_to_string("billing/document.html", context), headers=headers)


def _named(file_name: str, as_attachment: bool) -> dict[str, Any]:
    return {"Content-Disposition": content_disposition_header(as_attachment, file_name)}


def as_workbook(document: Document) -> HttpResponse:
    notes = (("Note", text) for text in (document.headline, *document.remarks) if text)
    summary = [("Title", document.title), *document.facts.items(), *notes]
    sheets = [Worksheet("Summary", ("item", "value"), summary)]
    sheets += [Worksheet(part.report.name, part.report.columns, part.report.cells()) for part in document.parts]
    write_workbook(content := BytesIO(), sheets)
    return HttpResponse(content.getvalue(), XLSX, headers=_named(f"{document.file_name}.xlsx", as_attachment=True))


FORMATS = {"xlsx": as_workbook, "html": as_page}
