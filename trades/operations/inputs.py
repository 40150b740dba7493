"""What is done to gates when the market's inputs change. `trades/receivers.py` says when."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db.models import Q

from market import queries
from market.operations.due_work.work import AT_ONCE
from market.rules.calendar import show_time
from market.rules.terms import plural
from trades.models import Gate
from trades.operations import causes, store
from trades.operations.advance import catch_up, for_runs
from trades.operations.gates import locked
from trades.rules.terms import FINAL, MATCHED, OPEN, PHY
from trades.rules.windows import gate_id, window_of

UNSETTLED = ~Q(stage=FINAL) | Q(unpriced__gt=0)


def with_trades(where: Q) -> list[int]:
    return list(Gate.objects.filter(where, has_trades=True).values_list("id", flat=True))


def run_overdue_work(gate_ids: Iterable[int], now: datetime) -> None:
    """Work that is overdue must not see inputs that arrived after its time."""
    with for_runs(gate_ids, now) as gates:
        catch_up(gates, now, loading=True)


def units_set_aside(gate: Gate) -> set[str]:
    """P6: the units whose stored results are those of a failed run."""
    return set(queries.schedules(gate.market, gate.starts_at) if gate.hasp_failed else gate.set_aside)


def _gates_text(gates: list[Gate]) -> str:
    first, *later = gates
    return f"{first} or in {plural(len(later), 'later gate')}" if later else str(first)


def gates_still_open(hours: Iterable[tuple[str, datetime]], now: datetime) -> list[str]:
    """P6: a market runs after its gate closes, so results that come sooner are likely of another date or market."""
    windows = map(window_of, sorted(gate_id(market, starts_at) for market, starts_at in hours))
    still_open = [window for window in windows if now < window.closes_at]
    if not still_open:
        return []
    first, *later = still_open
    others = f", as for {plural(len(later), 'later gate')}" if later else ""
    return [
        f"{first.label} does not close until {show_time(first.closes_at)}, so these results come early{others}. "
        "They will count at the close. If their date or market is wrong, withdraw them on the gate's page (P6)."
    ]


def units_left_out(units: Mapping[tuple[str, datetime], set[str]], **_: Any) -> list[str]:
    """P5: a unit that is absent from a gate's results has 0 MW, which is seldom what a partial file means."""
    absent: dict[str, list[Gate]] = {}
    still_aside: dict[str, list[Gate]] = {}
    gate_ids = [gate_id(market, starts_at) for market, starts_at in units]
    for gate in Gate.objects.filter(id__any=gate_ids, has_phys=True).order_by("id"):
        # Before its first pre-market run a matched PHY has no adjusted MW.
        phys = store.in_gate(gate.id).filter(Q(status=MATCHED) | Q(adjusted_mw__gt=0), product=PHY)
        left_out = set(phys.values_list("location", flat=True).distinct()) - units[gate.market, gate.starts_at]
        if not left_out:
            continue
        for unit in left_out & units_set_aside(gate):
            still_aside.setdefault(unit, []).append(gate)
        for unit in left_out - queries.schedules(gate.market, gate.starts_at).keys():  # An earlier file may have it.
            absent.setdefault(unit, []).append(gate)
    return [
        *(
            f"{unit} has no schedule in {_gates_text(gates)}, so its PHYs there become CPTs (P5)."
            for unit, gates in sorted(absent.items())
        ),
        *(
            f"{unit} has no schedule in {_gates_text(gates)} but one that a HASP failure set aside, "
            "so its PHYs there have no CPT (P6)."
            for unit, gates in sorted(still_aside.items())
        ),
    ]


def mark_for_repricing(gate: Gate, cause: str, units: Collection[str] | None = None) -> None:
    gate.reprice_at = AT_ONCE
    causes.keep(gate, causes.REPRICE, cause, units)


def reference_changed(cause: str = "", dates: Q | None = None, units: Collection[str] | None = None, **_: Any) -> None:
    """Open gates are swept, and unpriced lines may now have a node or a hub."""
    with locked(with_trades(UNSETTLED & (dates or Q()))) as gates:
        for gate in gates.values():
            if gate.stage == OPEN:
                gate.sweep_at = AT_ONCE
            elif gate.unpriced:
                mark_for_repricing(gate, cause, units)
