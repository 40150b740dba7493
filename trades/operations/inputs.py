"""What a change to the market's inputs means for gates."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from market.models import (
    Bid,
    Configuration,
    Coordinator,
    Location,
    NodeHub,
    Price,
    Resource,
    Schedule,
    Setting,
    UserRate,
)
from market.operations.work import AT_ONCE
from market.rules.calendar import DAM, RTM
from market.signals import inputs_changed, inputs_changing
from trades.models import Gate
from trades.operations.advance import catch_up
from trades.operations.gates import inputs_moved, locked, with_twins
from trades.rules.terms import FINAL, OPEN
from trades.rules.windows import gate_id

Touched = set[tuple[Any, ...]]


def _gate_ids(touched: Touched) -> set[int]:
    return {gate_id(market, starts_at) for starts_at, market in {row[:2] for row in touched}}


@receiver(inputs_changing, sender=Bid)
@receiver(inputs_changing, sender=Schedule)
def run_overdue_work_first(touched: Touched, now: datetime, **_: Any) -> None:
    """A close or P6 that is overdue must not see inputs that arrived after its time."""
    with locked(with_twins(_gate_ids(touched))) as gates:
        catch_up(gates, now, loading=True)


@receiver(inputs_changed, sender=Bid)
def bids_changed(touched: Touched, now: datetime, **_: Any) -> None:
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            inputs_moved(gate, "Bids changed after close.", now)


@receiver(inputs_changed, sender=Schedule)
def results_changed(touched: Touched, now: datetime, **_: Any) -> None:
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            if gate.stage == FINAL:
                inputs_moved(gate, "Schedules changed after it was final.", now)
            gate.results_at, gate.hasp_failed = now, False


def _reprice(gate_ids: Iterable[int]) -> None:
    # Open gates are locked too: one that is closing now may have read the old prices.
    with locked(gate_ids) as gates:
        for gate in gates.values():
            if gate.stage != OPEN:
                gate.reprice_at = AT_ONCE


def _ids(gates: QuerySet[Gate]) -> list[int]:
    return list(gates.filter(has_trades=True).values_list("id", flat=True))


@receiver(inputs_changed, sender=Price)
def prices_changed(touched: Touched, **_: Any) -> None:
    ids = {gate_id(DAM if series == DAM else RTM, starts_at) for starts_at, series in touched}
    _reprice(_ids(Gate.objects.filter(id__any=ids)))


@receiver(inputs_changed, sender=UserRate)
def rates_changed(touched: Touched, **_: Any) -> None:
    _reprice(_ids(Gate.objects.filter(id__any={gate_id(RTM, starts_at) for (starts_at,) in touched})))


@receiver(inputs_changed, sender=Setting)
def setting_changed(touched: set[tuple[str, date]], **_: Any) -> None:
    for name, effective_date in touched:
        if name in ("rtm_prices", "obligation_payer"):
            _reprice(_ids(Gate.objects.filter(market=RTM, trade_date__gte=effective_date)))


@receiver(inputs_changed, sender=Resource)
@receiver(inputs_changed, sender=NodeHub)
@receiver(inputs_changed, sender=Configuration)
@receiver(inputs_changed, sender=Coordinator)
@receiver(inputs_changed, sender=Location)
def reference_changed(**_: Any) -> None:
    """Open gates are swept, and unpriced lines may now have a node or a hub."""
    with locked(_ids(Gate.objects.filter(stage=OPEN) | Gate.objects.filter(unpriced__gt=0))) as gates:
        for gate in gates.values():
            if gate.stage == OPEN:
                gate.sweep_at = AT_ONCE
            else:
                gate.reprice_at = AT_ONCE
