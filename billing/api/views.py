"""Routes for statements and invoices."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, TypedDict, TypeVar, Unpack

from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from billing import documents, invoice_reports, queries, reports
from billing.api import shapes
from billing.models import Statement
from billing.operations.claims import last_dispute_date
from market.api.audiences import Serves
from market.api.base import ListView, View, read_query
from market.api.paging import Key, Source, from_querysets
from market.files.exports import Record
from market.operations.settings import Settings
from market.responses import csv_response
from market.rules.errors import RuleError

Row = TypeVar("Row", bound=Model)
_FILES = {
    (200, "text/csv"): OpenApiTypes.STR,
    (200, "text/html"): OpenApiTypes.STR,
    (200, documents.XLSX): OpenApiTypes.BINARY,
}


class _Numbered(NamedTuple):
    position: int
    item: Any


class _Filters(TypedDict, total=False):
    """Each list takes those that its shape names."""

    from_date: date
    to_date: date
    trade_date: date
    sc_id: str
    version: int


def _one(rows: QuerySet[Row], pk: int) -> Row:
    if row := rows.filter(pk=pk).first():
        return row
    raise Http404


def _narrowed(
    rows: QuerySet[Row], date_field: str, from_date: date | None = None, to_date: date | None = None, **equal: Any
) -> QuerySet[Row]:
    return rows.filter(**equal, **{f"{date_field}__range": (from_date or date.min, to_date or date.max)})


def _numbered(items: Sequence[Any]) -> Source:
    """What is published never changes, so an item's position can be its cursor."""

    def after(key: Key | None, size: int) -> Iterator[_Numbered]:
        (last,) = key or (-1,)
        return (_Numbered(position, items[position]) for position in range(last + 1, len(items)))

    return Source(lambda row: (row.position,), [int], after)


def _in_format(request: Request, record: Record, document: Callable[[], documents.Document]) -> HttpResponseBase:
    wanted = read_query(shapes.DocumentFormat, request.query_params, strict=False)["format"]
    if wanted == "json":
        return Response(record)
    if wanted == "csv":
        found = document()
        return csv_response(found.parts[found.csv_part].report._replace(name=found.file_name))
    return documents.FORMATS[wanted](document())


def _statement_records(rows: Sequence[Statement]) -> list[Record]:
    settings = Settings()
    return [reports.statement_record(each) | {"last_dispute_date": last_dispute_date(each, settings)} for each in rows]


@extend_schema(summary="List published statements")
class Statements(ListView):
    """L3: my published statements, by trade date and version."""

    serves = Serves.OWN_ROWS
    filters = shapes.StatementFilters
    shape = shapes.PublishedStatement
    record = staticmethod(reports.statement_record)
    records = staticmethod(_statement_records)

    def source(self, latest: bool = False, **filters: Unpack[_Filters]) -> Source:
        rows = _narrowed(queries.statements_for(self.caller), "trade_date", **filters)
        return from_querysets([queries.only_latest(rows) if latest else rows], "trade_date", "sc_id", "version")


class OneStatement(View):
    serves = Serves.OWN_ROWS

    @extend_schema(
        summary="Read a statement",
        parameters=[shapes.DocumentFormat],
        responses={(200, "application/json"): shapes.PublishedStatement, **_FILES},
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """L3: one statement. As CSV it has the charges; the workbook and the printable page also have the lines."""
        statement = _one(queries.statements_for(self.caller), pk)
        return _in_format(request, _statement_records([statement])[0], lambda: documents.statement_document(statement))


@extend_schema(summary="List a statement's lines")
class StatementLines(ListView):
    """L4: a statement's lines as they were, each with its arithmetic."""

    serves = Serves.OWN_ROWS
    filters = shapes.LineFilters
    shape = shapes.StatementLine
    columns = reports.LINE_FILE_COLUMNS

    def source(self, pk: int, charge: str | None = None) -> Source:
        statement = _one(queries.statements_for(self.caller), pk)
        self._sc_id = statement.sc_id
        self.file_name = f"{documents.file_name_of(statement)}-lines"
        return _numbered([line for line in queries.lines_of(statement) if charge in (None, line.charge)])

    def record(self, row: _Numbered) -> Record:
        return self.records([row])[0]

    def records(self, rows: list[_Numbered]) -> list[Record]:
        return reports.line_records([row.item for row in rows], self._sc_id)


@extend_schema(summary="List a statement's changed lines")
class StatementChanges(ListView):
    """L4: the lines that changed since the version before, each with its cause. A first version has none."""

    serves = Serves.OWN_ROWS
    filters = shapes.ChangeFilters
    shape = shapes.ChangedLine
    columns = reports.CHANGE_FILE_COLUMNS

    def source(self, pk: int, charge: str | None = None, since_version: int | None = None) -> Source:
        statement = _one(queries.statements_for(self.caller), pk)
        if since_version and since_version > statement.version:
            raise RuleError(f"since_version must be at most {statement.version}, which is this statement's version.")
        self._sc_id = statement.sc_id
        self.file_name = f"{documents.file_name_of(statement)}-changes"
        changes = queries.changes_of(statement, since_version)
        return _numbered([change for change in changes if charge in (None, change.line.charge)])

    def record(self, row: _Numbered) -> Record:
        return self.records([row])[0]

    def records(self, rows: list[_Numbered]) -> list[Record]:
        return reports.change_records([row.item for row in rows], self._sc_id)


@extend_schema(summary="List invoices")
class Invoices(ListView):
    """L6: my invoices, oldest first."""

    serves = Serves.OWN_ROWS
    filters = shapes.InvoiceFilters
    shape = shapes.Invoice
    columns = (
        "id",
        "sc_id",
        "number",
        "invoice_date",
        "issued_at",
        "amount",
        "statements",
        "kind",
        "issuer",
        "period_start",
        "period_end",
        "due_date",
    )
    record = staticmethod(invoice_reports.invoice_record)

    def source(self, **filters: Unpack[_Filters]) -> Source:
        rows = _narrowed(queries.invoices_for(self.caller), "invoice_date", **filters)
        return from_querysets([rows], "invoice_date", "sc_id")


class OneInvoice(View):
    serves = Serves.OWN_ROWS

    @extend_schema(
        summary="Read an invoice",
        parameters=[shapes.DocumentFormat],
        responses={(200, "application/json"): shapes.Invoice, **_FILES},
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """L6: one invoice, also as CSV, a workbook or a printable page."""
        invoice = _one(queries.invoices_for(self.caller), pk)
        return _in_format(request, invoice_reports.invoice_record(invoice), lambda: documents.invoice_document(invoice))
