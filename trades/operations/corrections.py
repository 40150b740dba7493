"""P6, P7: what staff can do to a gate."""

from datetime import date, datetime

from django.db import transaction

from market.db.locks import retried
from market.operations.audit import record_with_reason
from market.operations.masterfile.reference import cause_of
from market.rules.amounts import dollars, mw_text
from market.rules.calendar import DAM
from market.rules.errors import RuleError
from trades.models import Gate, GateRun, SettlementLine, Trade
from trades.operations import causes, pricing, runs, store, totals
from trades.operations.advance import DAY_AHEAD_MOVED, catch_up, for_runs, require_closes
from trades.operations.gates import inputs_moved, with_twins
from trades.rules import identity
from trades.rules.physical import Result
from trades.rules.terms import FINAL, OPEN
from trades.rules.windows import gates_of


@retried()
def declare_hasp_failure(gate_id: int, reason: str, actor: str, now: datetime) -> None:
    """P6: the gate's PHYs become final at their adjusted MW, now or at its close."""
    with for_runs([gate_id], now) as gates:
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
    parts = {"adjusted": result.adjusted_mw, "PHY": result.phy_mw, "CPT": result.cpt_mw}
    return ", ".join([result.status, *(f"{label} {mw_text(mw)} MW" for label, mw in parts.items() if mw is not None)])


def _money_by_trade(gate: Gate) -> dict[int, str]:
    """Each trade's lines in a few words."""
    found: dict[int, list[str]] = {}
    for line in SettlementLine.objects.filter(id__range=identity.line_ids(gate.id)).order_by("id"):
        amount = "unpriced" if line.amount is None else dollars(line.amount)
        found.setdefault(line.trade_id, []).append(f"{line.product} {amount} at {line.location or 'no place'}")
    return {trade_id: ", ".join(lines) for trade_id, lines in found.items()}


def _validate_again(gate: Gate, reason: str, journal: store.Journal) -> dict[int, Result]:
    """Returns the earlier result of each trade whose result has changed."""
    validation = runs.Validation(gate, runs.chains_of(gate.id))
    validation.adjust(closing=True)
    if gate.stage == FINAL:
        validation.finalise(validation.adjusted_mw())
    changed = validation.store()
    for trade, earlier in changed:
        now = _summary(runs.result_of(trade))
        message = f"Rerun as version {gate.version} ({reason}): was {_summary(earlier)}; now {now}."
        journal.record(trade, "P7", message, validation.workings.get(trade.id))
        journal.tell(trade, message, validation.workings.get(trade.id))
    journal.write(f"{gate} was rerun, which changed {{trades}}.")
    return {trade.id: earlier for trade, earlier in changed}


@retried()
def rerun(gate_id: int, reason: str, actor: str, now: datetime) -> GateRun:
    """P7: validate the gate's PHYs again on today's inputs, as a new version."""
    require_closes(with_twins([gate_id]), now)
    with for_runs([gate_id], now) as gates:
        catch_up(gates, now)
        gate = gates[gate_id]
        if gate.stage == OPEN:
            raise RuleError(f"{gate} has nothing to rerun: it is still open, or it has no trades.")
        record_with_reason(actor, "reran a gate", gate, now, reason)
        cause = causes.Cause(cause_of(actor, "reran the gate", reason, now))
        gate.version += 1
        gate.rerun_cause = ""
        before = _money_by_trade(gate)
        earlier = _validate_again(gate, reason, store.Journal("rerun", actor, now))
        pricing.reprice(gate, actor, now, relocate=True, why=[*causes.take(gate, causes.RERUN), cause])
        after = _money_by_trade(gate)
        totals.recount(gate)
        if earlier and gate.market == DAM:
            inputs_moved(gates[gate.window.twin_id], DAY_AHEAD_MOVED, now)
        moved = earlier.keys() | {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}
        differences = [
            {
                "id": trade.id,
                "trade": f"{trade.name or trade.product}, {trade.from_sc} to {trade.to_sc}",
                "before": _summary(earlier.get(trade.id) or runs.result_of(trade)),
                "after": _summary(runs.result_of(trade)),
                "money_before": before.get(trade.id, ""),
                "money_after": after.get(trade.id, ""),
            }
            for trade in store.read(Trade.objects.filter(id__any=moved).order_by("id"))
        ]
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


@retried()
@transaction.atomic
def rerun_flagged(trade_date: date, reason: str, actor: str, now: datetime) -> list[GateRun]:
    """P7: rerun each flagged gate of a day. Day-ahead goes first, since its rerun can flag real time."""
    flagged = Gate.objects.filter(id__any=gates_of(trade_date)).exclude(rerun_cause="").order_by("id")
    done = []
    while gate := flagged.first():
        done.append(rerun(gate.id, reason, actor, now))
    if not done:
        raise RuleError(f"No gate of {trade_date} is flagged for a rerun.")
    return done
