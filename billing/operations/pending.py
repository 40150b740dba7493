"""L5: what each SC's day still waits for, as the data stands."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from functools import partial
from typing import NamedTuple

from django.db.models import Count, F, Q, QuerySet

from billing.rules import completeness
from billing.rules.completeness import Pending
from billing.rules.timetable import end_of
from compliance.models import Rescission, ResourceDay
from compliance.rules.provision import RATE_OF
from compliance.rules.terms import MISSING_DATA
from market.operations.settings import Settings
from market.queries import user_rates_between
from market.rules.calendar import HOUR, floor_to, pacific, trade_date_of
from market.rules.settings import PRICING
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
    """L5: what is still missing, by trade date and SC. A day that is absent is complete."""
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
    by_id = {gate.id: gate for gate in _priced(list(gates))}
    counts: Counter[tuple[int, int, str]] = Counter()
    held_up = _held_up(by_id.values())
    for position, (_, rows) in enumerate(held_up):
        for party in ("payer", "payee") if rows.model is SettlementLine else ("first_sc", "second_sc"):
            of_sc = rows.filter(**{party: sc_id}) if sc_id else rows
            for gate_id, each, count in of_sc.values_list("gate_id", party).annotate(Count("id")):
                counts[gate_id, position, each] += count
    kinds = [kind for kind, _ in held_up]
    for (gate_id, position, each), count in sorted(counts.items()):
        gate = by_id[gate_id]
        yield _Wait(gate.trade_date, each, kinds[position], str(gate), count)


def _priced(gates: list[Gate]) -> list[Gate]:
    """X1: without pricing, nothing of a final trade is pending."""
    if not any(gate.stage == terms.FINAL for gate in gates):
        return gates
    settings = Settings()
    return [gate for gate in gates if gate.stage != terms.FINAL or settings.is_on(PRICING, gate.trade_date)]


def _in_gates(rows: QuerySet, ids_of: Callable[[int], tuple[int, int]], gates: Iterable[Gate]) -> QuerySet:
    gate_ids = [gate.id for gate in gates]
    if not gate_ids:
        return rows.none()
    return rows.filter(id__range=(min(ids_of(min(gate_ids))), max(ids_of(max(gate_ids)))), gate_id__any=gate_ids)


def _held_up(gates: Collection[Gate]) -> list[tuple[str, QuerySet]]:
    """The trades or lines that the gates hold up, by the kind of wait."""
    trades = partial(_in_gates, Trade.objects.exclude(status=terms.CANCELLED), identity.trade_ids)
    with_gates = SettlementLine.objects.annotate(gate_id=F("id") / min(identity.line_ids(1)))
    lines = partial(_in_gates, with_gates, identity.line_ids)
    closed = trades(gate for gate in gates if gate.stage == terms.CLOSED)
    flagged = trades(gate for gate in gates if gate.rerun_cause)
    newly_priced = trades(gate for gate in gates if gate.reprice_at and gate.stage == terms.FINAL and not gate.lines)
    return [
        (completeness.OPEN_GATE, trades(gate for gate in gates if gate.stage == terms.OPEN)),
        (completeness.RESULTS, closed.filter(status__in=terms.CONDITIONAL)),
        (completeness.RERUN, flagged.filter(product=terms.PHY).exclude(_NEVER_MATCHED)),
        (completeness.UNPRICED, lines(gate for gate in gates if gate.unpriced).filter(amount=None)),
        (completeness.RECALCULATION, lines(gate for gate in gates if gate.reprice_at)),
        (completeness.RECALCULATION, newly_priced.filter(status__in=terms.SETTLED)),
    ]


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

    rates = user_rates_between(start, end)
    provided = lines.filter(self_provision_mw__gt=0, service__in=RATE_OF).order_by("resource_id")
    without_rate = Counter(
        (trade_date_of(line.interval_start), line.sc_id, line.resource_id)
        for line in provided.values_list("interval_start", "sc_id", "resource_id", "service", named=True)
        if (floor_to(line.interval_start, HOUR), RATE_OF[line.service]) not in rates
    )
    for (trade_date, owner, resource_id), count in without_rate.items():
        yield _Wait(trade_date, owner, completeness.UNPRICED, f"The self-provision of {resource_id}", count)
