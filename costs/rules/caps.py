"""K11 and K15: the bids, cap and threshold of a start, an hour at minimum load and a transition."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from costs.rules.data import Terms, Unit
from costs.rules.exact import ONE, ZERO, from_hundredths, hundredths, pos
from costs.rules.figures import MIN_LOAD, START_UP, TRANSITION, CapWorking, Figure
from costs.rules.parts import Part, PartKind, fuel_margin, lacked_by, projected_total, total
from market.rules.amounts import divide

_DEFAULT_BID_PERCENT = 125
_REGISTERED_CAP_PERCENT = 150
_MIN_LOAD_LIMIT_PER_MW = Decimal(2000)

_TARGET = PartKind("dearest start-up of the target", "K11", "${}")
_ORIGIN = PartKind("dearest start-up of the origin", "K11", "-${}")


class Cost(NamedTuple):
    """A cost with its parts. It is in cents, as K1 rounds it before any further use."""

    parts: Sequence[Part]
    daily: int
    projected: int | None
    dearer: int | None = None
    """With K15's fuel. A transition has none."""


class Start(NamedTuple):
    """What a transition needs to know about each of its sides."""

    unit: Unit
    terms: Terms
    segments: Sequence[Cost]
    lacks: tuple[str, ...]


def _cost(parts: Sequence[Part]) -> Cost | None:
    daily = total(parts)
    if daily is None:
        return None
    projected = projected_total(parts)
    dearer = hundredths(daily + fuel_margin(parts))
    return Cost(parts, hundredths(daily), None if projected is None else hundredths(projected), dearer)


def _default_bid(cents: int, opportunity: Decimal) -> int:
    if not opportunity:  # Most units have none, and whole numbers are quicker.
        return divide(_DEFAULT_BID_PERCENT * cents, 100)
    return hundredths(from_hundredths(_DEFAULT_BID_PERCENT * cents) / 100 + opportunity)


def _figure(
    unit: Unit, component: str, segment: str, cost: Cost, opportunity: Decimal, limit: int | None = None
) -> Figure:
    generated = hundredths(from_hundredths(cost.daily) + opportunity) if opportunity else cost.daily
    default = _default_bid(cost.daily, opportunity)
    cap = None if cost.projected is None else divide(_REGISTERED_CAP_PERCENT * cost.projected, 100)
    threshold = None if cost.dearer is None else _default_bid(cost.dearer, opportunity)
    if limit is not None:
        threshold = None if threshold is None else min(threshold, limit)
        generated = min(generated, limit)
        default = min(default, limit)
        cap = None if cap is None else min(cap, limit)
    figure = Figure(unit.configuration, component, segment)  # Setting fields is quicker than passing keywords.
    figure.cost = cost.daily
    figure.generated_bid = generated
    figure.default_bid = default
    figure.registered_cap = cap
    figure.threshold = threshold
    figure.parts = cost.parts
    figure.working = CapWorking(cost.projected, opportunity, limit, cost.dearer)
    return figure


def start_of(unit: Unit, terms: Terms, segments: Sequence[Sequence[Part]]) -> Start:
    """Price a unit's start-up segments. K2: a price that one segment lacks leaves them all missing."""
    costs = [cost for parts in segments if (cost := _cost(parts))]
    if len(costs) < len(segments):
        return Start(unit, terms, (), lacked_by(part for parts in segments for part in parts))
    return Start(unit, terms, costs, ())


def start_up_figures(start: Start, cooling_minutes: Sequence[int]) -> list[Figure]:
    if start.lacks:
        return [Figure(start.unit.configuration, START_UP, lacks=start.lacks)]
    opportunity = start.terms.startup_opportunity * start.terms.implied_starts
    figures = []
    for number, (cost, cooling) in enumerate(zip(start.segments, cooling_minutes, strict=True), 1):
        figure = _figure(start.unit, START_UP, str(number), cost, opportunity)
        figure.cooling_minutes = cooling
        figures.append(figure)
    return figures


def min_load_figure(unit: Unit, terms: Terms, parts: Sequence[Part]) -> Figure:
    cost = _cost(parts)
    if cost is None:
        return Figure(unit.configuration, MIN_LOAD, lacks=lacked_by(parts))
    limit = hundredths(_MIN_LOAD_LIMIT_PER_MW * max(unit.pmin_mw, ONE))
    return _figure(unit, MIN_LOAD, "1", cost, terms.min_load_opportunity, limit)


def _dearest(start: Start) -> int:
    return max((cost.daily for cost in start.segments), default=0)


def _dearest_projected(start: Start) -> int | None:
    projected = [cost.projected for cost in start.segments if cost.projected is not None]
    return max(projected, default=0) if len(projected) == len(start.segments) else None


def _transition_cost(origin: Start, target: Start) -> Cost:
    low, high = _dearest(origin), _dearest(target)
    parts = [
        Part(_TARGET, (from_hundredths(high),), from_hundredths(high)),
        Part(_ORIGIN, (from_hundredths(low),), from_hundredths(-low)),
    ]
    projected_low, projected_high = _dearest_projected(origin), _dearest_projected(target)
    projected = None if projected_low is None or projected_high is None else max(projected_high - projected_low, 0)
    return Cost(parts, max(high - low, 0), projected)


def transition_figure(origin: Start, target: Start) -> Figure:
    segment = target.unit.configuration
    if target.unit.pmin_mw <= origin.unit.pmin_mw:
        return _figure(origin.unit, TRANSITION, segment, Cost(parts=(), daily=0, projected=0), opportunity=ZERO)
    if lacks := tuple(dict.fromkeys(origin.lacks + target.lacks)):
        return Figure(origin.unit.configuration, TRANSITION, segment, lacks=lacks)
    further_starts = pos(target.terms.implied_starts - origin.terms.implied_starts)
    opportunity = target.terms.startup_opportunity * further_starts
    return _figure(origin.unit, TRANSITION, segment, _transition_cost(origin, target), opportunity)
