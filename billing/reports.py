"""Statements, their lines and disputes as records. Files, the API and the desk all show these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db.models import Count, Sum

from billing import obligation_reports, queries
from billing.models import Attachment, Charge, Decision, Dispute, Invoice, Statement
from billing.operations.daily_totals import DailyTotal, daily_totals_for
from billing.operations.ledger import read_lines
from billing.operations.pending import read_pending
from billing.rules import charges
from billing.rules.lines import CENT, DecidedLine, Line, NoPayLine, ProvisionLine, TradeLine
from billing.rules.versions import ChangedLine
from market.files.exports import Figure, Record, Report, figure
from market.operations.summaries import remark
from market.queries import Caller
from market.rules.amounts import CENTS, PRICE, dollars
from market.rules.calendar import DAY, PACIFIC, trading_hour
from market.rules.terms import OBLIGATIONS, SERVICE_NAMES, plural

CHARGE_COLUMNS = ("charge", "description", "code", "previous", "current", "net")
DAILY_TOTAL_COLUMNS = (
    "trade_date",
    "sc_id",
    "charges",
    "credits",
    "net_amount",
    "lines",
    "unpriced_lines",
    *(f"net_obligation_mw.{product}" for product in OBLIGATIONS),
    "complete",
)
_ABOUT_A_LINE = (
    "id",
    "charge",
    "hour",
    "starts_at",
    "product",
    "name",
    "location",
    "payer",
    "payee",
    "resource_id",
    "service",
)
LINE_COLUMNS = (*_ABOUT_A_LINE, "mw", "price", "amount", "explanation")
CHANGE_COLUMNS = (*_ABOUT_A_LINE, "old_amount", "new_amount", "net", "cause", "old_explanation", "new_explanation")
_ABOUT_ITS_TRADE = ("trade_id", "external_id")
LINE_FILE_COLUMNS = (*LINE_COLUMNS, *_ABOUT_ITS_TRADE)
CHANGE_FILE_COLUMNS = (*CHANGE_COLUMNS, *_ABOUT_ITS_TRADE, "old_mw", "new_mw", "old_price", "new_price")


def _amounts(row: Statement | Charge) -> Record:
    return {
        "previous": figure(row.previous, CENTS),
        "current": figure(row.current, CENTS),
        "net": figure(row.net, CENTS),
    }


def charge_record(row: Charge) -> Record:
    about = {"charge": row.charge, "description": charges.LABELS[row.charge], "code": charges.CODES.get(row.charge)}
    return about | _amounts(row)


def statement_record(statement: Statement) -> Record:
    return {
        "id": str(statement.id),
        "sc_id": statement.sc_id,
        "trade_date": statement.trade_date,
        "version": statement.version,
        "published_at": statement.published_at,
        "complete": statement.complete,
        **_amounts(statement),
        "line_count": statement.line_count,
        "changed_count": statement.changed_count,
        "charges": [charge_record(row) for row in statement.charges.all()],
        "pending": statement.pending,
    }


def line_figure(line: Line, amount: int | None) -> Figure | None:
    """A line's amount, written out.

    Rescission keeps five decimals until its charge is added up (R6). All else is in whole cents.
    """
    if amount is None or isinstance(line, NoPayLine | ProvisionLine):
        return figure(amount, PRICE)
    return figure(amount // CENT, CENTS)


def _about(line: Line, external_ids: Mapping[int, str] | None) -> Record:
    values = line._asdict()
    starts_at = None if isinstance(line, DecidedLine) else datetime.fromisoformat(line.starts_at)
    record = {column: values.get(column, "") for column in _ABOUT_A_LINE}
    record |= {"starts_at": starts_at, "hour": trading_hour(starts_at)[1] if starts_at else None}
    if isinstance(line, TradeLine):
        return record | {"trade_id": str(line.trade_id), "external_id": (external_ids or {}).get(line.trade_id, "")}
    return record | {"trade_id": None, "external_id": ""}


def subject_of(record: Record) -> str:
    """What a line's or a changed line's record is about, in words that no other line of its charge has."""
    if record["resource_id"]:
        local = record["starts_at"].astimezone(PACIFIC)
        return f"{record['resource_id']}, {SERVICE_NAMES[record['service']]}, {local:%H:%M %Z}"
    if not record["product"]:
        return str(record["name"])
    trade = f"{record['product']} {record['name']}".strip()
    place = f" at {record['location']}" if record["location"] else ""
    own_id = f" ({record['external_id']})" if record.get("external_id") else ""
    return f"Hour {record['hour']}, {trade}{place}, {record['payer']} pays {record['payee']}{own_id}"


def _mw_and_price(line: Line | None, prefix: str = "") -> Record:
    if line is None or isinstance(line, DecidedLine):
        return {f"{prefix}mw": None, f"{prefix}price": None}
    return {f"{prefix}mw": figure(line.mw), f"{prefix}price": figure(line.price, PRICE)}


def line_record(line: Line, external_ids: Mapping[int, str] | None = None) -> Record:
    return {
        **_about(line, external_ids),
        **_mw_and_price(line),
        "amount": line_figure(line, line.amount),
        "explanation": line.explain(),
    }


def change_record(change: ChangedLine, external_ids: Mapping[int, str] | None = None) -> Record:
    return {
        **_about(change.line, external_ids),
        **_mw_and_price(change.old, "old_"),
        **_mw_and_price(change.new, "new_"),
        "old_amount": line_figure(change.line, change.old_amount),
        "new_amount": line_figure(change.line, change.new_amount),
        "net": line_figure(change.line, change.net),
        "cause": change.cause,
        "old_explanation": change.old.explain() if change.old else "",
        "new_explanation": change.new.explain() if change.new else "",
    }


def line_records(lines: Sequence[Line], sc_id: str) -> list[Record]:
    """L10: each with the id that this SC gave its trade."""
    external_ids = queries.external_ids_of(lines, sc_id)
    return [line_record(line, external_ids) for line in lines]


def change_records(changes: Sequence[ChangedLine], sc_id: str) -> list[Record]:
    external_ids = queries.external_ids_of((change.line for change in changes), sc_id)
    return [change_record(change, external_ids) for change in changes]


def what_moved(change: Record) -> str:
    """A changed line's MW and price in words, each with its old value if that differs."""
    moves = []
    for name, form in (("mw", "{} MW"), ("price", "${}")):
        old, new = (change[f"{age}_{name}"] for age in ("old", "new"))
        if old != new:
            moves.append(" to ".join("none" if value is None else form.format(value) for value in (old, new)))
        elif new is not None:
            moves.append(form.format(new))
    return ", ".join(moves).replace("$-", "-$")


