"""Invoices, and each SC's account."""

from django.contrib import admin
from django.db.models import F, Q, QuerySet, Sum, prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from billing import documents, invoice_reports, queries
from billing.admin import parts
from billing.admin.dispute_parts import disputes_table
from billing.models import Dispute, Invoice, Statement
from market.admin.actions import page, require
from market.admin.base import column
from market.admin.filters import NONE, figure, link_to, list_url, pacific
from market.admin.listing import period_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.totals import Total
from market.models import Coordinator
from market.operations.access import READ

_MOST_ROWS = 100
_BALANCES = ("Invoiced ($)", "Not yet invoiced ($)", "Total ($)")


@admin.register(Invoice)
class InvoiceAdmin(parts.DocumentAdmin):
    columns = ("number", "amount", "sc", column("Issued", lambda row: pacific(row.issued_at), "issued_at"), "due_date")
    list_filter = (period_filter(lambda first, last: Q(invoice_date__range=(first, last)), "invoice date"), parts.BY_SC)
    totals = (
        Total("of bills ($)", "amount", Q(amount__gt=0)),
        Total("of credits ($)", -F("amount"), Q(amount__lt=0)),
        Total("net ($)", "amount"),
    )
    totals_note = "Net is the bills less the credits. It is also the net of the statements on these invoices."
    ordering = ("-invoice_date", "sc")
    document = staticmethod(documents.invoice_document)

    def sections(self, row: Invoice, request: HttpRequest) -> list[Section]:
        record = invoice_reports.invoice_record(row)
        about = {
            "SC": parts.account_link(row.sc_id),
            "Name": row.sc_name,
            "Issuer": row.issuer or NONE,
            "Issued": pacific(row.issued_at),
            "Period": f"{record['period_start']} to {record['period_end']}",
            "Due": str(row.due_date or NONE),
            "Amount ($)": figure(row.amount),
        }
        totals = ((each["description"], parts.grouped(each["net"])) for each in record["charges"])
        disputed = ", ".join(dict.fromkeys(str(each["trade_date"]) for each in record["items"] if each["in_dispute"]))
        note = f"In dispute when it was issued: {disputed}." if disputed else ""
        return [
            *([lead(row.summary)] if row.summary else []),
            facts("", about.items()),
            table("Totals by charge", ("Charge", "Net ($)"), totals),
            parts.statements_table("Statements", queries.statements_on(row), note=note),
        ]

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Invoice | None:
        if invoice := super().get_object(request, object_id, from_field):
            prefetch_related_objects([invoice], "items__statement__charges")
        return invoice


def _uninvoiced() -> QuerySet[Statement]:
    return Statement.objects.filter(item__due_at__isnull=False)


def _balances(sc_ids: list[str]) -> dict[str, list[str]]:
    """For each SC, the cells under `_BALANCES`."""
    invoiced = dict(Invoice.objects.filter(sc__any=sc_ids).values_list("sc").annotate(Sum("amount")))
    nets = _uninvoiced().filter(sc__any=sc_ids).values_list("sc").annotate(total=Sum(F("current") - F("previous")))
    waiting: dict[str, int] = dict(nets)
    pairs = {sc_id: (invoiced.get(sc_id, 0), waiting.get(sc_id, 0)) for sc_id in sc_ids}
    return {sc_id: [*map(figure, pair), figure(sum(pair))] for sc_id, pair in pairs.items()}


def accounts(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    names = dict(Coordinator.objects.values_list("sc_id", "name"))
    rows = ((parts.account_link(sc_id), *cells, names[sc_id]) for sc_id, cells in _balances(list(names)).items())
    note = "A positive amount is one that the SC pays. Payments are not recorded here."
    return page(request, "Accounts", sections=[table("", ("SC", *_BALANCES, "Name"), rows, "No SCs yet.", note)])


def account(request: HttpRequest, sc_id: str) -> HttpResponse:
    require(request, READ)
    sc = get_object_or_404(Coordinator, pk=sc_id)
    balances = zip(_BALANCES, _balances([sc.pk])[sc.pk], strict=True)
    invoices = (
        (link_to(invoice, invoice.number), pacific(invoice.issued_at), figure(invoice.amount))
        for invoice in Invoice.objects.filter(sc=sc).order_by("-invoice_date")[:_MOST_ROWS]
    )
    latest = queries.only_latest(Statement.objects.filter(sc=sc)).order_by("-trade_date")[:31]
    sections = [
        facts("", [("SC", link_to(sc, sc.name)), *balances]),
        *parts.outdated_sections([statement.trade_date for statement in latest], sc.pk),
        parts.statements_table("On the next invoice", _uninvoiced().filter(sc=sc).order_by("trade_date", "version")),
        table("Invoices", ("Number", "Issued", "Amount ($)"), invoices),
        parts.statements_table("Latest statements", latest, note="Of the last 31 trade dates that have one."),
        disputes_table("Disputes", Dispute.objects.filter(sc=sc).order_by("-recorded_at")[:_MOST_ROWS]),
    ]
    buttons = [("All its statements", list_url(Statement, sc=sc.pk))]
    return page(request, f"Account of {sc.pk}", sections=sections, buttons=buttons)
