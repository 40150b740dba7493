"""The trading day at a glance, and the trade matters that need attention."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Count, Q, Sum

from market.admin.filters import figure, list_url, row_url
from market.operations import clock
from market.rules.amounts import dollars
from market.rules.calendar import DAM, DAY, HOUR, MARKETS, MINUTE, PACIFIC, trade_date_of
from market.rules.terms import plural
from trades import queries
from trades.models import Gate, SettlementLine, Trade
from trades.operations.outlooks import Shortfall, shortfalls
from trades.rules import identity, terms
from trades.rules.windows import gates_of

OVERDUE = "OVERDUE"
_LATE = 3 * MINUTE
_SHORT = {
    terms.NOT_OPEN: "Wait",
    terms.OPEN: "Open",
    terms.PRE_MARKET: "Pre",
    terms.CLOSED: "Shut",
    terms.FINAL: "Final",
    OVERDUE: "Late",
}


def overdue_results() -> Q:
    """P6: day-ahead gates that still wait for results after 13:00 on the day before."""
    now = clock.now()
    last_date = trade_date_of(now) + (DAY if now.astimezone(PACIFIC).hour >= 13 else 0 * DAY)
    return Q(market=DAM, stage=terms.CLOSED, results_at=None, trade_date__lte=last_date)


GATE_PROBLEMS: dict[str, tuple[str, Callable[[], Q]]] = {
    "overdue": ("Results overdue", overdue_results),
    "late": ("Close has not run", lambda: Q(stage=terms.OPEN, has_trades=True, closes_at__lt=clock.now() - _LATE)),
    "rerun": ("Flagged for a rerun", lambda: ~Q(rerun_cause="")),
    "unpriced": ("Has unpriced lines", lambda: Q(unpriced__gt=0)),
}


def _gate_ids(**state: Any) -> list[int]:
    return list(Gate.objects.filter(has_trades=True, **state).order_by("id").values_list("id", flat=True))


def before_close(*statuses: str) -> Q:
    gates = _gate_ids(stage=terms.OPEN)
    return Q(status__in=statuses, gate__any=gates, id__gte=identity.trade_ids(gates[0])[0]) if gates else Q(pk__in=[])


def at_risk() -> Q:
    """P8: the trades of open gates that a close would not settle in full."""
    short = [trade_id for shortfall in shortfalls().values() for trade_id in shortfall.trade_ids]
    return before_close(*terms.NOT_MATCHED) | Q(id__any=short)


def _count_outlooks(gates: list[Gate]) -> None:
    """A gate's stored totals know only of cuts that a pre-market run has made."""
    found = shortfalls()
    for gate in gates:
        shortfall = found.get(gate.id, Shortfall([], 0))
        gate.at_risk = gate.unmatched + len(shortfall.trade_ids)
        gate.at_risk_mw = gate.unmatched_mw + shortfall.mw


def unpriced_lines() -> Q:
    gates = _gate_ids(unpriced__gt=0)
    return Q(amount=None, id__range=identity.line_ids(gates[0], gates[-1])) if gates else Q(pk__in=[])


def staff_stage(gate: Gate, now: datetime) -> tuple[str, str, datetime | None]:
    """Unlike an SC, staff see how far the work has really come."""
    stage, event, deadline = queries.public_stage(gate, now)
    if not gate.has_trades and deadline and deadline < now:
        return stage, "", None  # Nothing waits for its results.
    if not gate.has_trades or (gate.stage == terms.OPEN and now < gate.closes_at):
        return stage, event, deadline
    if gate.stage == terms.FINAL:
        return terms.FINAL, "", None
    expected = gate.closes_at if gate.stage == terms.OPEN else deadline or now
    return OVERDUE if now > expected + _LATE else terms.CLOSED, event, deadline


@dataclass
class Cell:
    gate: Gate
    stage: str
    event: str
    deadline: datetime | None
    current: bool

    @property
    def trades(self) -> int:
        return self.gate.trades

    @property
    def at_risk(self) -> int:
        return self.gate.at_risk if self.gate.stage == terms.OPEN else 0

    @property
    def url(self) -> str:
        return row_url(Gate, self.gate.id)

    @property
    def short_stage(self) -> str:
        return _SHORT[self.stage]


@dataclass
class Strip:
    market: str
    cells: list[Cell]

    @property
    def next(self) -> Cell | None:
        return min(
            (cell for cell in self.cells if cell.deadline), key=lambda cell: (cell.deadline, cell.gate.id), default=None
        )


@dataclass
class TradingDay:
    trade_date: date
    strips: list[Strip]
    tiles: list[tuple[str, str, str, str]]
    """A label, a figure, a detail and a link."""


def _tiles(trade_date: date, gates: list[Gate]) -> list[tuple[str, str, str, str]]:
    def total(name: str, open_only: bool = False) -> int:
        return sum(getattr(gate, name) for gate in gates if gate.stage == terms.OPEN or not open_only)

    def trades(show: str) -> str:
        return list_url(Trade, day=trade_date, show=show)

    unmatched, risk_mw = plural(total("unmatched"), "trade"), figure(total("at_risk_mw", open_only=True))
    risky = plural(total("at_risk", open_only=True), "trade")
    lines = list_url(SettlementLine, day=trade_date)
    settled = f"in {plural(total('lines') - total('unpriced'), 'line')}"
    settled += f"; {total('unpriced'):,} more unpriced" if total("unpriced") else ""
    return [
        ("Trades", f"{total('trades'):,}", "not cancelled", trades("live")),
        ("Unmatched", f"{figure(total('unmatched_mw'))} MW", f"in {unmatched}", trades("unmatched")),
        ("At risk before close", risky, f"{risk_mw} MW unmatched or cut", trades("risk")),
        ("Converted to CPT", f"{figure(total('cpt_mw'))} MW", "priced at hubs", f"{lines}&product__exact={terms.CPT}"),
        ("Settled", dollars(total("amount")), settled, lines),
    ]


def trading_day(trade_date: date, now: datetime) -> TradingDay:
    gates = queries.gates_between(gates_of(trade_date)[0], gates_of(trade_date)[-1])
    _count_outlooks(gates)
    cells = [Cell(gate, *staff_stage(gate, now), gate.starts_at <= now < gate.starts_at + HOUR) for gate in gates]
    strips = [Strip(market, [cell for cell in cells if cell.gate.market == market]) for market in MARKETS]
    return TradingDay(trade_date, strips, _tiles(trade_date, gates))


def attention() -> list[tuple[str, int, str]]:
    """A label, a count and a link for each kind of trouble."""
    counts = Gate.objects.filter(has_trades=True).aggregate(
        waiting=Sum("unpriced", default=0),
        lone=Sum("unmatched", filter=Q(stage=terms.OPEN), default=0),
        **{name: Count("id", filter=where()) for name, (_, where) in GATE_PROBLEMS.items() if name != "unpriced"},
    )
    risk = counts["lone"] + sum(len(shortfall.trade_ids) for shortfall in shortfalls().values())
    return [
        ("Trades at risk in open gates", risk, list_url(Trade, show="risk")),
        ("Gates with overdue results", counts["overdue"], list_url(Gate, show="overdue")),
        ("Gates whose close has not run", counts["late"], list_url(Gate, show="late")),
        ("Gates flagged for a rerun", counts["rerun"], list_url(Gate, show="rerun")),
        ("Unpriced lines", counts["waiting"], list_url(SettlementLine, show="unpriced")),
    ]