def _decision_record(decision: Decision) -> Record:
    return {
        "outcome": decision.outcome,
        "decided_at": decision.decided_at,
        "reason": decision.reason,
        "amount": figure(decision.amount, CENTS),
        "lines": [{"id": each["id"], "amount": figure(each["credit"], PRICE)} for each in decision.lines],
        "verdict": decision.verdict or None,
    }


def _attachment_record(attachment: Attachment) -> Record:
    file = attachment.evidence
    return {"id": str(file.id), "name": file.name, "size": file.size, "attached_at": attachment.attached_at}


def dispute_record(dispute: Dispute) -> Record:
    return {
        "id": str(dispute.id),
        "sc_id": dispute.sc_id,
        "statement_id": str(dispute.statement_id) if dispute.statement_id else None,
        "trade_date": dispute.trade_date,
        "charge": dispute.charge or None,
        "lines": dispute.lines,
        "amount": figure(dispute.amount, CENTS),
        "reason": dispute.reason,
        "recorded_at": dispute.recorded_at,
        "status": dispute.status,
        "decision": dispute.decision,
        "decided_at": dispute.decided_at,
        "awarded": figure(dispute.awarded, CENTS),
        "about": dispute.about,
        "charges": dispute.charges,
        "whole_charges": dispute.whole_charges,
        "resource_id": dispute.resource_id,
        "service": dispute.service,
        "starts_at": dispute.starts_at,
        "ends_at": dispute.ends_at,
        "verification_id": str(dispute.verification_id) if dispute.verification_id else None,
        "verdict": dispute.verdict or None,
        "evidence": [_attachment_record(each) for each in dispute.attachments.all()],
        "decisions": [_decision_record(each) for each in dispute.decisions.all()],
    }


