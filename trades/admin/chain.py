"""The drawing of a PHY's chain, from its unit down."""

from typing import Any, NamedTuple

from market import queries
from market.admin.filters import figure, row_url
from market.admin.sections import Section
from trades.models import Gate, Trade
from trades.operations import runs
from trades.operations.inputs import units_set_aside
from trades.operations.outlooks import outlooks_of
from trades.rules.chains import Chains, hourly_schedule
from trades.rules.state import TradeState
from trades.rules.terms import MATCHED

_MOST_LINKS = 40
_DEEPEST = 10
# In pixels.
_ROW = 44
_INDENT = 22
_BAR = 260
_FIRST_ROW = 92


class _Link(NamedTuple):
    depth: int
    trade: TradeState


def _ancestors(chains: Chains, trade: TradeState) -> list[TradeState]:
    """From the top down to the trade. On a loop, once round it."""
    path = {trade.id: trade}
    while (parent := chains.parents.get(trade.id)) and parent.id not in path:
        path[parent.id] = parent
        trade = parent
    return list(reversed(path.values()))


def _whole_tree(chains: Chains, unit: str) -> list[_Link] | None:
    """Every trade below the unit, each after its parent. None if they are too many to draw."""
    links: list[_Link] = []
    waiting = [_Link(0, root) for root in reversed(chains.roots[unit])]
    while waiting and len(links) <= _MOST_LINKS:
        link = waiting.pop()
        links.append(link)
        waiting += [_Link(link.depth + 1, child) for child in reversed(chains.children.get(link.trade.id, []))]
    return links if len(links) <= _MOST_LINKS else None


def _one_line(chains: Chains, path: list[TradeState]) -> list[_Link]:
    """The top of a trade's chain, its nearest ancestors, itself and some of its children."""
    line = path if len(path) <= _DEEPEST else [path[0], *path[1 - _DEEPEST :]]
    children = [child for child in chains.children.get(path[-1].id, []) if child not in path]
    links = [_Link(depth, trade) for depth, trade in enumerate(line)]
    return links + [_Link(len(line), child) for child in children[:_DEEPEST]]


def _unit_line(gate: Gate, unit: str) -> str:
    bid = runs.bids_of(gate).mw.get(unit)
    parts = ["no bid" if bid is None else f"bid {figure(bid)} MW"]
    if unit in units_set_aside(gate):
        parts.append("schedule set aside")
    elif gate.has_results:
        schedule = hourly_schedule(queries.schedules(gate.market, gate.starts_at).get(unit, [0]))
        parts.append(f"schedule {figure(schedule)} MW")
    if used := runs.day_ahead_use(gate).get(unit):
        parts.append(f"less {figure(used)} MW traded day-ahead")
    return ", ".join(parts)


def _expected_mw(links: list[_Link]) -> dict[int, int]:
    """P8: what the trades that no run has validated yet would keep."""
    waiting = Trade.objects.filter(id__any=[link.trade.id for link in links], status=MATCHED)
    return {trade_id: outlook.mw for trade_id, outlook in outlooks_of(list(waiting)).items()}


def _rows(links: list[_Link], current_id: int, is_rooted: bool, expected_mw: dict[int, int]) -> list[dict[str, Any]]:
    """Where each trade's box, bars and connecting line go."""
    pixels_per_mw = _BAR / max(link.trade.mw for link in links)
    last_at_depth = {-1: (14, _FIRST_ROW - 26)}
    rows = []
    for number, (depth, trade) in enumerate(links):
        x = 26 + min(depth, _DEEPEST) * _INDENT
        y = _FIRST_ROW + number * _ROW
        from_x, from_y = last_at_depth[depth - 1]
        last_at_depth[depth] = (x + 10, y + 18)
        solid_mw = expected_mw.get(trade.id, trade.adjusted_mw) if trade.phy_mw is None else trade.phy_mw
        rows.append(
            {
                "trade": trade,
                "url": row_url(Trade, trade.id),
                "x": x,
                "y": y,
                "path": f"M{from_x},{from_y} V{y} H{x}" if depth or is_rooted else "",
                "current": trade.id == current_id,
                "traded": round(trade.mw * pixels_per_mw, 1),
                "solid": round((solid_mw or 0) * pixels_per_mw, 1),
                "cpt": round((trade.cpt_mw or 0) * pixels_per_mw, 1),
            }
        )
    return rows


def chain_drawing(trade: Trade) -> Section:
    chains = runs.chains_of(trade.gate_id, trade.location)
    matched = next((each for each in chains.trades if each.id == trade.id), None)
    if matched is None:
        return Section("", "Chain", "A PHY joins its chain once it is matched.")
    path = _ancestors(chains, matched)
    top = path[0]
    is_rooted = top in chains.roots.get(trade.location, ())
    tree = _whole_tree(chains, trade.location) if is_rooted else None
    note = ""
    if not is_rooted:
        note = f"This chain does not reach the unit: {top.name} depends on {top.depends_on}."
    elif tree is None:
        note = "The chain is long, so only this trade's own line of it is drawn, with its nearest links."
    links = tree or _one_line(chains, path)
    if expected_mw := _expected_mw(links):
        note = f"{note} Until a trade has adjusted MW, its bar shows its outlook (P8).".strip()
    rows = _rows(links, trade.id, is_rooted, expected_mw)
    context = {
        "rows": rows,
        "unit": trade.location,
        "support": _unit_line(trade.gate, trade.location),
        "final": matched.phy_mw is not None,
        "height": rows[-1]["y"] + 28,
    }
    return Section("desk/sections/chain.html", "Chain", note, context)
