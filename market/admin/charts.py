"""Geometry for the charts, which templates draw as SVG. Floats here are pixels, never quantities."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil, floor

from market.admin.filters import pacific
from market.rules.amounts import brief
from market.rules.calendar import HOUR, MINUTE, floor_to

WIDTH = 1160
LEFT = 64
TOP = 26


def round_step(span: int, most: int) -> int:
    """The least of 1, 2, 5, 10, 20 and so on that covers the span in at most `most` steps."""
    return next(step for power in range(19) for digit in (1, 2, 5) if (step := digit * 10**power) * most >= span)


@dataclass
class Plot:
    """Time across, hundredths of a MW up."""

    start: datetime
    end: datetime
    low: int
    high: int
    height: int
    right: int = WIDTH - 20
    unit: str = "MW"
    width = WIDTH
    left = LEFT
    top = TOP

    def __post_init__(self) -> None:
        self.step = round_step(max(self.high - self.low, 100), max(2, self.height // 50))
        self.low = floor(self.low / self.step) * self.step
        self.high = max(ceil(self.high / self.step) * self.step, self.low + self.step)
        self.bottom = self.height - 30

    def x(self, at: datetime) -> float:
        return round(LEFT + (at - self.start) / (self.end - self.start) * (self.right - LEFT), 1)

    def y(self, value: int) -> float:
        return round(self.bottom - (value - self.low) / (self.high - self.low) * (self.bottom - TOP), 1)

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.y(value), brief(value)) for value in range(self.low, self.high + 1, self.step)]

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        steps = (5 * MINUTE, 15 * MINUTE, HOUR, 2 * HOUR, timedelta(days=2), timedelta(days=3))
        step = next((step for step in steps if step * 14 >= self.end - self.start), (self.end - self.start) / 10)
        first = floor_to(self.start, min(step, HOUR))
        times = (first + n * step for n in range(17))
        form = "%H:%M" if step < timedelta(days=1) else "%b %d"
        return [(self.x(at), pacific(at, form)) for at in times if self.start <= at <= self.end]