def _latest_charges(statements: Iterable[Statement]) -> Iterator[Record]:
    for statement in statements:
        about = statement_record(statement)
        for charge in about["charges"]:
            yield about | {"charge": charge["charge"], "amount": charge["current"]}


def published_charges(first: date | None = None, last: date | None = None, sc_id: str | None = None) -> Report:
    """L1: each charge of each SC's latest statement."""
    statements = queries.only_latest(queries.statements_for(Caller("", sc_id)))
    if first and last:
        statements = statements.filter(trade_date__range=(first, last))
    records = _latest_charges(statements.order_by("trade_date", "sc_id").iterator(chunk_size=500))
    return Report("statements", ("trade_date", "sc_id", "charge", "amount", "version", "complete"), records)


def _standing_charges(first: date, last: date, sc_id: str | None) -> Iterator[Record]:
    for trade_date in (first + offset * DAY for offset in range((last - first).days + 1)):
        by_sc = read_lines(trade_date, sc_id)
        owners = sorted(owner for owner in by_sc if sc_id in (None, owner))
        pending = read_pending([trade_date], sc_id) if owners else {}
        for owner in owners:
            for amounts in charges.side_by_side({}, charges.totals(by_sc.pop(owner))):
                yield {
                    "trade_date": trade_date,
                    "sc_id": owner,
                    "charge": amounts.charge,
                    "amount": figure(amounts.current, CENTS),
                    "code": charges.CODES.get(amounts.charge),
                    "complete": (trade_date, owner) not in pending,
                }


def standing_charges(first: date, last: date, sc_id: str | None = None) -> Report:
    """X1: each L1 charge as it stands now, whether or not it is published."""
    columns = ("trade_date", "sc_id", "charge", "amount", "code", "complete")
    return Report("charges", columns, _standing_charges(first, last, sc_id))


def daily_total_record(statement: DailyTotal) -> Record:
    return {
        "trade_date": statement.trade_date,
        "sc_id": statement.sc_id,
        "charges": figure(statement.charges, CENTS),
        "credits": figure(statement.credits, CENTS),
        "net_amount": figure(statement.charges - statement.credits, CENTS),
        "lines": statement.lines,
        "unpriced_lines": statement.unpriced,
        "net_obligation_mw": {product: figure(mw) for product, mw in statement.obligations.items()},
        "complete": not statement.pending,
        "pending": statement.pending,
    }


def daily_totals(first: date, last: date, sc_id: str | None = None) -> Report:
    return Report(
        "statements", DAILY_TOTAL_COLUMNS, map(daily_total_record, daily_totals_for(Caller("", sc_id), first, last))
    )


def replay_reports() -> list[Report]:
    return [published_charges(), obligation_reports.obligations()]


def replay_summary() -> Iterator[str]:
    latest = queries.only_latest(Statement.objects.all())
    yield f"{'Statements':<18}{latest.count():>9,}  {latest.filter(complete=False).count():,} incomplete"
    invoiced = Invoice.objects.aggregate(count=Count("id"), amount=Sum("amount", default=0))
    if invoiced["count"]:
        yield remark(f"{plural(invoiced['count'], 'invoice')}, for {dollars(invoiced['amount'])} in all")
