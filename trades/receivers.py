"""What a change to the market's inputs means for gates."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from market.models import Bid, BidSupport, Coordinator, Location, NodeHub, Price, Schedule, Setting, UserRate
from market.operations.deadlines import receipts
from market.rules.calendar import DAM, RTM
from market.rules.settings import PRICING
from market.rules.versions import Touched
from market.signals import (
    GateHour,
    MappedNode,
    PriceHour,
    RateHour,
    SettingDate,
    UnitHour,
    inputs_changed,
    inputs_changing,
    touched_as,
    versions_changed,
    versions_changing,
)
from trades.models import Gate
from trades.operations import causes, outdating
from trades.operations.advance import require_closes
from trades.operations.deals.openings import open_all
from trades.operations.gates import add_tallies, await_cycle, inputs_moved, locked, tallies, with_twins
from trades.operations.inputs import (
    UNSETTLED,
    mark_for_repricing,
    reference_changed,
    run_overdue_work,
    units_set_aside,
    with_trades,
)
from trades.operations.registrations import dates_of, of_resources, read_by_runs, review_gates, units_mapped_by
from trades.rules.terms import CLOSED, FINAL, OPEN
from trades.rules.windows import GRACE, gate_id, latest_close


def _gate_ids(touched: Iterable[GateHour | UnitHour]) -> set[int]:
    hours = {(hour.market, hour.starts_at) for hour in touched}
    return {gate_id(market, starts_at) for market, starts_at in hours}


def _units_by_gate(touched: Iterable[UnitHour]) -> dict[int, set[str]]:
    units: dict[int, set[str]] = {}
    for hour in map(UnitHour._make, touched):
        units.setdefault(gate_id(hour.market, hour.starts_at), set()).add(hour.resource_id)
    return units


@receiver(inputs_changing, sender=Bid)
@receiver(inputs_changing, sender=Schedule)
@touched_as(GateHour)
def hours_changing(sender: type, touched: set[GateHour], now: datetime, **_: Any) -> None:
    gate_ids = _gate_ids(touched)
    if sender is Bid:
        require_closes(gate_ids, now)
    else:  # A close reads no results of its own, but through P3 a real-time one reads the day-ahead results.
        reading_closes = {gate_id(RTM, hour.starts_at) for hour in touched if hour.market == DAM}
        require_closes(reading_closes, now)
        just_closed = with_trades(Q(id__any=gate_ids - reading_closes, stage=OPEN, closes_at__range=(now - GRACE, now)))
        gate_ids -= with_twins(just_closed)
    run_overdue_work(gate_ids, now)


@receiver(inputs_changing, sender=NodeHub)
def places_changing(now: datetime, **_: Any) -> None:
    """A line keeps the node or hub that it is made with (F5)."""
    receipts.require_settled(latest_close(now))
    open_all(now)
    run_overdue_work(with_trades(UNSETTLED), now)


@receiver(inputs_changing, sender=Coordinator)
@receiver(inputs_changing, sender=Location)
def _party_or_place_changing(now: datetime, **_: Any) -> None:
    """D4: an opening that is overdue checks its sides against the SCs and locations of its time."""
    open_all(now)


@receiver(inputs_changed, sender=Bid)
@touched_as(GateHour)
def bids_changed(
    touched: set[GateHour], now: datetime, cause: str = "", scopes: set[UnitHour] | None = None, **_: Any
) -> None:
    """`scopes` names the units as well as the gates."""
    units = _units_by_gate(scopes or ())
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            inputs_moved(gate, f"Bids changed after close. {cause}".strip(), now, units.get(gate.id))


@receiver(inputs_changed, sender=BidSupport)
@touched_as(UnitHour)
def support_changed(touched: set[UnitHour], now: datetime, cause: str = "", **_: Any) -> None:
    """An SC's bid must not wait for other SCs' trades, so it only marks an open gate's next cycle."""
    with_phys = Gate.objects.filter(id__any=_gate_ids(touched), has_phys=True)
    gates = tallies(list(with_phys.values_list("id", flat=True))).values()
    if closed := {GateHour(gate.starts_at, gate.market) for gate in gates if gate.stage != OPEN}:
        bids_changed(closed, now, scopes=touched)
    still_open = [gate for gate in gates if gate.stage == OPEN]
    for gate in still_open:
        gate.has_phys = True
        await_cycle(gate, now)
    add_tallies(still_open)
    units = _units_by_gate(touched) if still_open else {}
    for gate in still_open:
        outdating.outdate_until_cycle(gate, units[gate.id], now)


