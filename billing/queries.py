"""Reads of statements, invoices and disputes, restricted to the caller."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import Dispute, Invoice, Statement, StoredLines
from billing.operations.pending import read_pending
from billing.rules import versions
from billing.rules.charges import CHARGES
from billing.rules.completeness import Pending
from billing.rules.lines import DecidedLine, Line
from billing.rules.packing import unpack
from billing.rules.versions import ChangedLine, Difference
from compliance.models import ResourceDay
from market.queries import Caller


def pending(trade_dates: Collection[date], sc_id: str | None) -> dict[tuple[date, str], list[Pending]]:
    """L5, for the live view of `trades`, which finds this function through the registry."""
    return read_pending(trade_dates, sc_id)


def dates_that_may_wait(caller: Caller, first: date, last: date) -> Iterable[date]:
    """L5, likewise: an SC's day can lack data or a user rate although nobody traded on it."""
    days = ResourceDay.objects.filter(Q(missing__gt=0) | Q(rescinded__gt=0), trade_date__range=(first, last))
    return caller.own(days).values_list("trade_date", flat=True).distinct()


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
    return caller.own(Invoice.objects.prefetch_related("items__statement"))


def disputes_for(caller: Caller) -> QuerySet[Dispute]:
    return caller.own(Dispute.objects.all())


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


def disputable_lines(statement: Statement) -> list[Line]:
    """Its lines, and those that it withdrew."""
    return lines_of(statement) + [change.line for change in changes_of(statement) if change.new is None]
