"""What a change to the market's inputs means for gates."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from market import queries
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
from market.rules.terms import plural
from market.signals import inputs_changed, inputs_changing, results_read
from trades.models import Gate
from trades.operations import store
from trades.operations.advance import catch_up
from trades.operations.gates import inputs_moved, locked, with_twins
from trades.rules.terms import FINAL, MATCHED, OPEN, PHY
from trades.rules.windows import GRACE, gate_id

Touched = set[tuple[Any, ...]]
_UNSETTLED = ~Q(stage=FINAL) | Q(unpriced__gt=0)


def _gate_ids(touched: Touched) -> set[int]:
    return {gate_id(market, starts_at) for starts_at, market in {row[:2] for row in touched}}


def _with_trades(where: Q) -> list[int]:
    return list(Gate.objects.filter(where, has_trades=True).values_list("id", flat=True))


def _run_overdue_work(gate_ids: Iterable[int], now: datetime, close_reads_it: bool) -> None:
    """Work that is overdue must not see inputs that arrived after its time.

    Real-time results come just at the close. It does not read them, so it keeps its grace.
    """
    with locked(with_twins(gate_ids)) as gates:
        closing = (gate.id for gate in gates.values() if gate.stage == OPEN and now - GRACE < gate.closes_at <= now)
        spared = set() if close_reads_it else with_twins(closing)
        catch_up({pk: gate for pk, gate in gates.items() if pk not in spared}, now, loading=True)


@receiver(inputs_changing, sender=Bid)
@receiver(inputs_changing, sender=Schedule)
def hours_changing(sender: type, touched: Touched, now: datetime, **_: Any) -> None:
    _run_overdue_work(_gate_ids(touched), now, close_reads_it=sender is Bid)


@receiver(inputs_changing, sender=Resource)
@receiver(inputs_changing, sender=NodeHub)
def places_changing(now: datetime, **_: Any) -> None:
    """V5: a line keeps the node or hub at which it is first priced."""
    _run_overdue_work(_with_trades(_UNSETTLED), now, close_reads_it=False)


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


@receiver(results_read)
def units_left_out(units: dict[tuple[str, datetime], set[str]], **_: Any) -> list[str]:
    """P5: a unit that is absent from a gate's results has 0 MW, which is seldom what a partial file means."""
    absent: dict[str, list[Gate]] = {}
    for gate in Gate.objects.filter(id__any=[gate_id(*key) for key in units], has_phys=True).order_by("id"):
        # Before its first pre-market run a matched PHY has no adjusted MW.
        phys = store.in_gate(gate.id).filter(Q(status=MATCHED) | Q(adjusted_mw__gt=0), product=PHY)
        left_out = set(phys.values_list("location", flat=True).distinct()) - units[gate.market, gate.starts_at]
        if left_out:  # An earlier file may have given them.
            left_out -= queries.schedules(gate.market, gate.starts_at).keys()
        for unit in left_out:
            absent.setdefault(unit, []).append(gate)
    return [
        f"{unit} has no schedule in {gates[0]}"
        + (f" or in {plural(len(gates) - 1, 'later gate')}" if gates[1:] else "")
        + ", so its PHYs there become CPTs (P5)."
        for unit, gates in sorted(absent.items())
    ]


def _reprice(gate_ids: Iterable[int]) -> None:
    # Open and empty gates are locked too: one that is closing now may have read the old prices.
    with locked(gate_ids) as gates:
        for gate in gates.values():
            if gate.stage != OPEN:
                gate.reprice_at = AT_ONCE


@receiver(inputs_changed, sender=Price)
def prices_changed(touched: Touched, **_: Any) -> None:
    _reprice(gate_id(DAM if series == DAM else RTM, starts_at) for starts_at, series in touched)


@receiver(inputs_changed, sender=UserRate)
def rates_changed(touched: Touched, **_: Any) -> None:
    _reprice(gate_id(RTM, starts_at) for (starts_at,) in touched)


@receiver(inputs_changed, sender=Setting)
def setting_changed(touched: set[tuple[str, date]], **_: Any) -> None:
    for name, effective_date in touched:
        if name in ("rtm_prices", "obligation_payer"):
            _reprice(_with_trades(Q(market=RTM, trade_date__gte=effective_date)))


@receiver(inputs_changed, sender=Resource)
@receiver(inputs_changed, sender=NodeHub)
@receiver(inputs_changed, sender=Configuration)
@receiver(inputs_changed, sender=Coordinator)
@receiver(inputs_changed, sender=Location)
def reference_changed(**_: Any) -> None:
    """Open gates are swept, and unpriced lines may now have a node or a hub."""
    with locked(_with_trades(_UNSETTLED)) as gates:
        for gate in gates.values():
            if gate.stage == OPEN:
                gate.sweep_at = AT_ONCE
            elif gate.unpriced:
                gate.reprice_at = AT_ONCE
