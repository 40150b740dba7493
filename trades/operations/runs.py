"""The runs of one locked gate: reminder, pre-market, close and post-market."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db.models import F, Sum
from django.db.models.functions import Coalesce

from market import queries
from market.rules.calendar import DAM, show_time
from market.rules.terms import SYSTEM
from trades.models import Gate, GateRun, Trade
from trades.operations import pricing, store
from trades.rules import physical, terms
from trades.rules.chains import Chains, hourly_schedule, unit_support
from trades.rules.matching import explain_match
from trades.rules.physical import Result
from trades.rules.state import TradeState

_CHAIN_FAULTS = (terms.CIRCULAR_DEPENDENCY, terms.NO_VALID_PARENT)


def chains_of(gate_id: int, unit: str | None = None) -> Chains:
    """P1: the gate's matched PHYs, whatever stage they have reached."""
    trades = store.in_gate(gate_id).filter(product=terms.PHY, reason__in=("", *_CHAIN_FAULTS))
    trades = trades.exclude(status=terms.CANCELLED)
    return Chains(store.read(trades if unit is None else trades.filter(location=unit)))


def day_ahead_use(gate: Gate) -> dict[str, int]:
    """P3: for an RTM gate, the MW that each unit's day-ahead roots took."""
    if gate.market == DAM:
        return {}
    roots = store.in_gate(gate.window.twin_id).filter(adjusted_mw__isnull=False, depends_on=F("location"))
    return dict(roots.values_list("location").annotate(used=Sum(Coalesce("phy_mw", "adjusted_mw"))))


def bid_support(gate: Gate) -> dict[str, int]:
    used = day_ahead_use(gate)
    bids = queries.highest_bids(gate.market, gate.starts_at)
    return {unit: unit_support(mw, used.get(unit, 0)) for unit, mw in bids.items()}


def schedule_support(gate: Gate) -> dict[str, int] | None:
    if not gate.has_results:
        return None
    used, schedules = day_ahead_use(gate), queries.schedules(gate.market, gate.starts_at)
    return {unit: unit_support(hourly_schedule(mws), used.get(unit, 0)) for unit, mws in schedules.items()}


def result_of(trade: TradeState) -> Result:
    return Result(trade.status, trade.reason, trade.adjusted_mw, trade.phy_mw, trade.cpt_mw)


def take_results(trades: Sequence[TradeState], results: Mapping[int, Result]) -> list[tuple[TradeState, Result]]:
    """Store the results that differ. Returns those trades, each with its earlier result."""
    changed = []
    for trade in trades:
        if (result := results.get(trade.id)) and result != (earlier := result_of(trade)):
            trade.status, trade.reason, trade.adjusted_mw, trade.phy_mw, trade.cpt_mw = result
            changed.append((trade, earlier))
    changed.sort(key=lambda pair: pair[0].id)
    store.save_results(trade for trade, _ in changed)
    return changed


def _log(gate: Gate, kind: str, changed: int, now: datetime) -> int:
    GateRun.objects.create(gate=gate, kind=kind, version=gate.version, changed=changed, actor=SYSTEM, recorded_at=now)
    return changed


def _unmatched(gate: Gate) -> list[TradeState]:
    return [trade for _, trade in store.read_whole(store.in_gate(gate.id).filter(status__in=terms.NOT_MATCHED))]


def remind(gate: Gate, now: datetime) -> int:
    gate.reminded = True
    if now < gate.closes_at:  # After downtime it would come too late to help.
        journal = store.Journal("reminder", SYSTEM, now)
        for trade in _unmatched(gate):
            journal.tell(trade, explain_match(trade))
        journal.write(f"{gate} closes at {show_time(gate.closes_at)}, and you have {{trades}} unmatched.")
    return 0


def _adjust(gate: Gate, journal: store.Journal, closing: bool) -> int:
    gate.cycle_at = None
    if not gate.has_phys:
        return 0
    chains = chains_of(gate.id)
    changed = take_results(chains.trades, physical.pre_market(chains, bid_support(gate), closing))
    for trade, earlier in changed:
        rule, message = physical.explain_physical(trade)
        journal.record(trade, rule, message)
        # A first result that leaves the trade whole is no warning.
        if (earlier.status, trade.status) != (terms.MATCHED, terms.CONDITIONALLY_VALID):
            journal.tell(trade, message)
    return len(changed)


def pre_market(gate: Gate, now: datetime) -> int:
    """P4, T5. Like each run, it returns how many PHYs changed."""
    journal = store.Journal("pre_market", SYSTEM, now)
    changed = _adjust(gate, journal, closing=False)
    journal.write(f"{gate}: pre-market validation changed {{trades}}.")
    return _log(gate, "pre_market", changed, now)


def close(gate: Gate, now: datetime) -> int:
    """M3."""
    journal = store.Journal("close", SYSTEM, now)
    invalid = _unmatched(gate)
    valid = store.read(store.in_gate(gate.id).filter(status=terms.MATCHED).exclude(product=terms.PHY))
    for trade in invalid:
        trade.status = terms.INVALID
        journal.record(trade, "M3", message := f"Not matched, so not settled. {explain_match(trade)}")
        journal.tell(trade, message)
    for trade in valid:
        trade.status = terms.VALID
        journal.record(trade, "M3", "Matched at close, so final in full.")
    Trade.objects.filter(id__any=[t.id for t in invalid]).update(status=terms.INVALID, hint_key=None)
    Trade.objects.filter(id__any=[t.id for t in valid]).update(status=terms.VALID)
    changed = _adjust(gate, journal, closing=True)
    journal.write(f"{gate} closed, with {{trades}} invalid or adjusted.")
    pricing.settle(gate, valid, SYSTEM, now)
    gate.stage, gate.sweep_at = terms.CLOSED if gate.has_phys else terms.FINAL, None
    _log(gate, "close", len(invalid) + len(valid) + changed, now)
    return changed


def post_market(gate: Gate, now: datetime) -> int:
    """P5, P6. Returns how many PHYs have a CPT, since only those change what the unit has left for real time."""
    chains, support = chains_of(gate.id), schedule_support(gate)
    adjusted = {trade.id: trade.adjusted_mw for trade in chains.trades if trade.adjusted_mw is not None}
    final = [trade for trade, _ in take_results(chains.trades, physical.post_market(chains, adjusted, support))]
    journal = store.Journal("post_market", SYSTEM, now)
    for trade in final:
        rule, message = physical.explain_physical(trade, without_results=support is None)
        journal.record(trade, rule, message)
        journal.tell(trade, message)
    journal.write(f"{gate}: post-market validation made {{trades}} final.")
    pricing.settle(gate, final, SYSTEM, now)
    gate.stage = terms.FINAL
    _log(gate, "post_market" if support is not None else "no_results", len(final), now)
    return sum(bool(trade.cpt_mw) for trade in final)


def reprice(gate: Gate, now: datetime) -> int:
    pricing.reprice(gate, SYSTEM, now)
    return 0
