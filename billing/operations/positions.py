"""V6, D6: positions for any period, from the trades that there are and the sides that deals are still to submit."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet

from billing.models import BaseObligation
from billing.rules.positions import Leg, Position, positions
from market.rules.calendar import DAM, DAY, RTM
from trades.models import DealPair, Trade
from trades.operations import store
from trades.operations.deals import store as deal_store
from trades.queries import by_party
from trades.rules import identity
from trades.rules.deals.netting import nets
from trades.rules.deals.state import DealState, last_opened
from trades.rules.state import Side, TradeState
from trades.rules.windows import gate_id, gates_of, window_of

_PARTIES = ("first_sc", "second_sc")
# A page needs few gates where there are many trades, and many where there are few, so each read takes twice as many.
_FEWEST_GATES = 48
_MOST_GATES = 768


class Selection(NamedTuple):
    sc_id: str | None
    """None for every SC."""
    counterparty: str | None = None
    market: str | None = None
    hour: int | None = None
    product: str | None = None

    def has(self, leg: Leg) -> bool:
        window = window_of(leg.gate_id)
        found = (leg.sc_id, leg.counterparty, window.market, window.hour, leg.product)
        return all(wanted in (None, value) for wanted, value in zip(self, found, strict=True))


class _Waiting(NamedTuple):
    """A deal, and the first trade date for which its sides are still to be submitted."""

    deal: DealState
    from_date: date


class _Sides(NamedTuple):
    """Of one trade, which need not exist yet."""

    gate_id: int
    product: str
    name: str
    trade: TradeState | None
    by_sc: dict[str, Side]
    pending: set[str]


def _waiting(wanted: Selection, first: date, last: date) -> list[_Waiting]:
    """It goes by the openings that have run, not by the clock, so a side is never missed between the two."""
    pairs = DealPair.objects.filter(due_at__isnull=False)
    for sc_id in filter(None, (wanted.sc_id, wanted.counterparty)):
        pairs = pairs.filter(Q(first_sc=sc_id) | Q(second_sc=sc_id))
    opened_at = {(one, other): at for one, other, at in pairs.values_list(*_PARTIES, "opened_at")}
    if not opened_at:
        return []
    earliest = max(first, last_opened(RTM, min(opened_at.values())) + DAY)
    deals = deal_store.read(deal_store.IN_FORCE.filter(pair__in=pairs, to_date__gte=earliest, from_date__lte=last))
    waiting = (
        _Waiting(deal, max(deal.from_date, last_opened(deal.terms.market, opened_at[deal.terms.pair]) + DAY))
        for deal in deals
        if deal.terms.pair in opened_at
    )
    return [each for each in waiting if each.from_date <= each.deal.to_date]


def _trades(wanted: Selection, first_gate: int, last_gate: int) -> list[QuerySet[Trade]]:
    rows = Trade.objects.filter(id__range=identity.trade_ids(first_gate, last_gate))
    return by_party(rows, _PARTIES, wanted.sc_id, wanted.counterparty)


def _bases(wanted: Selection, first_gate: int, last_gate: int) -> QuerySet[BaseObligation]:
    """V6: a base obligation is a position in the real-time gate, and has no counterparty."""
    if wanted.counterparty or wanted.market == DAM:
        return BaseObligation.objects.none()
    rows = BaseObligation.objects.filter(
        starts_at__range=(window_of(first_gate).starts_at, window_of(last_gate).starts_at)
    )
    if wanted.sc_id:
        rows = rows.filter(sc=wanted.sc_id)
    return rows.filter(product=wanted.product) if wanted.product else rows


def _owed(wanted: Selection, first_gate: int, last_gate: int) -> Iterator[Position]:
    for starts_at, sc_id, product in _bases(wanted, first_gate, last_gate).values_list("starts_at", "sc", "product"):
        window = window_of(gate_id(RTM, starts_at))
        if window.id <= last_gate and wanted.hour in (None, window.hour):
            yield Position(window.id, sc_id, product, location="")


def _next_gate(wanted: Selection, waiting: Sequence[_Waiting], first_gate: int, last_gate: int) -> int | None:
    """The first gate that may have a position, so that empty years cost nothing."""
    first_ids = (
        part.order_by("id").values_list("id", flat=True).first() for part in _trades(wanted, first_gate, last_gate)
    )
    gates = [identity.gate_of(trade_id) for trade_id in first_ids if trade_id]
    if first_base := _bases(wanted, first_gate, last_gate).order_by("starts_at").first():
        gates.append(gate_id(RTM, first_base.starts_at))
    day = window_of(first_gate).trade_date
    if from_date := min((each.from_date for each in waiting if each.deal.to_date >= day), default=None):
        gates.append(max(first_gate, gates_of(from_date)[0]))
    return min((gate for gate in gates if gate <= last_gate), default=None)


def _sides(wanted: Selection, waiting: Sequence[_Waiting], first_gate: int, last_gate: int) -> dict[str, _Sides]:
    found = {
        key: _Sides(trade.gate_id, trade.product, trade.name, trade, {s.sc_id: s for s in trade.live_sides}, set())
        for part in _trades(wanted, first_gate, last_gate)
        for key, trade in store.read_whole(part)
    }
    first, last = window_of(first_gate).trade_date, window_of(last_gate).trade_date
    from_dates = {
        each.deal: each.from_date for each in waiting if each.from_date <= last and each.deal.to_date >= first
    }
    for net in nets(from_dates, first, last):
        window, terms = net.window, net.last_deal.terms
        if window.trade_date < from_dates[net.last_deal] or not first_gate <= window.id <= last_gate:
            continue
        if side := net.as_side():
            sides = found.setdefault(net.key, _Sides(window.id, terms.product, terms.name, None, {}, set()))
            if not (sides.trade and sides.trade.side_of(side.sc_id)):  # Its opening has run since we looked.
                sides.by_sc[side.sc_id] = side
                sides.pending.add(side.sc_id)
    return found


def _legs(sides: _Sides) -> Iterator[Leg]:
    """One for each party, unless no side is live."""
    if any_side := next(iter(sides.by_sc.values()), None):
        for sc_id, other in ((any_side.from_sc, any_side.to_sc), (any_side.to_sc, any_side.from_sc)):
            yield Leg(
                sc_id=sc_id,
                gate_id=sides.gate_id,
                product=sides.product,
                name=sides.name,
                mine=sides.by_sc.get(sc_id),
                theirs=sides.by_sc.get(other),
                trade_id=sides.trade.id if sides.trade else None,
                status=sides.trade.status if sides.trade else "",
                is_pending=sc_id in sides.pending,
            )


def positions_in(wanted: Selection, first_gate: int, last_gate: int) -> Iterator[Position]:
    """In order, and worked out a few gates at a time."""
    if first_gate > last_gate:
        return
    waiting = _waiting(wanted, window_of(first_gate).trade_date, window_of(last_gate).trade_date)
    count, most = (_FEWEST_GATES, _MOST_GATES) if wanted.sc_id else (2, _FEWEST_GATES)
    while first_gate <= last_gate and (start := _next_gate(wanted, waiting, first_gate, last_gate)) is not None:
        end = min(start + count - 1, last_gate)
        found = _sides(wanted, waiting, start, end).values()
        legs = (leg for sides in found for leg in _legs(sides) if wanted.has(leg))
        yield from positions(legs, _owed(wanted, start, end))
        first_gate, count = end + 1, min(2 * count, most)