def _forget_results(gate_ids: Iterable[int], cause: str, now: datetime) -> None:
    with locked(gate_ids) as gates:
        for gate in gates.values():
            if gate.stage == FINAL and gate.has_results:
                inputs_moved(gate, f"The results were withdrawn after the gate was final. {cause}", now)
            gate.set_aside = []
            gate.results_at = None


@receiver(inputs_changed, sender=Schedule)
@touched_as(UnitHour)
def results_changed(
    touched: set[UnitHour],
    now: datetime,
    cause: str = "",
    given: set[UnitHour] | None = None,
    withdrawn: bool = False,
    **_: Any,
) -> None:
    """`given` names every unit and gate of the load, whether its row has changed or not."""
    if withdrawn:
        _forget_results(_gate_ids(touched), cause, now)
        return
    given_units = _units_by_gate(given or touched)
    changed_units = _units_by_gate(touched)
    with locked(_gate_ids(touched)) as gates:
        for gate in gates.values():
            set_aside = units_set_aside(gate)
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


def _reprice(gate_ids: Iterable[int], cause: str) -> None:
    # Open and empty gates are locked too: one that is closing now may have read the old prices.
    with locked(gate_ids) as gates:
        for gate in gates.values():
            if gate.stage != OPEN:
                mark_for_repricing(gate, cause)


@receiver(inputs_changed, sender=Price)
@touched_as(PriceHour)
def prices_changed(touched: set[PriceHour], cause: str = "", **_: Any) -> None:
    _reprice((gate_id(DAM if hour.series == DAM else RTM, hour.starts_at) for hour in touched), cause)


@receiver(inputs_changed, sender=UserRate)
@touched_as(RateHour)
def rates_changed(touched: set[RateHour], cause: str = "", **_: Any) -> None:
    _reprice((gate_id(RTM, hour.starts_at) for hour in touched), cause)


@receiver(inputs_changed, sender=Setting)
@touched_as(SettingDate)
def setting_changed(touched: set[SettingDate], cause: str = "", **_: Any) -> None:
    for setting in touched:
        if setting.name in ("rtm_prices", "obligation_payer"):
            _reprice(with_trades(Q(market=RTM, trade_date__gte=setting.effective_date)), cause)
        elif setting.name == PRICING:
            _reprice(with_trades(Q(trade_date__gte=setting.effective_date, lines=0)), cause)


@receiver(inputs_changed, sender=Coordinator)
@receiver(inputs_changed, sender=Location)
def _party_or_place_changed(**_: Any) -> None:
    """It prices no line, so it is the cause of none."""
    reference_changed()


@receiver(versions_changing)
def versions_about_to_change(touched: Sequence[Touched], now: datetime, **_: Any) -> None:
    if of_resources(touched):
        open_all(now)  # D4: an opening that is overdue checks its sides against the units of its time.
    if spans := read_by_runs(touched):
        receipts.require_settled(latest_close(now))
        run_overdue_work(with_trades(UNSETTLED & dates_of(spans)), now)


@receiver(versions_changed)
def versions_have_changed(touched: Sequence[Touched], now: datetime, cause: str, **_: Any) -> None:
    if spans := of_resources(touched):
        # Only a node or a hub prices a line. The reason for another value is no business of a counterparty's.
        relocated = {span.resource_id for span in spans if span.fields & {"pnode", "hub"}}
        reference_changed(cause if relocated else "", dates_of(spans), relocated)
    if spans := read_by_runs(touched):
        review_gates({span.resource_id for span in spans}, dates_of(spans), cause, now)


@receiver(inputs_changed, sender=NodeHub)
@touched_as(MappedNode)
def node_map_changed(touched: set[MappedNode], now: datetime, cause: str = "", **_: Any) -> None:
    reference_changed(cause)
    if units := units_mapped_by({each.node for each in touched}):
        review_gates(units, Q(cpt_mw__gt=0), cause, now)
