"""The sections that a dispute's page, its answers and the queue share."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.template.defaultfilters import capfirst
from django.urls import reverse

from billing import queries, reports
from billing.admin import parts
from billing.models import Decision, Dispute
from billing.operations.disputed_lines import date_range
from billing.rules import charges
from billing.rules import disputes as rules
from billing.rules.lines import Line, TradeLine
from compliance.models import Penalty, ResourceDay
from market.admin.filters import NONE, badge, figure, link, link_to, list_url, pacific, row_url, when
from market.admin.requests import evidence_link
from market.admin.sections import Section, facts, table
from market.rules.amounts import PRICE, dollars
from market.rules.calendar import trade_date_of, trading_hour
from market.rules.terms import SERVICE_NAMES
from trades.models import Gate, Trade

_HEADINGS = ("Raised", "SC", "About", "Claimed ($)", "Status", "The SC says")
_MOST_LINKS = 30
_MARKET_OF = {charge: market for market, charge in charges.TRADES.items()}


def about_in_words(dispute: Dispute) -> str:
    if period := dispute.period:
        about = f"Rescission of {period.resource_id}, {SERVICE_NAMES.get(period.service, 'every service')}"
        return f"{about}, from {pacific(period.starts_at)} until {pacific(period.ends_at)}"
    return str(capfirst(dispute.subject))


def _cells(dispute: Dispute) -> tuple[Any, ...]:
    raised = link_to(dispute, pacific(dispute.recorded_at))
    account = parts.account_link(dispute.sc_id)
    return raised, account, about_in_words(dispute), figure(dispute.amount), badge(dispute.status), dispute.reason


def disputes_table(title: str, rows: Iterable[Dispute], note: str = "") -> Section:
    return table(title, _HEADINGS, map(_cells, rows), note=note)


def _subject_facts(dispute: Dispute) -> Iterator[tuple[str, Any]]:
    if test := dispute.verification:
        yield "Test or audit", link_to(test, f"{test}, {pacific(test.issued_at)}")
        yield "Disputed verdict", badge(dispute.verdict)
        yield "Verdict now", badge(test.verdict)
        yield "Why", test.explanation
    elif period := dispute.period:
        yield "Resource", period.resource_id
        yield "Service", SERVICE_NAMES.get(period.service, "Every service")
        yield "From", when(period.starts_at)
        yield "Until", when(period.ends_at)
    else:
        statement = dispute.statement
        yield "Trade date", parts.day_link(dispute.trade_date)
        yield "Statement", link_to(statement, f"Version {statement.version}") if statement else "None when raised"
        for charge in dispute.charges:
            yield charges.LABELS[charge], "All lines" if charge in dispute.whole_charges else "Chosen lines"
    if dispute.rescinded is not None:
        yield "Rescinded when raised ($)", figure(dispute.rescinded)
    if dispute.amount is not None:
        yield "Claimed ($)", figure(dispute.amount)


def claim_facts(dispute: Dispute) -> Section:
    pairs = [("Status", badge(dispute.status)), ("SC", parts.account_link(dispute.sc_id)), *_subject_facts(dispute)]
    pairs.append(("Raised", pacific(dispute.recorded_at)))
    if dispute.decided_at:
        pairs.append(("Closed", pacific(dispute.decided_at)))
    pairs += [("Evidence", evidence_link(each.evidence)) for each in dispute.attachments.prefetch_related("evidence")]
    return facts("", pairs)


def _subject(line: Line) -> str:
    """With its date, since a disputed period may have several."""
    record = reports.line_record(line)
    words = reports.subject_of(record)
    if record["trade_id"]:
        return link(row_url(Trade, record["trade_id"]), words)
    return f"{words} on {trade_date_of(record['starts_at'])}" if record["resource_id"] else words


def _cut_short(count: int) -> str:
    return f"The first {parts.MOST_LINES} of {count:,}." if count > parts.MOST_LINES else ""


def lines_table(title: str, lines: Sequence[Line]) -> Section:
    rows = (
        (
            charges.LABELS[line.charge],
            _subject(line),
            parts.grouped(reports.line_figure(line, line.amount)),
            line.explain(),
        )
        for line in lines[: parts.MOST_LINES]
    )
    note = f"They come to {dollars(rules.cents_of(lines))}. {_cut_short(len(lines))}".strip()
    return table(title, ("Charge", "Line", "Amount ($)", "Arithmetic"), rows, note=note)


def _credited_lines(decision: Decision, known: dict[str, Line]) -> Section:
    rows = (
        (_subject(known[each["id"]]) if each["id"] in known else each["id"], figure(each["credit"], PRICE))
        for each in decision.lines[: parts.MOST_LINES]
    )
    title = f"Lines {decision.outcome.lower()}"
    return table(title, ("Line", "Credited ($)"), rows, note=_cut_short(len(decision.lines)))


def decision_sections(dispute: Dispute, lines: Iterable[Line]) -> list[Section]:
    """Every decision with its amount, and the lines of one that exempted or corrected some."""
    if not (decisions := list(dispute.decisions.all())):
        return []
    rows = (
        (badge(each.outcome), figure(each.amount), pacific(each.decided_at), each.actor or NONE, each.reason)
        for each in decisions
    )
    known = {line.id: line for line in lines}
    by_line = [each for each in decisions if each.outcome in (rules.EXEMPTED, rules.CORRECTED) and each.lines]
    return [
        table("Decisions", ("Outcome", "Credited ($)", "When", "By", "Reason"), rows),
        *(_credited_lines(each, known) for each in by_line),
    ]


def _reruns(dispute: Dispute, lines: Sequence[Line]) -> Iterator[tuple[Any, ...]]:
    """Only a PHY depends on bids and results. A new price moves the other trades without a rerun."""
    hours = {
        (_MARKET_OF[line.charge], trading_hour(datetime.fromisoformat(line.starts_at))[1])
        for line in lines
        if isinstance(line, TradeLine) and line.charge in _MARKET_OF and line.product != "APN"
    }
    for gate in Gate.objects.filter(trade_date=dispute.trade_date).order_by("id"):
        if (gate.market, gate.hour) in hours:
            url = row_url(Gate, gate.pk).removesuffix("change/") + "do/rerun/"
            yield "A PHY's MW, once its bids or schedules are corrected", link(url, f"Rerun {gate}"), "Operators"


def _remedies(dispute: Dispute, lines: Sequence[Line]) -> Iterator[tuple[Any, ...]]:
    def upload(kinds: str) -> str:
        return link(reverse("admin:upload"), f"Upload {kinds}")

    disputed = set(dispute.charges)
    if dispute.about == rules.VERDICT:
        yield "The samples or the instruction", upload("telemetry or instructions"), "Analysts"
    if disputed & _MARKET_OF.keys():
        yield "A price, bid or schedule", upload("prices, bids or schedules"), "Operators"
        yield from _reruns(dispute, lines)
    if disputed & {*charges.OBLIGATION.values(), charges.SELF_PROVISION}:
        yield "A user rate", upload("rates"), "Operators"
    if dispute.period or disputed & {*charges.FROM_RESCISSION}:
        yield "A reading, award or outage", upload("intervals, awards or outages"), "Analysts"
        resource_ids = {line._asdict().get("resource_id", "") for line in lines}
        days = ResourceDay.objects.filter(resource__any=resource_ids, trade_date__range=date_range(dispute))
        for day in days.filter(sc=dispute.sc_id, rescinded__gt=0).order_by("trade_date", "resource")[:_MOST_LINKS]:
            yield "To see the inputs first", link_to(day), "Any role"
    if charges.PENALTY in disputed:
        yield "A share of a penalty", link(list_url(Penalty), "Penalties"), "Analysts"


def remedies_table(dispute: Dispute, lines: Sequence[Line]) -> Section:
    note = "A correction does not close the dispute. An analyst then answers that the data is corrected."
    return table("Correcting the data", ("What is wrong", "Where", "Who"), _remedies(dispute, lines), note=note)


def published_lines(dispute: Dispute) -> list[Line]:
    """With those that the statement withdrew."""
    return dispute.scope.among(queries.disputable_lines(dispute.statement)) if dispute.statement else []
