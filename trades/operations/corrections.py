"""P6, P7: what staff can do to a gate."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction

from market.db.locks import lock_inputs, retried
from market.operations.audit import record_with_reason
from market.operations.loads.schedules import stored_schedules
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
from trades.rules.state import TradeState
from trades.rules.terms import CANCELLED, CLOSED, FINAL, OPEN, PHY
from trades.rules.windows import gates_of


def announce(gate: Gate, kind: str, news: str, reason: str, actor: str, now: datetime) -> None:
    """P6: put what staff did to a gate's results in its log, and tell both parties of each of its PHYs."""
    GateRun.objects.create(
        gate=gate, kind=kind, version=gate.version, changed=0, actor=actor, reason=reason, recorded_at=now
    )
    message = f"{news}: {reason.strip().rstrip('.')}."
    if gate.stage == FINAL and gate.rerun_cause:
        message += " Final quantities stand until staff rerun the gate."
    journal = store.Journal(kind, actor, now)
    for trade in store.read(store.in_gate(gate.id).filter(product=PHY).exclude(status=CANCELLED).order_by("id")):
        journal.tell(trade, message)
    journal.write(f"{gate}, in which you have {{trades}}. {message}")


@retried()
@transaction.atomic
def declare_hasp_failure(gate_id: int, reason: str, actor: str, now: datetime) -> None:
    """P6: the gate's PHYs become final at their adjusted MW, now or at its close."""
    lock_inputs()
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
        stored_schedules(gate.market, gate.starts_at).update(set_aside=True)
        announce(gate, "hasp_failure", "A HASP failure was declared", reason, actor, now)
        catch_up(gates, now)


def _summary(result: Result | None) -> str:
    if result is None:
        return "No such trade"
    parts = {"adjusted": result.adjusted_mw, "PHY": result.phy_mw, "CPT": result.cpt_mw}
    return ", ".join([result.status, *(f"{label} {mw_text(mw)} MW" for label, mw in parts.items() if mw is not None)])


def _money_by_trade(gate: Gate) -> dict[int, str]:
    """Each trade's lines in a few words."""
    found: dict[int, list[str]] = {}
    for line in SettlementLine.objects.filter(id__range=identity.line_ids(gate.id)).order_by("id"):
        amount = "unpriced" if line.amount is None else dollars(line.amount)
        found.setdefault(line.trade_id, []).append(f"{line.product} {amount} at {line.location or 'no place'}")
    return {trade_id: ", ".join(lines) for trade_id, lines in found.items()}


class Snapshot(NamedTuple):
    """A gate's trades at one moment, by id."""

    results: dict[int, Result]
    money: dict[int, str]


def snapshot(gate: Gate) -> Snapshot:
    results = {trade.id: runs.result_of(trade) for trade in store.read(store.in_gate(gate.id))}
    return Snapshot(results, _money_by_trade(gate))


def _waits_for_results(gate: Gate, now: datetime) -> bool:
    """P6. A final gate does so only if its results were withdrawn."""
    has_none = gate.results_at is None and not gate.hasp_failed
    return gate.has_phys and has_none and (gate.market == DAM or now < gate.starts_at)


def _validate_again(gate: Gate, before: Snapshot, reason: str, journal: store.Journal) -> None:
    validation = runs.Validation(gate, runs.chains_of(gate.id))
    validation.adjust(closing=True)
    if gate.stage == FINAL:
        validation.finalise(validation.adjusted_mw())
    for trade, _ in validation.store():
        was, now = _summary(before.results.get(trade.id)), _summary(runs.result_of(trade))
        _, why = validation.explain(trade)
        message = f"Rerun as version {gate.version} ({reason}): was {was}; now {now}. {why}"
        journal.record(trade, "P7", message, validation.workings.get(trade.id))
        journal.tell(trade, message, validation.workings.get(trade.id))
    for trade in validation.with_new_reason:
        journal.record(trade, *validation.explain(trade), validation.workings[trade.id])
    journal.write(f"{gate} was rerun, which changed {{trades}}.")


def _changed_trades(before: Snapshot, after: Snapshot) -> list[TradeState]:
    changed_ids = [
        trade_id
        for trade_id, result in after.results.items()
        if result != before.results.get(trade_id) or after.money.get(trade_id) != before.money.get(trade_id)
    ]
    return store.read(Trade.objects.filter(id__any=changed_ids).order_by("id"))


def _difference(trade: TradeState, before: Snapshot, after: Snapshot) -> dict[str, int | str]:
    return {
        "id": trade.id,
        "trade": f"{trade.name or trade.product}, {trade.from_sc} to {trade.to_sc}",
        "before": _summary(before.results.get(trade.id)),
        "after": _summary(after.results[trade.id]),
        "money_before": before.money.get(trade.id, ""),
        "money_after": after.money.get(trade.id, ""),
    }


@retried()
def rerun(gate_id: int, reason: str, actor: str, now: datetime, before: Snapshot | None = None) -> GateRun:
    """P7: validate the gate's PHYs again on today's inputs, as a new version.

    A caller that has changed the gate's trades gives the earlier version as `before`.
    """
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
        if _waits_for_results(gate, now):
            gate.stage = CLOSED
        before = before or snapshot(gate)
        _validate_again(gate, before, reason, store.Journal("rerun", actor, now))
        pricing.reprice(gate, actor, now, relocate=True, why=[*causes.take(gate, causes.RERUN), cause])
        totals.recount(gate)
        after = snapshot(gate)
        changed = _changed_trades(before, after)
        phys = (trade for trade in changed if trade.product == PHY)
        if gate.market == DAM and any(before.results.get(each.id) != after.results[each.id] for each in phys):
            inputs_moved(gates[gate.window.twin_id], DAY_AHEAD_MOVED, now)
        return GateRun.objects.create(
            gate=gate,
            kind="rerun",
            version=gate.version,
            changed=len(changed),
            actor=actor,
            reason=reason,
            recorded_at=now,
            differences=[_difference(trade, before, after) for trade in changed],
        )


@retried()
@transaction.atomic
def rerun_flagged(
    trade_date: date, reason: str, actor: str, now: datetime, last_date: date | None = None
) -> list[GateRun]:
    """P7: rerun each flagged gate of a day, or of each day up to `last_date`.

    Day-ahead goes first, since its rerun can flag real time.
    """
    last_date = last_date or trade_date
    if last_date < trade_date:
        raise RuleError(f"The last date, {last_date}, is before the first.")
    gate_ids = (gates_of(trade_date)[0], gates_of(last_date)[-1])
    flagged = Gate.objects.filter(id__range=gate_ids).exclude(rerun_cause="").order_by("id")
    done = []
    while gate := flagged.first():
        done.append(rerun(gate.id, reason, actor, now))
    if not done:
        period = trade_date if last_date == trade_date else f"{trade_date} to {last_date}"
        raise RuleError(f"No gate of {period} is flagged for a rerun.")
    return done
