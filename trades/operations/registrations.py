"""F5: what a new or corrected version, or node map, means for gates."""

from collections.abc import Collection, Sequence
from datetime import date, datetime

from django.db.models import Q

from market.models import Resource
from market.operations.masterfile.reading import read_master_file
from market.rules.master_file import MasterFile
from market.rules.versions import RESOURCES, Touched
from trades.models import Gate, SettlementLine
from trades.operations import pricing, runs, store
from trades.operations.gates import inputs_moved, locked
from trades.operations.inputs import with_trades
from trades.rules.state import TradeState
from trades.rules.terms import NOT_UNIT_OWNER, OPEN, SETTLED
from trades.rules.windows import window_of

# Nothing else that is registered is read after a trade is accepted.
_READ_BY_RUNS = {"sc_id", "pnode", "hub", "active"}


def of_resources(touched: Sequence[Touched]) -> list[Touched]:
    return [span for span in touched if span.kind == RESOURCES and not span.configuration]


def read_by_runs(touched: Sequence[Touched]) -> list[Touched]:
    return [span for span in of_resources(touched) if span.fields & _READ_BY_RUNS]


def dates_of(spans: Sequence[Touched]) -> Q:
    first_date = min(span.first_date for span in spans)
    end_date = max(span.end_date for span in spans)
    return Q(trade_date__gte=first_date, trade_date__lt=end_date)


def units_mapped_by(nodes: Collection[str]) -> set[str]:
    """The units that ever take their hub from the node map, at these nodes."""
    master_file = read_master_file(None, ramps=False)
    return {
        version.resource_id
        for resource_id in Resource.objects.values_list("resource_id", flat=True)
        for version in master_file.versions(resource_id)
        if version.pnode in nodes and not version.hub
    }


def review_gates(units: Collection[str], gates_concerned: Q, cause: str, now: datetime) -> None:
    """Open gates take the change at their next cycle. A later one is flagged, if the change matters to it."""
    gate_ids = with_trades(gates_concerned & Q(has_phys=True))
    by_gate: dict[int, list[TradeState]] = {}
    for trade in store.read(store.matched_phys(store.at_units(units).filter(gate__any=gate_ids))):
        by_gate.setdefault(trade.gate_id, []).append(trade)
    master_file = read_master_file(units if by_gate else (), ramps=False)
    with locked(by_gate) as gates:
        for gate in gates.values():
            trades = by_gate[gate.id]
            traded = {trade.location for trade in trades}
            runs.follow_owners(gate, trades)
            if gate.stage == OPEN:
                inputs_moved(gate, cause, now, traded)
            elif _has_another_sc(trades, master_file, gate.trade_date):
                inputs_moved(gate, f"A unit's SC changed after close. {cause}".strip(), now, traded)
            elif _has_moved_lines(gate, trades):
                inputs_moved(
                    gate, f"A unit's node or hub changed after the gate was final. {cause}".strip(), now, traded
                )


def _has_another_sc(trades: Sequence[TradeState], master_file: MasterFile, trade_date: date) -> bool:
    """F6: whether a root would now be judged the other way."""
    return any(
        (trade.reason == NOT_UNIT_OWNER) == (trade.from_sc == master_file.sc_of(trade.location, trade_date))
        for trade in trades
        if trade.depends_on == trade.location
    )


def _has_moved_lines(gate: Gate, trades: Sequence[TradeState]) -> bool:
    """A line that had no node or hub takes the new one by itself (V5)."""
    belongs_at = pricing.locations(gate, [trade for trade in trades if trade.status in SETTLED])
    stored = SettlementLine.objects.filter(id__any=belongs_at).exclude(location="")
    return any(location != belongs_at[line_id] for line_id, location in stored.values_list("id", "location"))


def days_past_close(touched: Sequence[Touched]) -> set[tuple[str, date]]:
    """F3: each unit and trade date of those spans that has a matched PHY in a gate that has closed."""
    spans = read_by_runs(touched)
    if not spans:
        return set()
    gate_ids = with_trades(dates_of(spans) & ~Q(stage=OPEN))
    phys = store.matched_phys(store.at_units({span.resource_id for span in spans}).filter(gate__any=gate_ids))
    days = {(unit, window_of(gate).trade_date) for unit, gate in phys.values_list("location", "gate_id").distinct()}
    return {
        (unit, day)
        for unit, day in days
        if any(span.resource_id == unit and span.first_date <= day < span.end_date for span in spans)
    }
