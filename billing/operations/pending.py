"""L5: what each SC's day still waits for, as the data stands."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet

from billing.operations.ledger import user_rates
from billing.rules import completeness
from billing.rules.charges import RATE_OF
from billing.rules.completeness import Pending
from billing.rules.timetable import end_of
from compliance.models import Rescission, ResourceDay
from compliance.rules.terms import MISSING_DATA
from market.rules.calendar import HOUR, floor_to, pacific, trade_date_of
from trades.models import Gate, SettlementLine, Trade
from trades.rules import identity, terms
from trades.rules.windows import gates_of

_NEVER_MATCHED = Q(reason=terms.AWAITING_COUNTERPARTY) | Q(reason__endswith="_differs")


class _Wait(NamedTuple):
    trade_date: date
    sc_id: str
    kind: str
    subject: str
    number: int


def read_pending(trade_dates: Collection[date], sc_id: str | None = None) -> dict[tuple[date, str], list[Pending]]:
    """By trade date and SC. A day that is absent is complete."""
    found: dict[tuple[date, str], list[Pending]] = defaultdict(list)
    if trade_dates:
        first, last = min(trade_dates), max(trade_dates)
        for wait in (*_waiting_gates(first, last, sc_id), *_waiting_resources(first, last, sc_id)):
            if wait.trade_date in trade_dates and sc_id in (None, wait.sc_id):
                found[wait.trade_date, wait.sc_id].append(
                    completeness.pending_item(wait.kind, wait.subject, wait.number)
                )
    return dict(found)


def _waiting_gates(first: date, last: date, sc_id: str | None) -> Iterator[_Wait]:
    """A gate holds up only the SCs whose own lines it can change. To tell others would betray someone's PHY."""
    unsettled = ~Q(stage=terms.FINAL) | ~Q(rerun_cause="") | Q(unpriced__gt=0) | Q(reprice_at__isnull=False)
    gates = Gate.objects.filter(unsettled, id__range=(gates_of(first)[0], gates_of(last)[-1]), has_trades=True)
    for gate in gates.order_by("id"):
        for kind, rows in _held_up(gate).items():
            parties = ("payer", "payee") if rows.model is SettlementLine else ("first_sc", "second_sc")
            counts: Counter[str] = Counter()
            for party in parties:
                of_sc = rows.filter(**{party: sc_id}) if sc_id else rows
                counts.update(dict(of_sc.values_list(party).annotate(Count("id"))))
            yield from (_Wait(gate.trade_date, each, kind, str(gate), count) for each, count in counts.items())


def _held_up(gate: Gate) -> dict[str, QuerySet]:
    """The trades or lines that the gate holds up, by the kind of wait."""
    trades = Trade.objects.filter(id__range=identity.trade_ids(gate.id)).exclude(status=terms.CANCELLED)
    lines = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    held: dict[str, QuerySet] = {}
    if gate.stage == terms.OPEN:
        held[completeness.OPEN_GATE] = trades
    if gate.stage == terms.CLOSED:
        held[completeness.RESULTS] = trades.filter(status__in=terms.CONDITIONAL)
    if gate.rerun_cause:
        held[completeness.RERUN] = trades.filter(product=terms.PHY).exclude(_NEVER_MATCHED)
    if gate.unpriced:
        held[completeness.UNPRICED] = lines.filter(amount=None)
    if gate.reprice_at:
        held[completeness.RECALCULATION] = lines
    return held


def _waiting_resources(first: date, last: date, sc_id: str | None) -> Iterator[_Wait]:
    days = ResourceDay.objects.filter(trade_date__range=(first, last))
    if sc_id:
        days = days.filter(sc=sc_id)
    for day in days.filter(due_at__isnull=False).order_by("resource_id"):
        yield _Wait(day.trade_date, day.sc_id, completeness.RECALCULATION, day.resource_id, 1)

    start, end = pacific(first), end_of(last)
    lines = Rescission.objects.filter(interval_start__gte=start, interval_start__lt=end, replaced_in=None)
    if sc_id:
        lines = lines.filter(sc_id=sc_id)
    gaps = lines.filter(status=MISSING_DATA).values_list("day__trade_date", "sc_id", "resource_id")
    intervals = Count("interval_start", distinct=True)
    for trade_date, owner, resource_id, count in gaps.annotate(intervals=intervals).order_by("resource_id"):
        yield _Wait(trade_date, owner, completeness.MISSING_DATA, resource_id, count)

    rates = user_rates(start, end)
    provided = lines.filter(self_provision_mw__gt=0, service__in=RATE_OF).order_by("resource_id")
    without_rate = Counter(
        (trade_date_of(line.interval_start), line.sc_id, line.resource_id)
        for line in provided.values_list("interval_start", "sc_id", "resource_id", "service", named=True)
        if (floor_to(line.interval_start, HOUR), RATE_OF[line.service]) not in rates
    )
    for (trade_date, owner, resource_id), count in without_rate.items():
        yield _Wait(trade_date, owner, completeness.UNPRICED, f"The self-provision of {resource_id}", count)
