"""The trading day at a glance, and the trade matters that need attention."""

from collections.abc import Callable
from dataclasses import dataclass, field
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
from trades.rules import identity, terms
from trades.rules.windows import gates_of

OVERDUE = "OVERDUE"
AT_RISK = (*terms.NOT_MATCHED, terms.CONDITIONALLY_MODIFIED, terms.CONDITIONALLY_INVALID)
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


def unpriced_lines() -> Q:
    gates = _gate_ids(unpriced__gt=0)
    return Q(amount=None, id__range=identity.line_ids(gates[0], gates[-1])) if gates else Q(pk__in=[])


def staff_stage(gate: Gate, now: datetime) -> tuple[str, str, datetime | None]:
    """Unlike an SC, staff see how far the work has really come."""
    stage, event, deadline = queries.public_stage(gate, now)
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
    trades: int = 0
    at_risk: int = 0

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
    tiles: list[tuple[str, str, str, str]] = field(default_factory=list)
    """A label, a figure, a detail and a link."""


def trading_day(trade_date: date, now: datetime) -> TradingDay:
    ends = gates_of(trade_date)[0], gates_of(trade_date)[-1]
    cells = {
        gate.id: Cell(gate, *staff_stage(gate, now), current=gate.starts_at <= now < gate.starts_at + HOUR)
        for gate in queries.gates_between(*ends)
    }
    day = TradingDay(
        trade_date, [Strip(market, [c for c in cells.values() if c.gate.market == market]) for market in MARKETS]
    )
    groups = (
        Trade.objects.filter(id__range=identity.trade_ids(*ends))
        .exclude(status=terms.CANCELLED)
        .values_list("gate_id", "status")
    )
    sums = groups.annotate(Count("id"), Sum("mw"), kept=Sum("adjusted_mw", default=0), cpt=Sum("cpt_mw", default=0))
    unmatched = unmatched_mw = risk_mw = cpt_mw = 0
    for gate_id, status, count, mw, kept, cpt in sums:
        cells[gate_id].trades += count
        cpt_mw += cpt
        if status in AT_RISK and cells[gate_id].gate.stage == terms.OPEN:
            cells[gate_id].at_risk += count
            risk_mw += mw - kept
        if status in terms.NOT_MATCHED:
            unmatched, unmatched_mw = unmatched + count, unmatched_mw + mw
    money = SettlementLine.objects.filter(id__range=identity.line_ids(*ends)).aggregate(
        total=Sum("amount", default=0), lines=Count("id")
    )
    trades, at_risk = sum(c.trades for c in cells.values()), sum(c.at_risk for c in cells.values())
    day.tiles = [
        ("Trades", f"{trades:,}", "not cancelled", list_url(Trade, day=trade_date, show="live")),
        (
            "Unmatched",
            f"{figure(unmatched_mw)} MW",
            f"in {plural(unmatched, 'trade')}",
            list_url(Trade, day=trade_date, show="unmatched"),
        ),
        (
            "At risk before close",
            plural(at_risk, "trade"),
            f"{figure(risk_mw)} MW unmatched or cut",
            list_url(Trade, day=trade_date, show="risk"),
        ),
        (
            "Converted to CPT",
            f"{figure(cpt_mw)} MW",
            "priced at hubs",
            list_url(SettlementLine, day=trade_date, product__exact=terms.CPT),
        ),
        (
            "Settled",
            dollars(money["total"]),
            f"in {plural(money['lines'], 'line')}",
            list_url(SettlementLine, day=trade_date),
        ),
    ]
    return day


def attention() -> list[tuple[str, int, str]]:
    """A label, a count and a link for each kind of trouble."""
    counts = Gate.objects.filter(has_trades=True).aggregate(
        lines=Sum("unpriced", default=0),
        **{name: Count("id", filter=where()) for name, (_, where) in GATE_PROBLEMS.items() if name != "unpriced"},
    )
    return [
        (
            "Trades at risk in open gates",
            Trade.objects.filter(before_close(*AT_RISK)).count(),
            list_url(Trade, show="risk"),
        ),
        ("Gates with overdue results", counts["overdue"], list_url(Gate, show="overdue")),
        ("Gates whose close has not run", counts["late"], list_url(Gate, show="late")),
        ("Gates flagged for a rerun", counts["rerun"], list_url(Gate, show="rerun")),
        ("Unpriced lines", counts["lines"], list_url(SettlementLine, show="unpriced")),
    ]
