"""What a change to the market's inputs means for gates."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from market import queries
from market.models import Bid, BidSupport, Coordinator, Location, NodeHub, Price, Schedule, Setting, UserRate
from market.operations.deadlines import receipts
from market.operations.due_work.work import AT_ONCE
from market.operations.support import UnitHour
from market.rules.calendar import DAM, RTM
from market.rules.terms import plural
from market.signals import inputs_changed, inputs_changing, results_read
from trades.models import Gate
from trades.operations import causes, store
from trades.operations.advance import catch_up, for_runs, require_closes
from trades.operations.gates import add_tallies, inputs_moved, locked, tallies, with_twins
from trades.rules.terms import CLOSED, FINAL, MATCHED, OPEN, PHY
from trades.rules.windows import GRACE, gate_id, latest_close

Touched = set[tuple[Any, ...]]
UNSETTLED = ~Q(stage=FINAL) | Q(unpriced__gt=0)


def _gate_ids(touched: Touched) -> set[int]:
    return {gate_id(market, starts_at) for starts_at, market, *_ in touched}


def _units_by_gate(touched: Iterable[tuple[datetime, str, str]]) -> dict[int, set[str]]:
    units: dict[int, set[str]] = {}
    for starts_at, market, resource_id in touched:
        units.setdefault(gate_id(market, starts_at), set()).add(resource_id)
    return units


def with_trades(where: Q) -> list[int]:
    return list(Gate.objects.filter(where, has_trades=True).values_list("id", flat=True))


def run_overdue_work(gate_ids: Iterable[int], now: datetime) -> None:
    """Work that is overdue must not see inputs that arrived after its time."""
    with for_runs(gate_ids, now) as gates:
        catch_up(gates, now, loading=True)


@receiver(inputs_changing, sender=Bid)
@receiver(inputs_changing, sender=Schedule)
def hours_changing(sender: type, touched: Touched, now: datetime, **_: Any) -> None:
    gate_ids = _gate_ids(touched)
    if sender is Bid:
        require_closes(gate_ids, now)
    else:  # A close reads no results of its own, but through P3 a real-time one reads the day-ahead results.
        reading_closes = {gate_id(RTM, starts_at) for starts_at, market, _resource_id in touched if market == DAM}
        require_closes(reading_closes, now)
        just_closed = with_trades(Q(id__any=gate_ids - reading_closes, stage=OPEN, closes_at__range=(now - GRACE, now)))
        gate_ids -= with_twins(just_closed)
    run_overdue_work(gate_ids, now)


@receiver(inputs_changing, sender=NodeHub)
def places_changing(now: datetime, **_: Any) -> None:
    """A line keeps the node or hub that it is made with (F5)."""
    receipts.require_settled(latest_close(now))
    run_overdue_work(with_trades(UNSETTLED), now)


@receiver(inputs_changed, sender=Bid)
def bids_changed(touched: Touched, now: datetime, cause: str = "", scopes: Touched | None = None, **_: Any) -> None:
    """`scopes` names the units as well as the gates."""
    units = _units_by_gate(scopes or ())
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            inputs_moved(gate, f"Bids changed after close. {cause}".strip(), now, units.get(gate.id))


@receiver(inputs_changed, sender=BidSupport)
def support_changed(touched: set[UnitHour], now: datetime, cause: str = "", **_: Any) -> None:
    """An SC's bid must not wait for other SCs' trades, so it only marks an open gate's next cycle."""
    with_phys = Gate.objects.filter(id__any=_gate_ids(set(touched)), has_phys=True)
    gates = tallies(list(with_phys.values_list("id", flat=True))).values()
    if closed := {(gate.starts_at, gate.market) for gate in gates if gate.stage != OPEN}:
        bids_changed(set(closed), now, scopes=set(touched))
    still_open = [gate for gate in gates if gate.stage == OPEN]
    for gate in still_open:
        gate.has_phys = True
        inputs_moved(gate, cause, now)
    add_tallies(still_open)


@receiver(inputs_changed, sender=Schedule)
def results_changed(touched: Touched, now: datetime, cause: str = "", given: Touched | None = None, **_: Any) -> None:
    """`given` names every unit and gate of the load, whether its row has changed or not."""
    given_units = _units_by_gate(given or touched)
    changed_units = _units_by_gate(touched)
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            set_aside = _set_aside(gate)
            if gate.stage == FINAL:
                # Where none counted before, these count for the units that they leave out too (P5).
                restored = given_units[gate.id] & set_aside
                units = changed_units[gate.id] | restored if gate.has_results else None
                inputs_moved(gate, f"Schedules changed after the gate was final. {cause}".strip(), now, units)
            elif gate.stage == CLOSED:
                causes.keep(gate, causes.POST_MARKET, cause)
            gate.set_aside = sorted(set_aside - given_units[gate.id])
            gate.results_at = now
            gate.hasp_failed = False


def _set_aside(gate: Gate) -> set[str]:
    """P6: the units whose stored results are those of a failed run."""
    return set(queries.schedules(gate.market, gate.starts_at) if gate.hasp_failed else gate.set_aside)


def _gates_text(gates: list[Gate]) -> str:
    first, *later = gates
    return f"{first} or in {plural(len(later), 'later gate')}" if later else str(first)


@receiver(results_read)
def units_left_out(units: dict[tuple[str, datetime], set[str]], **_: Any) -> list[str]:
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
        for unit in left_out & _set_aside(gate):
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


def _mark_for_repricing(gate: Gate, cause: str, units: Collection[str] | None = None) -> None:
    gate.reprice_at = AT_ONCE
    causes.keep(gate, causes.REPRICE, cause, units)


def _reprice(gate_ids: Iterable[int], cause: str) -> None:
    # Open and empty gates are locked too: one that is closing now may have read the old prices.
    with locked(gate_ids) as gates:
        for gate in gates.values():
            if gate.stage != OPEN:
                _mark_for_repricing(gate, cause)


@receiver(inputs_changed, sender=Price)
def prices_changed(touched: Touched, cause: str = "", **_: Any) -> None:
    _reprice((gate_id(DAM if series == DAM else RTM, starts_at) for starts_at, series in touched), cause)


@receiver(inputs_changed, sender=UserRate)
def rates_changed(touched: Touched, cause: str = "", **_: Any) -> None:
    _reprice((gate_id(RTM, starts_at) for (starts_at,) in touched), cause)


@receiver(inputs_changed, sender=Setting)
def setting_changed(touched: set[tuple[str, date]], cause: str = "", **_: Any) -> None:
    for name, effective_date in touched:
        if name in ("rtm_prices", "obligation_payer"):
            _reprice(with_trades(Q(market=RTM, trade_date__gte=effective_date)), cause)


@receiver(inputs_changed, sender=Coordinator)
@receiver(inputs_changed, sender=Location)
def _party_or_place_changed(**_: Any) -> None:
    """It prices no line, so it is the cause of none."""
    reference_changed()


@receiver(inputs_changed, sender=NodeHub)
def reference_changed(cause: str = "", dates: Q | None = None, units: Collection[str] | None = None, **_: Any) -> None:
    """Open gates are swept, and unpriced lines may now have a node or a hub."""
    with locked(with_trades(UNSETTLED & (dates or Q()))) as gates:
        for gate in gates.values():
            if gate.stage == OPEN:
                gate.sweep_at = AT_ONCE
            elif gate.unpriced:
                _mark_for_repricing(gate, cause, units)
