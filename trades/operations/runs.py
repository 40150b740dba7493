"""The runs of one locked gate: reminder, pre-market, close and post-market."""

import logging
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from operator import attrgetter

from django.db import transaction
from django.db.models import F, Sum
from django.db.models.functions import Coalesce

from market import queries
from market.db import bulk, reading
from market.db.history import has_readers
from market.operations.masterfile.reading import read_listings
from market.operations.support import support_in_gate
from market.rules.calendar import DAM, show_time
from market.rules.terms import SYSTEM
from trades.models import Gate, GateRun, Trade
from trades.operations import causes, outdating, pricing, store, totals
from trades.operations.feed_groups import group_of
from trades.operations.proposals import end_proposals
from trades.rules import physical, terms
from trades.rules.chains import Chains, hourly_schedule
from trades.rules.matching import explain_match
from trades.rules.physical import Result
from trades.rules.state import TradeState
from trades.rules.windows import window_of
from trades.rules.workings import Sharing, Source, Workings

log = logging.getLogger(__name__)

# P6: more than any unit's trades can claim.
_UNLIMITED = 10**15


def _owners(gate_id: int, trades: Sequence[TradeState]) -> dict[str, str]:
    """The SC of each of these PHYs' units, on the gate's date."""
    units = read_listings({trade.location for trade in trades}, window_of(gate_id).trade_date)
    return {resource_id: unit.sc_id for resource_id, unit in units.items()}


def _stored_workings(gate_id: int) -> dict[int, Workings]:
    cut = store.in_gate(gate_id).filter(adjusted_mw__isnull=False, workings__isnull=False)
    return {trade_id: Workings(**fields) for trade_id, fields in reading.read(cut, "id", "workings") if fields}


def _for_owners(gate_id: int, trades: Sequence[TradeState], workings: Mapping[int, Workings]) -> dict[int, Workings]:
    cut = [trade for trade in trades if trade.id in workings]
    owners = _owners(gate_id, cut) if cut else {}
    return {trade.id: workings[trade.id].for_owner(trade, owners.get(trade.location)) for trade in cut}


def follow_owners(gate: Gate, trades: Sequence[TradeState]) -> None:
    """F4: after a change of SC, the arithmetic of these PHYs' cuts is shown to whoever may now see it."""
    stored = _stored_workings(gate.id)
    shown = _for_owners(gate.id, trades, stored)
    bulk.update(Trade, ("workings",), [(each._asdict(), key) for key, each in shown.items() if each != stored[key]])


def chains_of(gate_id: int, unit: str | None = None) -> Chains:
    """P1, F6: the gate's matched PHYs, whatever stage they have reached."""
    rows = store.matched_phys(store.in_gate(gate_id))
    trades = store.read(rows if unit is None else rows.filter(location=unit))
    return Chains(trades, owners=_owners(gate_id, trades))


def day_ahead_use(gate: Gate) -> dict[str, int]:
    """P3: for an RTM gate, the MW that each unit's day-ahead roots took."""
    if gate.market == DAM:
        return {}
    roots = store.in_gate(gate.window.twin_id).filter(adjusted_mw__isnull=False, depends_on=F("location"))
    return dict(roots.values_list("location").annotate(used=Sum(Coalesce("phy_mw", "adjusted_mw"))))


def bids_of(gate: Gate, units: Collection[str] | None = None) -> Source:
    return Source("bid", support_in_gate(gate.market, gate.starts_at, units), day_ahead_use(gate))


def schedules_of(gate: Gate, units: Collection[str] | None = None) -> Source | None:
    if not gate.has_results:
        return None
    found = queries.schedules(gate.market, gate.starts_at, units)
    schedules = {unit: hourly_schedule(mws) for unit, mws in found.items()}
    return Source("schedule", schedules | dict.fromkeys(gate.set_aside, _UNLIMITED), day_ahead_use(gate))


