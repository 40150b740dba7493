"""The trading day at a glance, and the trade matters that need attention."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, Sum

from market.admin.filters import figure, list_url, row_url
from market.admin.parts import ADMINISTRATOR, Alert, Deadline, Urgency
from market.admin.words import in_words
from market.operations import clock
from market.operations.settings import Settings
from market.rules.amounts import dollars
from market.rules.calendar import DAM, DAY, HOUR, MARKETS, MINUTE, PACIFIC, RTM, trade_date_of
from market.rules.settings import PRICING
from market.rules.terms import plural
from trades import queries
from trades.models import Gate, SettlementLine, Trade
from trades.operations.outlooks import Shortfall, shortfalls
from trades.rules import identity, terms
from trades.rules.windows import Window, gates_of, window_of

OVERDUE = "OVERDUE"
_LATE = 3 * MINUTE


def with_waiting_phys(gates: Iterable[Gate]) -> set[int]:
    """P6: the ids of those of the gates that have closed, and in which a PHY waits for results."""
    closed = [gate.id for gate in gates if gate.stage == terms.CLOSED]
    # Saying that `name_key` is not null lets the database use the index of PHYs.
    phys = Trade.objects.filter(gate=OuterRef("id"), name_key__isnull=False, status__in=terms.CONDITIONAL)
    return set(Gate.objects.filter(Exists(phys), id__any=closed).values_list("id", flat=True))


def overdue_results() -> Q:
    """P6: day-ahead gates in which a PHY still waits for results after 13:00 on the day before."""
    now = clock.now()
    today = trade_date_of(now)
    last_date = today + DAY if now.astimezone(PACIFIC).hour >= 13 else today
    closed = Gate.objects.filter(market=DAM, stage=terms.CLOSED, results_at=None, trade_date__lte=last_date)
    return Q(id__any=with_waiting_phys(closed))  # Asked of every gate, it would read the PHYs of all history.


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
    if not gates:
        return Q(pk__in=[])
    lowest_id, _ = identity.trade_ids(gates[0])
    return Q(status__in=statuses, gate__any=gates, id__gte=lowest_id)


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


def staff_stage(gate: Gate, now: datetime, waiting: Collection[int] | None = None) -> tuple[str, str, datetime | None]:
    """A gate's stage, next event and deadline, for the desk.

    Unlike an SC, staff see how far the work has really come. For many gates, pass their `with_waiting_phys`.
    """
    stage, event, deadline = queries.public_stage(gate, now)
    if not gate.has_trades and deadline and deadline < now:
        return stage, "", None  # Nothing waits for its results.
    if not gate.has_trades or (gate.stage == terms.OPEN and now < gate.closes_at):
        return stage, event, deadline
    if gate.stage == terms.FINAL:
        return terms.FINAL, "", None
    if gate.stage == terms.CLOSED and gate.id not in (with_waiting_phys([gate]) if waiting is None else waiting):
        return terms.CLOSED, "", None  # Its PHYs are all cancelled or invalid.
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
        return in_words(self.stage)


@dataclass
class Strip:
    market: str
    cells: list[Cell]

    @property
    def next(self) -> Cell | None:
        return min(
            (cell for cell in self.cells if cell.deadline), key=lambda cell: (cell.deadline, cell.gate.id), default=None
        )


class _Tile(NamedTuple):
    label: str
    figure: str
    detail: str
    url: str


@dataclass
class TradingDay:
    trade_date: date
    strips: list[Strip]
    tiles: list[_Tile]


def _risk_tile(label: str, trade_date: date, gates: list[Gate]) -> _Tile:
    open_gates = [gate for gate in gates if gate.stage == terms.OPEN]
    count = sum(gate.at_risk for gate in open_gates)
    mw = sum(gate.at_risk_mw for gate in open_gates)
    url = list_url(Trade, day=trade_date, show="risk")
    return _Tile(label, plural(count, "trade"), f"{figure(mw)} MW unmatched or cut", url)


def _tiles(trade_date: date, gates: list[Gate]) -> list[_Tile]:
    def total(name: str) -> int:
        return sum(getattr(gate, name) for gate in gates)

    settled = f"in {plural(total('lines') - total('unpriced'), 'line')}"
    if total("unpriced"):
        settled += f"; {total('unpriced'):,} more unpriced"
    if not Settings().is_on(PRICING, trade_date):
        settled = "pricing is off"
    return [
        _Tile("Trades", f"{total('trades'):,}", "not cancelled", list_url(Trade, day=trade_date, show="live")),
        _Tile(
            "Unmatched",
            f"{figure(total('unmatched_mw'))} MW",
            f"in {plural(total('unmatched'), 'trade')}",
            list_url(Trade, day=trade_date, show="unmatched"),
        ),
        _risk_tile("At risk before close", trade_date, gates),
        _Tile(
            "Converted to CPT",
            f"{figure(total('cpt_mw'))} MW",
            "priced at hubs",
            list_url(SettlementLine, day=trade_date, product__exact=terms.CPT),
        ),
        _Tile("Settled", dollars(total("amount")), settled, list_url(SettlementLine, day=trade_date)),
    ]


def at_risk_elsewhere(shown: Collection[date]) -> list[_Tile]:
    """The other days that have trades at risk. With the days shown, they add up to the alert's count."""
    gates = list(Gate.objects.filter(has_trades=True, stage=terms.OPEN).exclude(trade_date__in=shown))
    _count_outlooks(gates)
    return [
        _risk_tile(f"{day:%A %Y-%m-%d}", day, [gate for gate in gates if gate.trade_date == day])
        for day in sorted({gate.trade_date for gate in gates if gate.at_risk})
    ]


