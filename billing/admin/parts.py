"""Links and tables that several of billing's pages show."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.safestring import SafeString

from billing import documents, reports
from billing.models import Statement
from billing.operations.drafts import read_outdated
from billing.rules.charges import LABELS
from billing.rules.lines import Line
from billing.rules.versions import ChangedLine
from market.admin.base import ReadOnlyAdmin
from market.admin.filters import NONE, badge, figure, link, link_to, pacific, row_url
from market.admin.listing import id_filter, period_filter
from market.admin.sections import Section, lead, table
from market.files.exports import Record
from market.rules.terms import plural
from trades.models import Trade

MOST_LINES = 300
AMOUNTS = ("Previous ($)", "Current ($)", "Net ($)")
BY_TRADE_DATE = period_filter(lambda first, last: Q(trade_date__range=(first, last)))
BY_SC = id_filter("SC", "sc")


def day_url(trade_date: date) -> str:
    return reverse("admin:billing_day", args=[trade_date.isoformat()])


def day_link(trade_date: date) -> SafeString:
    return link(day_url(trade_date), str(trade_date))


def account_link(sc_id: str) -> SafeString:
    return link(reverse("admin:billing_account", args=[sc_id]), sc_id)


def completeness(complete: bool) -> str:
    return badge("COMPLETE" if complete else "INCOMPLETE")


def amounts(row: Any) -> list[str]:
    """The cells under `AMOUNTS`."""
    return [figure(row.previous), figure(row.current), figure(row.current - row.previous)]


def grouped(amount: str | None) -> str:
    """A figure of a record, for a page."""
    return NONE if amount is None else f"{Decimal(amount):,}"


def statements_table(title: str, statements: Iterable[Statement], empty: str = "None.", note: str = "") -> Section:
    rows = (
        (
            link_to(each, f"Version {each.version}"),
            day_link(each.trade_date),
            account_link(each.sc_id),
            pacific(each.published_at),
            completeness(each.complete),
            *amounts(each),
        )
        for each in statements
    )
    return table(title, ("Statement", "Trade date", "SC", "Published", "State", *AMOUNTS), rows, empty, note)


def outdated_sections(trade_dates: Collection[date], only_sc: str | None = None) -> list[Section]:
    """A warning and the dollars, if later changes have outdated the latest statements of these dates."""
    rows = [
        (day_link(trade_date), account_link(draft.sc_id), draft.version, completeness(draft.complete), *amounts(draft))
        for trade_date, draft in read_outdated(trade_dates, only_sc)
    ]
    if not rows:
        return []
    return [
        lead(f"Later changes have outdated {plural(len(rows), 'statement')}.", warning=True),
        table("What the next run would publish", ("Trade date", "SC", "Version", "State", *AMOUNTS), rows),
    ]


def _cut_short(count: int) -> str:
    return f"The first {MOST_LINES} of {count:,}. The workbook has them all." if count > MOST_LINES else ""


def _subject(record: Record) -> str:
    words = reports.subject_of(record)
    return link(row_url(Trade, record["trade_id"]), words) if record["trade_id"] else words


def lines_table(title: str, lines: Sequence[Line], sc_id: str = "") -> Section:
    rows = (
        (LABELS[each["charge"]], _subject(each), grouped(each["amount"]), each["explanation"])
        for each in reports.line_records(lines[:MOST_LINES], sc_id)
    )
    return table(title, ("Charge", "Line", "Amount ($)", "Arithmetic"), rows, note=_cut_short(len(lines)))


def changes_table(changes: Sequence[ChangedLine], sc_id: str = "") -> Section:
    rows = (
        (
            LABELS[each["charge"]],
            reports.subject_of(each),  # A link would not wrap, and would push the cause off the page.
            reports.what_moved(each),
            grouped(each["old_amount"]),
            grouped(each["new_amount"]),
            each["new_explanation"] or "The line is withdrawn.",
            each["cause"],
        )
        for each in reports.change_records(changes[:MOST_LINES], sc_id)
    )
    headings = ("Charge", "Line", "MW and price", "Old ($)", "New ($)", "Arithmetic now", "Cause")
    return table("Changed lines", headings, rows, "No line changed.", _cut_short(len(changes)))


class DocumentAdmin(ReadOnlyAdmin):
    """For rows that can be had as a workbook and as a page for printing."""

    document: Callable[[Any], documents.Document]

    def get_urls(self) -> list[URLPattern]:
        downloads = [
            path(f"<path:object_id>/{form}/", self.admin_site.admin_view(partial(self._download, form)))
            for form in documents.FORMATS
        ]
        return downloads + super().get_urls()

    def _download(self, form: str, request: HttpRequest, object_id: str) -> HttpResponse:
        return documents.FORMATS[form](self.document(self._row(request, object_id)))

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        if row is None:
            return []
        start = row_url(self.model, row.pk).removesuffix("change/")
        return [("Workbook", f"{start}xlsx/"), ("Page for printing", f"{start}html/")]
