"""L6: an invoice as a record. Files, the API and the desk all show it."""

from collections import Counter

from billing import queries
from billing.models import Invoice, Statement
from billing.rules import charges, invoices
from market.files.exports import Record, figure
from market.rules.amounts import CENTS

ITEM_COLUMNS = ("statement_id", "trade_date", "version", "published_at", "previous", "current", "net")
MARK_COLUMNS = ("complete", "in_dispute")
TOTAL_COLUMNS = ("charge", "description", "code", "net")


def item_record(statement: Statement) -> Record:
    return {
        "statement_id": str(statement.id),
        "trade_date": statement.trade_date,
        "version": statement.version,
        "published_at": statement.published_at,
        "previous": figure(statement.previous, CENTS),
        "current": figure(statement.current, CENTS),
        "net": figure(statement.net, CENTS),
    }


def _marks(statement: Statement) -> Record:
    return {"complete": statement.complete, "in_dispute": statement.item.in_dispute}


def marks_in_words(item: Record) -> str:
    marks = {"incomplete": not item["complete"], "in dispute": item["in_dispute"]}
    return ", ".join(mark for mark, applies in marks.items() if applies).capitalize()


def _totals(statements: list[Statement]) -> list[Record]:
    nets: Counter[str] = Counter()
    for statement in statements:
        for row in statement.charges.all():
            nets[row.charge] += row.net
    return [
        {"charge": charge, "description": label, "code": charges.CODES.get(charge), "net": figure(nets[charge], CENTS)}
        for charge, label in charges.LABELS.items()
        if charge in nets
    ]


def invoice_record(invoice: Invoice) -> Record:
    statements = queries.statements_on(invoice)
    return {
        "id": str(invoice.id),
        "sc_id": invoice.sc_id,
        "number": invoice.number,
        "invoice_date": invoice.invoice_date,
        "issued_at": invoice.issued_at,
        "amount": figure(invoice.amount, CENTS),
        "statements": [str(statement.id) for statement in statements],
        "items": [item_record(statement) | _marks(statement) for statement in statements],
        "kind": invoices.kind_of(invoice.amount),
        "summary": invoice.summary,
        "issuer": invoice.issuer or None,
        "period_start": statements[0].trade_date,
        "period_end": statements[-1].trade_date,
        "due_date": invoice.due_date,
        "charges": _totals(statements),
    }