def trading_day(trade_date: date, now: datetime) -> TradingDay:
    gate_ids = gates_of(trade_date)
    gates = queries.gates_between(gate_ids[0], gate_ids[-1])
    _count_outlooks(gates)
    waiting = with_waiting_phys(gates)
    cells = []
    for gate in gates:
        stage, event, deadline = staff_stage(gate, now, waiting)
        cells.append(Cell(gate, stage, event, deadline, current=gate.starts_at <= now < gate.starts_at + HOUR))
    strips = [Strip(market, [cell for cell in cells if cell.gate.market == market]) for market in MARKETS]
    return TradingDay(trade_date, strips, _tiles(trade_date, gates))


def _next_to_close(market: str, now: datetime) -> Window:
    today = trade_date_of(now)
    windows = (window_of(gate_id) for days in range(3) for gate_id in gates_of(today + days * DAY))
    return next(window for window in windows if window.market == market and window.closes_at > now)


def deadlines() -> list[Deadline]:
    now = clock.now()
    day_ahead = _next_to_close(DAM, now)
    real_time = _next_to_close(RTM, now)
    day_url = list_url(Trade, day=day_ahead.trade_date, market=DAM)
    return [
        Deadline(day_ahead.closes_at, f"Trades close for DAM {day_ahead.trade_date}", day_url),
        Deadline(real_time.closes_at, f"Trades close for {real_time.label}", row_url(Gate, real_time.id)),
    ]


def alerts() -> list[Alert]:
    counts = Gate.objects.filter(has_trades=True).aggregate(
        unpriced_lines=Sum("unpriced", default=0),
        unmatched_trades=Sum("unmatched", filter=Q(stage=terms.OPEN), default=0),
        **{name: Count("id", filter=where()) for name, (_, where) in GATE_PROBLEMS.items() if name != "unpriced"},
    )
    risk = counts["unmatched_trades"] + sum(len(shortfall.trade_ids) for shortfall in shortfalls().values())
    return [
        Alert(
            "Trades at risk in open gates",
            risk,
            list_url(Trade, show="risk"),
            Urgency.SOON,
            action="Tell the SCs. Only they can mend them, before the close.",
        ),
        Alert(
            "Gates with overdue results",
            counts["overdue"],
            list_url(Gate, show="overdue"),
            Urgency.URGENT,
            action="Upload those gates' schedules.",
        ),
        Alert(
            "Gates whose close has not run",
            counts["late"],
            list_url(Gate, show="late"),
            Urgency.URGENT,
            ADMINISTRATOR,
            "Check intersc serve, or run intersc tick.",
        ),
        Alert(
            "Gates flagged for a rerun",
            counts["rerun"],
            list_url(Gate, show="rerun"),
            Urgency.SOON,
            action="Rerun them, from the list.",
        ),
        Alert(
            "Unpriced lines",
            counts["unpriced_lines"],
            list_url(SettlementLine, show="unpriced"),
            action="Upload the price, rate or node that each waits for.",
        ),
    ]


def attention() -> list[tuple[str, int, str]]:
    """A label, a count and a link for each kind of trouble."""
    return [(alert.label, alert.number, alert.url) for alert in alerts()]
