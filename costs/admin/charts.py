"""Charts of a unit's heat curve and default energy bid. Floats here are pixels, never quantities."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from costs.rules.data import GAS
from costs.rules.exact import ZERO, hundredths
from costs.rules.figures import ENERGY, RULES, EnergyWorking, UnitCosts
from market.admin.charts import round_step
from market.admin.filters import figure


class Point(NamedTuple):
    """A point of a curve, with both values in hundredths."""

    mw: int
    value: int


class Line(NamedTuple):
    label: str
    style: str
    points: Sequence[Point]


def _ticks(values: Sequence[int], most: int) -> range:
    if min(values) == max(values):  # A flat line is shown against 0.
        values = [0, *values]
    step = round_step(max(max(values) - min(values), 100), most)
    low = min(values) // step * step
    high = max(-(-max(values) // step) * step, low + step)
    return range(low, high + 1, step)


def _label(value: int) -> str:
    return figure(value).removesuffix(".00")


class CurveChart:
    """A chart of curves, with MW across.

    It is narrow enough to read on a phone, and two stand side by side on a desk.
    """

    width = 420
    height = 250
    left = 62
    right = 400
    top = 26
    bottom = 206

    def __init__(self, title: str, unit: str, lines: Sequence[Line]) -> None:
        self.title = title
        self.unit = unit
        self._lines = lines
        points = [point for line in lines for point in line.points]
        self._across = _ticks([point.mw for point in points], most=6)
        self._up = _ticks([point.value for point in points], most=4)

    def _x(self, mw: int) -> float:
        share = (mw - self._across[0]) / (self._across[-1] - self._across[0])
        return round(self.left + share * (self.right - self.left), 1)

    def _y(self, value: int) -> float:
        share = (value - self._up[0]) / (self._up[-1] - self._up[0])
        return round(self.bottom - share * (self.bottom - self.top), 1)

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self._x(mw), _label(mw)) for mw in self._across]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self._y(value), _label(value)) for value in self._up]

    @property
    def drawn(self) -> list[tuple[Line, str]]:
        """Each line, with its points as SVG takes them."""
        return [
            (line, " ".join(f"{self._x(mw)},{self._y(value)}" for mw, value in line.points)) for line in self._lines
        ]


def _step(from_mw: Decimal | None, to_mw: Decimal | None, value: int | None) -> list[Point]:
    if from_mw is None or to_mw is None or value is None:
        return []
    return [Point(hundredths(from_mw), value), Point(hundredths(to_mw), value)]


def _heat_chart(costs: UnitCosts) -> CurveChart:
    burns_gas = costs.terms is not None and costs.terms.fuel == GAS
    averages = [
        Point(hundredths(point.level_mw), hundredths((point.heat_rate if burns_gas else point.average_cost) or ZERO))
        for point in costs.unit.heat_curve
    ]
    lines = [Line("Average, as registered", "series", averages)]
    steps = [
        point
        for each in costs.components.get(ENERGY, ())
        if isinstance(each.working, EnergyWorking)
        for point in _step(each.from_mw, each.to_mw, hundredths(each.working.adjusted))
    ]
    if steps:
        lines.append(Line("Incremental, as adjusted", "level needed", steps))
    return CurveChart("Heat rate", "Btu/kWh", lines) if burns_gas else CurveChart("Fuel cost", "$/MWh", lines)


def _bid_chart(costs: UnitCosts) -> CurveChart:
    rows = costs.default_energy_bid
    bids = [point for each in rows for point in _step(each.from_mw, each.to_mw, each.default_bid)]
    lines = [Line(f"Default bid ({RULES[rows[0].component]})", "series", bids)]
    if steps := [point for each in rows for point in _step(each.from_mw, each.to_mw, each.cost)]:
        lines.append(Line("Cost", "level needed", steps))
    return CurveChart("Default energy bid", "$/MWh", lines)


def charts_of(costs: UnitCosts) -> Iterator[CurveChart]:
    if len(costs.unit.heat_curve) > 1:
        yield _heat_chart(costs)
    if costs.default_energy_bid and not costs.default_price_lacks:
        yield _bid_chart(costs)
