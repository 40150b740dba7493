"""P6, P7: what staff can do to a gate."""

from datetime import datetime

from django.db import transaction

from market.operations.audit import record_with_reason
from market.rules.amounts import mw_text
from market.rules.calendar import DAM
from market.rules.errors import RuleError
from trades.models import GateRun
from trades.operations import pricing, runs, store, totals
from trades.operations.advance import DAY_AHEAD_MOVED, catch_up
from trades.operations.gates import inputs_moved, locked, with_twins
from trades.rules import physical
from trades.rules.physical import Result
from trades.rules.terms import FINAL, OPEN


def declare_hasp_failure(gate_id: int, reason: str, actor: str, now: datetime) -> None:
    """P6: the gate's PHYs become final at their adjusted MW, now or at its close."""
    with locked(with_twins([gate_id])) as gates:
        gate = gates[gate_id]
        if gate.market == DAM:
            raise RuleError("HASP runs only in real time. A day-ahead gate waits for its results.")
        if gate.hasp_failed:
            raise RuleError(f"A HASP failure has already been declared for {gate}.")
        record_with_reason(actor, "declared a HASP failure", gate, now, reason)
        catch_up(gates, now)
        if gate.stage == FINAL and gate.has_results:
            inputs_moved(gate, "A HASP failure was declared.", now)
        gate.hasp_failed = True
        GateRun.objects.create(
            gate=gate, kind="hasp_failure", version=gate.version, changed=0, actor=actor, reason=reason, recorded_at=now
        )
        catch_up(gates, now)


def _summary(result: Result) -> str:
    parts = zip(("adjusted", "PHY", "CPT"), result[2:], strict=True)
    return ", ".join([result.status, *(f"{label} {mw_text(mw)} MW" for label, mw in parts if mw is not None)])


def rerun(gate_id: int, reason: str, actor: str, now: datetime) -> GateRun:
    """P7: validate the gate's PHYs again on today's inputs, as a new version."""
    with locked(with_twins([gate_id])) as gates:
        catch_up(gates, now)
        gate = gates[gate_id]
        if gate.stage == OPEN:
            raise RuleError(f"{gate} has nothing to rerun: it is still open, or it has no trades.")
        record_with_reason(actor, "reran a gate", gate, now, reason)
        chains = runs.chains_of(gate.id)
        results = physical.pre_market(chains, runs.bid_support(gate), closing=True)
        if gate.stage == FINAL:
            adjusted = {key: result.adjusted_mw for key, result in results.items() if result.adjusted_mw is not None}
            results |= physical.post_market(chains, adjusted, runs.schedule_support(gate))
        gate.version, gate.rerun_cause = gate.version + 1, ""
        journal, differences = store.Journal("rerun", actor, now), []
        for trade, earlier in runs.take_results(chains.trades, results):
            before, after = _summary(earlier), _summary(runs.result_of(trade))
            journal.record(
                trade, "P7", message := f"Rerun as version {gate.version} ({reason}): was {before}; now {after}."
            )
            journal.tell(trade, message)
            label = f"{trade.name}, {trade.from_sc} to {trade.to_sc}"
            differences.append({"id": trade.id, "trade": label, "before": before, "after": after})
        journal.write(f"{gate} was rerun, which changed {{trades}}.")
        pricing.reprice(gate, actor, now, relocate=True)
        totals.recount(gate)
        if differences and gate.market == DAM:
            inputs_moved(gates[gate.window.twin_id], DAY_AHEAD_MOVED, now)
        return GateRun.objects.create(
            gate=gate,
            kind="rerun",
            version=gate.version,
            changed=len(differences),
            actor=actor,
            reason=reason,
            recorded_at=now,
            differences=differences,
        )


def preview_rerun(gate_id: int, now: datetime) -> list[dict[str, str]]:
    """The differences that a rerun would make. Nothing is kept."""
    with transaction.atomic():
        differences: list[dict[str, str]] = rerun(gate_id, "preview", "preview", now).differences
        transaction.set_rollback(True)
    return differences
