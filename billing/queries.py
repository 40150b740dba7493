"""Reads of statements, invoices and disputes, restricted to the caller."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, When

from billing.models import Dispute, Invoice, Statement, StoredLines
from billing.rules import versions
from billing.rules.charges import CHARGES
from billing.rules.lines import DecidedLine, Line, TradeLine
from billing.rules.packing import unpack
from billing.rules.versions import ChangedLine, Difference
from compliance.queries import during
from market.queries import Caller
from market.rules.calendar import pacific
from trades.models import Trade


def statements_for(caller: Caller) -> QuerySet[Statement]:
    return caller.own(Statement.objects.prefetch_related("charges"))


def is_latest() -> Q:
    later = Statement.objects.filter(
        trade_date=OuterRef("trade_date"), sc=OuterRef("sc"), version__gt=OuterRef("version")
    )
    return Q(~Exists(later))


def only_latest(statements: QuerySet[Statement]) -> QuerySet[Statement]:
    return statements.filter(is_latest())


def invoices_for(caller: Caller) -> QuerySet[Invoice]:
    return caller.own(Invoice.objects.prefetch_related("items__statement__charges"))


def disputes_for(caller: Caller, only_of_statements: bool = True) -> QuerySet[Dispute]:
    disputes = caller.own(Dispute.objects.prefetch_related("attachments__evidence", "decisions"))
    return disputes.filter(statement__isnull=False) if only_of_statements else disputes


def period_touches(first: date | None, last: date | None) -> Q:
    """Disputes whose period touches these trade dates. One end may be open."""
    not_over = Q(ends_at__gt=pacific(first)) if first else Q()
    return not_over & during("starts_at", None, last)


def statements_on(invoice: Invoice) -> list[Statement]:
    statements = (item.statement for item in invoice.items.all())
    return sorted(statements, key=lambda statement: (statement.trade_date, statement.version))


def line_order(line: Line) -> tuple[int, str, str]:
    return CHARGES.index(line.charge), line.decided_at if isinstance(line, DecidedLine) else line.starts_at, line.id


def _differences(statement: Statement) -> list[Difference]:
    """Of this version and all before it."""
    stored = StoredLines.objects.filter(
        statement__trade_date=statement.trade_date,
        statement__sc=statement.sc_id,
        statement__version__lte=statement.version,
    )
    return [unpack(packed) for packed in stored.order_by("statement__version").values_list("packed", flat=True)]


def lines_of(statement: Statement) -> list[Line]:
    """L4: a statement's lines, as they were when it was published."""
    return sorted(versions.lines_after(_differences(statement)).values(), key=line_order)


def changes_of(statement: Statement, since_version: int | None = None) -> list[ChangedLine]:
    """L4: the lines that changed since the version before, or since an earlier one. A first version has none."""
    since = since_version or statement.version - 1
    if not since:
        return []
    differences = _differences(statement)
    changed = versions.changes_between(differences[:since], differences[since:])
    return sorted(changed, key=lambda change: line_order(change.line))


def external_ids_of(lines: Iterable[Line], sc_id: str) -> dict[int, str]:
    """L10: the ids that an SC gave these lines' trades. A statement keeps no copy, since they are fixed at close."""
    trades = Trade.objects.filter(id__any={line.trade_id for line in lines if isinstance(line, TradeLine)})
    own_id = Case(When(first_sc=sc_id, then="first_external_id"), When(second_sc=sc_id, then="second_external_id"))
    return {trade_id: external_id for trade_id, external_id in trades.values_list("id", own_id) if external_id}


def disputable_lines(statement: Statement) -> list[Line]:
    """Its lines, and those that it withdrew."""
    return lines_of(statement) + [change.line for change in changes_of(statement) if change.new is None]