class Validation:
    """P4 and P5 on one gate's chains: the results so far, and the workings of those that are cuts."""

    def __init__(self, gate: Gate, chains: Chains) -> None:
        self._gate = gate
        self._chains = chains
        self.results: dict[int, Result] = {}
        self._stored = _stored_workings(gate.id)
        self.workings: dict[int, Workings] = dict(self._stored)
        self.with_new_reason: list[TradeState] = []
        self._unsaved: dict[int, TradeState] = {}

    def adjust(self, closing: bool) -> None:
        bids = bids_of(self._gate, self._chains.roots.keys())
        self.results = physical.pre_market(self._chains, bids.support, closing)
        adjusted = self.adjusted_mw()
        sharing = Sharing(self._chains, bids, attrgetter("mw"), adjusted)
        cut = (trade for trade in self._chains.trades if adjusted.get(trade.id, trade.mw) < trade.mw)
        self.workings = {trade.id: sharing.workings(trade) for trade in cut}

    def adjusted_mw(self) -> dict[int, int]:
        return {key: result.adjusted_mw for key, result in self.results.items() if result.adjusted_mw is not None}

    def finalise(self, adjusted: Mapping[int, int]) -> None:
        schedules = schedules_of(self._gate, self._chains.roots.keys())
        final = physical.post_market(self._chains, adjusted, None if schedules is None else schedules.support)
        self.results |= final
        if schedules is not None:
            kept = {key: result.phy_mw or 0 for key, result in final.items()}
            sharing = Sharing(self._chains, schedules, lambda trade: adjusted[trade.id], kept)
            converted = (trade for trade in self._chains.trades if trade.id in final and final[trade.id].cpt_mw)
            for trade in converted:
                cut = self.workings.get(trade.id)
                self.workings[trade.id] = sharing.workings(trade)._replace(earlier=cut._asdict() if cut else None)
        self.workings = _for_owners(self._gate.id, self._chains.trades, self.workings)

    def take(self) -> list[tuple[TradeState, Result]]:
        """Give the trades their results, to be saved later. Returns those that changed, each with its earlier result.

        The same MW can have new workings, which are saved too (P8).
        """
        same_result = [trade for trade in self._chains.trades if self.results.get(trade.id) == result_of(trade)]
        reworked = [trade for trade in same_result if self.workings.get(trade.id) != self._stored.get(trade.id)]
        self.with_new_reason = [trade for trade in reworked if self._has_new_reason(trade.id)]
        changed = give_results(self._chains.trades, self.results)
        self._unsaved |= {trade.id: trade for trade in reworked}
        self._unsaved |= {trade.id: trade for trade, _ in changed}
        self._stored = dict(self.workings)
        return changed

    def save(self) -> None:
        store.save_results(sorted(self._unsaved.values(), key=attrgetter("id")), self.workings)
        self._unsaved = {}

    def store(self) -> list[tuple[TradeState, Result]]:
        """`take`, and `save` at once."""
        changed = self.take()
        self.save()
        return changed

    def _has_new_reason(self, trade_id: int) -> bool:
        before, after = self._stored.get(trade_id), self.workings.get(trade_id)
        return bool(before and after and before.reason != after.reason)

    def explain(self, trade: TradeState) -> tuple[str, str]:
        """The rule behind a stored result, and a sentence for both parties."""
        workings = self.workings.get(trade.id)
        return physical.explain_physical(
            trade,
            without_results=not self._gate.has_results or trade.location in self._gate.set_aside,
            without_bid=bool(workings and workings.reason == terms.NO_BID),
        )


def result_of(trade: TradeState) -> Result:
    return Result(trade.status, trade.reason, trade.adjusted_mw, trade.phy_mw, trade.cpt_mw)


def give_results(trades: Sequence[TradeState], results: Mapping[int, Result]) -> list[tuple[TradeState, Result]]:
    """Put the results that differ on their trades. Returns those trades, each with its earlier result."""
    changed = []
    for trade in sorted(trades, key=attrgetter("id")):
        earlier = result_of(trade)
        result = results.get(trade.id, earlier)
        if result != earlier:
            trade.status = result.status
            trade.reason = result.reason
            trade.adjusted_mw = result.adjusted_mw
            trade.phy_mw = result.phy_mw
            trade.cpt_mw = result.cpt_mw
            changed.append((trade, earlier))
    return changed


def _log(gate: Gate, kind: str, changed: int, now: datetime) -> int:
    GateRun.objects.create(gate=gate, kind=kind, version=gate.version, changed=changed, actor=SYSTEM, recorded_at=now)
    return changed


def _unmatched(gate: Gate) -> list[TradeState]:
    return [trade for _, trade in store.read_whole(store.in_gate(gate.id).filter(status__in=terms.NOT_MATCHED))]


def remind(gate: Gate, now: datetime) -> int:
    gate.reminded = True
    if now < gate.closes_at and has_readers():  # After downtime it would come too late to help.
        journal = store.Journal("reminder", SYSTEM, now)
        for trade in _unmatched(gate):
            journal.tell(trade, explain_match(trade))
        journal.write(
            f"{gate} closes at {show_time(gate.closes_at)}, and you have {{trades}} unmatched.", group_of(gate)
        )
    return 0


def _validation_of(gate: Gate) -> Validation:
    return Validation(gate, chains_of(gate.id) if gate.has_phys else Chains([]))


