"""The drawing of a PHY's chain, from its unit down."""

from typing import Any

from market import queries
from market.admin.filters import figure, row_url
from market.admin.sections import Section
from trades.models import Gate, Trade
from trades.operations import runs
from trades.rules.chains import Chains, hourly_schedule
from trades.rules.state import TradeState

_MOST_LINKS = 40
_ROW, _INDENT, _DEEPEST, _BAR = 44, 22, 10, 260
_FIRST_ROW = 92


def _ancestors(chains: Chains, trade: TradeState) -> list[TradeState]:
    """From the top down to the trade. On a loop, once round it."""
    path = {trade.id: trade}
    while (parent := chains.parents.get(trade.id)) and parent.id not in path:
        path[parent.id] = trade = parent
    return list(reversed(path.values()))


def _links(chains: Chains, path: list[TradeState], rooted: bool) -> tuple[list[tuple[int, TradeState]], bool]:
    """Each trade with its depth, and whether those are all. A large tree shrinks to the trade's own line."""
    links: list[tuple[int, TradeState]] = []
    waiting = [(0, root) for root in reversed(chains.roots[path[0].location])] if rooted else []
    while waiting and len(links) <= _MOST_LINKS:
        depth, trade = waiting.pop()
        links.append((depth, trade))
        waiting += [(depth + 1, child) for child in reversed(chains.children.get(trade.id, []))]
    if rooted and len(links) <= _MOST_LINKS:
        return links, True
    line = path if len(path) <= _DEEPEST else [path[0], *path[1 - _DEEPEST :]]
    below = [child for child in chains.children.get(path[-1].id, []) if child not in path][:_DEEPEST]
    return [*enumerate(line), *((len(line), child) for child in below)], not rooted and line is path


def _unit_line(gate: Gate, unit: str) -> str:
    bid = runs.bids_of(gate).mw.get(unit)
    parts = ["no bid" if bid is None else f"bid {figure(bid)} MW"]
    if gate.has_results:
        schedule = hourly_schedule(queries.schedules(gate.market, gate.starts_at).get(unit, [0]))
        parts.append(f"schedule {figure(schedule)} MW")
    if used := runs.day_ahead_use(gate).get(unit):
        parts.append(f"less {figure(used)} MW traded day-ahead")
    return ", ".join(parts)


def chain_drawing(trade: Trade) -> Section:
    chains = runs.chains_of(trade.gate_id, trade.location)
    own = next((each for each in chains.trades if each.id == trade.id), None)
    if own is None:
        return Section("", "Chain", "A PHY joins its chain once it is matched.")
    path = _ancestors(chains, own)
    rooted = path[0] in chains.roots.get(trade.location, ())
    links, whole = _links(chains, path, rooted)
    scale = _BAR / max(each.mw for _, each in links)
    last_at_depth = {-1: (14, _FIRST_ROW - 26)}
    rows: list[dict[str, Any]] = []
    for number, (depth, each) in enumerate(links):
        x, y = 26 + min(depth, _DEEPEST) * _INDENT, _FIRST_ROW + number * _ROW
        from_x, from_y = last_at_depth[depth - 1]
        last_at_depth[depth] = x + 10, y + 18
        solid = (each.adjusted_mw if each.phy_mw is None else each.phy_mw) or 0
        rows.append(
            {
                "trade": each,
                "url": row_url(Trade, each.id),
                "x": x,
                "y": y,
                "path": f"M{from_x},{from_y} V{y} H{x}" if depth or rooted else "",
                "current": each.id == trade.id,
                **{
                    name: round(mw * scale, 1)
                    for name, mw in (("traded", each.mw), ("solid", solid), ("cpt", each.cpt_mw or 0))
                },
            }
        )
    note = "" if whole else "The chain is long, so only this trade's own line of it is drawn, with its nearest links."
    if not rooted:
        note = f"This chain does not reach the unit: {path[0].name} depends on {path[0].depends_on}."
    context = {
        "rows": rows,
        "unit": trade.location,
        "support": _unit_line(trade.gate, trade.location),
        "final": own.phy_mw is not None,
    }
    return Section("desk/sections/chain.html", "Chain", note, context | {"height": rows[-1]["y"] + 28})
