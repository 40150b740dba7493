"""P8: what P1 to P4 would make of matched PHYs now. It is worked out when it is read, so it is never stale."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import attrgetter, or_
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Q

from market.operations.masterfile.reading import read_master_file
from market.operations.support import read_support
from market.rules.calendar import DAM
from market.signals import UnitHour
from trades.models import Gate, Trade
from trades.operations import store
from trades.operations.gates import with_twins
from trades.rules import identity, terms
from trades.rules.chains import Chains
from trades.rules.state import TradeState
from trades.rules.windows import gate_id, window_of
from trades.rules.workings import Sharing, Source, Workings

_KEPT_SECONDS = 120


class Outlook(NamedTuple):
    trade: TradeState
    mw: int
    """What it would keep."""
    workings: Workings

    @property
    def unit_hour(self) -> UnitHour:
        window = window_of(self.trade.gate_id)
        return UnitHour(window.starts_at, window.market, self.trade.location)


class Shortfall(NamedTuple):
    """The matched PHYs of one open gate that would not be kept whole."""

    trade_ids: list[int]
    mw: int


def _matched_phys(gate_ids: Collection[int], units: Collection[str] | None) -> dict[int, list[TradeState]]:
    if units is None:
        rows = Trade.objects.filter(reduce(or_, (Q(id__range=identity.trade_ids(each)) for each in gate_ids)))
    else:
        rows = store.at_units(units).filter(gate__any=gate_ids)
    by_gate: dict[int, list[TradeState]] = {}
    for trade in store.read(store.matched_phys(rows)):
        by_gate.setdefault(trade.gate_id, []).append(trade)
    return by_gate


def _in_gate(chains: Chains, bids: Source) -> dict[int, Outlook]:
    kept = chains.pass_down(bids.support, attrgetter("mw"))
    faults = chains.faults(kept)
    sharing = Sharing(chains, bids, attrgetter("mw"), kept)
    return {
        trade.id: Outlook(trade, kept[trade.id], sharing.workings(trade))
        if trade.id in kept
        else Outlook(trade, 0, Workings(faults[trade.id]))
        for trade in chains.trades
    }


def _day_ahead_use(trades: Iterable[TradeState], outlooks: Mapping[int, Outlook]) -> dict[str, int]:
    """P3. While the day-ahead gate is open, its roots count for what they would keep."""
    used: dict[str, int] = {}
    for root in (trade for trade in trades if trade.depends_on == trade.location):
        mw = root.adjusted_mw if root.phy_mw is None else root.phy_mw
        used[root.location] = used.get(root.location, 0) + (outlooks[root.id].mw if root.id in outlooks else mw or 0)
    return used


def _work_out(
    gate_ids: Collection[int], units: Collection[str] | None, proposed: Mapping[UnitHour, int | None] | None = None
) -> dict[int, Outlook]:
    """For those of the gates, and their twins, that are open. It takes six queries at most."""
    gates = Gate.objects.filter(id__any=with_twins(gate_ids), has_phys=True)
    stages = dict(gates.values_list("id", "stage"))
    open_ids = sorted(each for each, stage in stages.items() if stage == terms.OPEN)
    trades = _matched_phys(with_twins(open_ids), units) if open_ids else {}
    if not trades:
        return {}
    dates = [window_of(each).trade_date for each in trades]
    located_at = {trade.location for each in trades.values() for trade in each}
    master_file = read_master_file(located_at, min(dates), max(dates), ramps=False)
    bids: dict[int, dict[str, int]] = {each: {} for each in with_twins(open_ids)}
    stored = read_support({window_of(each).starts_at for each in open_ids}, units)
    support = {unit_hour: bid.mw for unit_hour, bid in stored.items() if not bid.is_from_staff} | dict(proposed or {})
    support |= {unit_hour: bid.mw for unit_hour, bid in stored.items() if bid.is_from_staff}
    for unit_hour, mw in support.items():
        if mw is not None:
            bids.setdefault(gate_id(unit_hour.market, unit_hour.starts_at), {})[unit_hour.resource_id] = mw
    outlooks: dict[int, Outlook] = {}
    for window in (window_of(each) for each in open_ids if each in trades):  # Day-ahead comes before its twin.
        owners = {unit.resource_id: unit.sc_id for unit in master_file.resources(window.trade_date)}
        used = {} if window.market == DAM else _day_ahead_use(trades.get(window.twin_id, ()), outlooks)
        outlooks |= _in_gate(Chains(trades[window.id], owners), Source("bid", bids[window.id], used))
    return outlooks


def outlooks_of(rows: Sequence[Trade]) -> dict[int, Outlook]:
    """P8: the outlook of each of these trades that is a matched PHY and not final.

    After the close it is what the close found.
    """
    waiting = [row for row in rows if row.product == terms.PHY and row.status in (terms.MATCHED, *terms.CONDITIONAL)]
    if not waiting:
        return {}
    found = _work_out({row.gate_id for row in waiting}, {row.location for row in waiting})
    for row in waiting:
        if row.id not in found and row.adjusted_mw is not None:
            # A cut made before workings were kept has none.
            reason = "" if row.adjusted_mw == row.mw else terms.SHARE_OF_BID
            found[row.id] = Outlook(row.state, row.adjusted_mw, Workings(**row.workings or {"reason": reason}))
    return {row.id: found[row.id] for row in waiting if row.id in found}


def cuts(sc_id: str, support: Mapping[UnitHour, int | None]) -> list[Outlook]:
    """The SC's PHYs that its units' bids would not keep whole, if they gave this support. None is no bid."""
    hours = {(each.market, each.starts_at) for each in support}
    gate_ids = {gate_id(market, starts_at) for market, starts_at in hours}
    outlooks = _work_out(gate_ids, {each.resource_id for each in support}, support)
    return [
        outlook
        for outlook in outlooks.values()
        if outlook.workings.source
        and outlook.mw < outlook.trade.mw
        and outlook.unit_hour in support
        and sc_id in (outlook.trade.from_sc, outlook.trade.to_sc)
    ]


def shortfalls() -> dict[int, Shortfall]:
    """What would not be kept whole, for every open gate that has PHYs.

    A gate is worked out again only after it or its twin has changed.
    """
    open_ids = list(Gate.objects.filter(stage=terms.OPEN, has_phys=True).values_list("id", flat=True))
    revisions = dict(Gate.objects.filter(id__any=with_twins(open_ids)).values_list("id", "revision"))
    keys = {each: f"shortfall:{each}:{revisions[each]}:{revisions.get(window_of(each).twin_id)}" for each in open_ids}
    kept = {}
    with suppress(Exception):  # A cache that is down only costs time.
        kept = cache.get_many(keys.values())
    found = {each: kept[key] for each, key in keys.items() if key in kept}
    if stale := keys.keys() - found.keys():
        short: dict[int, list[Outlook]] = {each: [] for each in stale}
        for outlook in _work_out(stale, None).values():
            if outlook.mw < outlook.trade.mw and outlook.trade.gate_id in stale:
                short[outlook.trade.gate_id].append(outlook)
        for each, outlooks in short.items():
            lost_mw = sum(outlook.trade.mw - outlook.mw for outlook in outlooks)
            found[each] = Shortfall([outlook.trade.id for outlook in outlooks], lost_mw)
        with suppress(Exception):
            cache.set_many({keys[each]: found[each] for each in stale}, _KEPT_SECONDS)
    return found
