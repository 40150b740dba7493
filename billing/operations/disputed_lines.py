"""L7, L8: reading the lines that a dispute is about."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

from billing import queries
from billing.models import Dispute
from billing.operations.ledger import as_statement_lines, read_lines
from billing.rules import disputes as rules
from billing.rules.lines import CENT, Line, NoPayLine, ProvisionLine
from compliance.queries import lines_in_period
from compliance.rules.rescission import LineKey
from compliance.rules.terms import RESCINDED
from market.rules.amounts import divide
from market.rules.calendar import HOUR, floor_to, trade_date_of


def live_lines(dispute: Dispute) -> Iterable[Line]:
    """Its SC's current lines, among which are the disputed ones."""
    if dispute.about == rules.VERDICT:
        return ()
    if period := dispute.period:
        rows = lines_in_period(**period._asdict(), sc_id=dispute.sc_id)
        return [line for _, line in as_statement_lines(rows, floor_to(period.starts_at, HOUR), period.ends_at)]
    return read_lines(dispute.trade_date, dispute.sc_id)[dispute.sc_id]


def lines_now(dispute: Dispute) -> list[Line]:
    """The disputed lines, as they stand now."""
    return sorted(dispute.scope.among(live_lines(dispute)), key=queries.line_order)


def lines_as_published(dispute: Dispute) -> list[Line]:
    return dispute.scope.among(queries.lines_of(dispute.statement)) if dispute.statement else []


def cents_when_raised(dispute: Dispute) -> int | None:
    """What the disputed lines came to. None where an earlier release did not keep it."""
    return rules.cents_of(lines_as_published(dispute)) if dispute.statement_id else dispute.rescinded


def date_range(dispute: Dispute) -> tuple[date, date]:
    """The first and last trade date of its lines."""
    period = dispute.period
    last = trade_date_of(period.ends_at - period.ends_at.resolution) if period else dispute.trade_date
    return dispute.trade_date, last


def dates_of(dispute: Dispute) -> set[date]:
    """Its trade date or, for a period, those on which something is rescinded now."""
    if not dispute.period:
        return {dispute.trade_date}
    return {trade_date_of(each.key.interval_start) for each in exemptable_lines(dispute)}


class Exemptable(NamedTuple):
    line: NoPayLine | ProvisionLine
    credit: int
    """Exempting either takes away both an interval's No Pay and its lost self-provision."""

    @property
    def key(self) -> LineKey:
        return _key(self.line)


def _key(line: NoPayLine | ProvisionLine) -> LineKey:
    return LineKey(line.resource_id, datetime.fromisoformat(line.starts_at), line.service)


def exemptable_lines(dispute: Dispute) -> list[Exemptable]:
    """L8: the disputed lines that are rescinded now, one for each resource, interval and service."""
    rescinded = [
        line
        for line in live_lines(dispute)
        if isinstance(line, ProvisionLine) or (isinstance(line, NoPayLine) and line.status == RESCINDED)
    ]
    scope = dispute.scope
    credits: Counter[LineKey] = Counter()
    disputed: dict[LineKey, NoPayLine | ProvisionLine] = {}
    for line in sorted(rescinded, key=queries.line_order):
        key = _key(line)
        credits[key] += line.amount or 0
        if scope.covers(line):
            disputed.setdefault(key, line)
    return [Exemptable(line, credits[key]) for key, line in disputed.items()]


def credit_of(lines: Iterable[Exemptable]) -> int:
    """What exempting these lines gives back, in cents."""
    return divide(sum(each.credit for each in lines), CENT)
