"""Statements, their runs, and what changed between two versions."""

from collections import defaultdict
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing import documents, queries
from billing.admin import parts
from billing.models import Run, Statement
from billing.operations.claims import last_dispute_date
from billing.rules import charges
from billing.rules.lines import CENT
from billing.rules.versions import ChangedLine
from market.admin.actions import page, require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, figure, link_to, pacific
from market.admin.listing import choice_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.totals import Total
from market.operations.access import READ
from market.rules.amounts import divide, dollars

_BY_VERSION = choice_filter("version", "versions", {"latest": ("Latest only", queries.is_latest)})


def _charges_table(rows: list[Any]) -> Section:
    cells = ((charges.LABELS[row.charge], charges.CODES.get(row.charge, NONE), *parts.amounts(row)) for row in rows)
    return table(
        "Charges", ("Charge", "Code", *parts.AMOUNTS), cells, note="A positive amount is one that the SC pays."
    )


def _versions(statement: Statement) -> list[Statement]:
    return list(Statement.objects.filter(trade_date=statement.trade_date, sc=statement.sc_id).order_by("version"))


@admin.register(Statement)
class StatementAdmin(parts.DocumentAdmin):
    columns = (
        column("Trade date", lambda row: str(row.trade_date), "trade_date"),
        "sc",
        "current",
        column("State", lambda row: parts.completeness(row.complete), "complete"),
        "version",
        "previous",
        column("Net ($)", lambda row: figure(row.net)),
        column("Published", lambda row: pacific(row.published_at), "published_at"),
    )
    list_filter = (parts.BY_TRADE_DATE, parts.BY_SC, _BY_VERSION)
    totals = (
        Total("that SCs pay ($)", "current", Q(current__gt=0)),
        Total("that SCs are paid ($)", -F("current"), Q(current__lt=0)),
        "current",
    )
    totals_note = "Only the latest version of each statement counts. Current is what SCs pay less what they are paid."
    list_title = "All statements"
    ordering = ("-trade_date", "sc", "-version")
    document = staticmethod(documents.statement_document)

    def sums(self, rows: QuerySet[Statement], request: HttpRequest) -> list[tuple[str, str]]:
        return super().sums(queries.only_latest(rows), request)

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        buttons = super().buttons(request, row)
        if row and len(_versions(row)) > 1:
            buttons.insert(0, ("What changed", reverse("admin:billing_changes", args=[row.pk])))
        return buttons

    def sections(self, row: Statement, request: HttpRequest) -> list[Section]:
        versions = _versions(row)
        invoice = row.item.invoice
        about = {
            "SC": parts.account_link(row.sc_id),
            "Trade date": parts.day_link(row.trade_date),
            "Published": pacific(row.published_at),
            "Run": link_to(row.run, f"Run {row.run.number}: {row.run.reason}"),
            "State": parts.completeness(row.complete),
            **dict(zip(parts.AMOUNTS, parts.amounts(row), strict=True)),
            "Invoice": link_to(invoice, invoice.number) if invoice else "Not yet",
            "Last day to dispute": str(last_dispute_date(row)),
        }
        sections = [facts("", about.items()), _charges_table(list(row.charges.all()))]
        if row != versions[-1]:
            sections.insert(0, lead(f"Version {versions[-1].version} is the latest.", warning=True))
        else:
            sections[1:1] = parts.outdated_sections([row.trade_date], row.sc_id)
        if row.pending:
            sections.append(table("Pending when published", ["Waits for"], ([item["message"]] for item in row.pending)))
        if row.version > 1:
            sections.append(parts.changes_table(queries.changes_of(row), row.sc_id))
        if len(versions) > 1:
            sections.append(parts.statements_table("All versions", versions))
        return [*sections, parts.lines_table("Lines", queries.lines_of(row), row.sc_id)]


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    columns = (
        column("Trade date", lambda row: str(row.trade_date), "trade_date"),
        "number",
        "published",
        column("Ran", lambda row: pacific(row.ran_at), "ran_at"),
        "actor",
        "reason",
    )
    list_filter = (parts.BY_TRADE_DATE,)
    ordering = ("-id",)

    def sections(self, row: Run, request: HttpRequest) -> list[Section]:
        about = {
            "Trade date": parts.day_link(row.trade_date),
            "Due": pacific(row.due_at),
            "Ran": pacific(row.ran_at),
            "By": row.actor,
            "Reason": row.reason,
        }
        published = parts.statements_table("Statements", row.statements.order_by("sc"), "None: nothing had changed.")
        return [facts("", about.items()), published]


def _by_cause(changes: list[ChangedLine]) -> Section:
    nets: dict[str, list[int]] = defaultdict(list)
    for change in changes:
        nets[change.cause].append(change.net)
    rows = ((cause, f"{len(each):,}", figure(divide(sum(each), CENT))) for cause, each in nets.items())
    in_all = f"In all, {dollars(divide(sum(change.net for change in changes), CENT))}." if len(nets) > 1 else ""
    return table("Why", ("Cause", "Lines", "Net ($)"), rows, "No line changed.", in_all)


def _comparison(one: Statement, other: Statement) -> list[Section]:
    earlier, later = sorted((one, other), key=lambda statement: statement.version)
    previous, current = ({row.charge: row.current for row in each.charges.all()} for each in (earlier, later))
    changes = queries.changes_of(later, earlier.version)
    return [
        parts.statements_table("", [earlier, later]),
        _by_cause(changes),
        _charges_table(charges.side_by_side(previous, current)),
        parts.changes_table(changes, later.sc_id),
    ]


def what_changed(request: HttpRequest, pk: int) -> HttpResponse:
    """L4, between any two versions. At first: this one and the one before, or for a first version the latest."""
    require(request, READ)
    statement = get_object_or_404(Statement, pk=pk)
    versions = {each.version: each for each in _versions(statement)}
    choices = [(number, f"Version {number}") for number in versions]
    at_first = {
        "since": max(1, statement.version - 1),
        "until": statement.version if statement.version > 1 else len(versions),
    }
    form = forms.Form(at_first | request.GET.dict())
    form.fields["since"] = forms.TypedChoiceField(label="From", choices=choices, coerce=int)
    form.fields["until"] = forms.TypedChoiceField(label="To", choices=choices, coerce=int)
    sections = []
    if form.is_valid():
        sections = _comparison(versions[form.cleaned_data["since"]], versions[form.cleaned_data["until"]])
    title = f"What changed for {statement.sc_id} on {statement.trade_date}"
    return page(request, title, "billing/changes.html", form=form, sections=sections)