def _adjust(gate: Gate, validation: Validation, journal: store.Journal, closing: bool) -> int:
    gate.cycle_at = None
    if not gate.has_phys:
        return 0
    outdating.note_cycle(gate)
    validation.adjust(closing)
    changed = validation.take()
    totals.follow_results(gate, changed)
    for trade, earlier in changed:
        workings = validation.workings.get(trade.id)
        rule, message = validation.explain(trade)
        journal.record(trade, rule, message, workings)
        # A first result that leaves the trade whole is no warning.
        if (earlier.status, trade.status) != (terms.MATCHED, terms.CONDITIONALLY_VALID):
            journal.tell(trade, message, workings)
    for trade in validation.with_new_reason:
        journal.record(trade, *validation.explain(trade), validation.workings[trade.id])
    return len(changed)


def pre_market(gate: Gate, now: datetime) -> int:
    """P4, T5. Like each run, it returns how many PHYs changed."""
    journal = store.Journal("pre_market", SYSTEM, now)
    validation = _validation_of(gate)
    changed = _adjust(gate, validation, journal, closing=False)
    validation.save()
    journal.write(f"{gate}: pre-market validation changed {{trades}}.")
    return _log(gate, "pre_market", changed, now)


def close(gate: Gate, now: datetime) -> int:
    """M3."""
    validation = _validation_of(gate)
    changed = _close(gate, validation, now)
    validation.save()
    return changed


def close_with_results(gate: Gate, now: datetime) -> int:
    """`close` and then `post_market`, for a gate with PHYs whose results are in. Each PHY is read and written once."""
    validation = _validation_of(gate)
    changed = _close(gate, validation, now)
    return changed + _finalise(gate, validation, validation.adjusted_mw(), now)


def _close(gate: Gate, validation: Validation, now: datetime) -> int:
    end_proposals(gate, now, group_of(gate))
    journal = store.Journal("close", SYSTEM, now)
    invalid = _unmatched(gate)
    valid = store.read(store.in_gate(gate.id).filter(status=terms.MATCHED).exclude(product=terms.PHY))
    for trade in invalid:
        trade.status = terms.INVALID
        message = f"Not matched, so not settled. {explain_match(trade)}"
        journal.record(trade, "M3", message)
        journal.tell(trade, message)
    for trade in valid:
        trade.status = terms.VALID
        journal.record(trade, "M3", "Matched at close, so final in full.")
    Trade.objects.filter(id__any=[trade.id for trade in invalid]).update(status=terms.INVALID, hint_key=None)
    Trade.objects.filter(id__any=[trade.id for trade in valid]).update(status=terms.VALID)
    changed = _adjust(gate, validation, journal, closing=True)
    journal.write(f"{gate} closed, with {{trades}} invalid or adjusted.", group_of(gate))
    pricing.settle(gate, valid, SYSTEM, now, [causes.Cause("The gate closed.")])
    gate.stage = terms.CLOSED if gate.has_phys else terms.FINAL
    gate.sweep_at = None
    _log(gate, "close", len(invalid) + len(valid) + changed, now)
    outcome = f"{len(valid):,} valid, {len(invalid):,} unmatched, {changed:,} PHYs changed"
    late_by = (now - gate.closes_at).total_seconds()
    transaction.on_commit(lambda: log.info("Closed %s, %.1f s after its time: %s.", gate, late_by, outcome))
    return changed


def _hasp_failure(gate: Gate) -> str:
    """A sentence for the SCs, if one is declared."""
    declaration = gate.runs.filter(kind="hasp_failure").last() if gate.hasp_failed else None
    return f" A HASP failure was declared: {declaration.reason}" if declaration else ""


def post_market(gate: Gate, now: datetime) -> int:
    """P5, P6. Returns how many PHYs have a CPT, since only those change what the unit has left for real time."""
    # The chains are those that the close found valid, whatever has been registered since.
    survivors = store.read(store.matched_phys(store.in_gate(gate.id)).filter(adjusted_mw__isnull=False))
    adjusted = {trade.id: trade.adjusted_mw or 0 for trade in survivors}
    return _finalise(gate, Validation(gate, Chains(survivors)), adjusted, now)


def _finalise(gate: Gate, validation: Validation, adjusted: Mapping[int, int], now: datetime) -> int:
    validation.finalise(adjusted)
    final = [trade for trade, _ in validation.store()]
    journal = store.Journal("post_market", SYSTEM, now)
    for trade in final:
        workings = validation.workings.get(trade.id)
        rule, message = validation.explain(trade)
        journal.record(trade, rule, message, workings)
        journal.tell(trade, message, workings)
    journal.write(f"{gate}: post-market validation made {{trades}} final.{_hasp_failure(gate)}")
    why = [*causes.take(gate, causes.POST_MARKET), causes.Cause("Post-market validation made the PHY final.")]
    pricing.settle(gate, final, SYSTEM, now, why)
    gate.stage = terms.FINAL
    _log(gate, "post_market" if gate.has_results else "no_results", len(final), now)
    return sum(bool(trade.cpt_mw) for trade in final)


def reprice(gate: Gate, now: datetime) -> int:
    pricing.reprice(gate, SYSTEM, now)
    return 0
