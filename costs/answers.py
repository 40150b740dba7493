"""What `costs` answers when `market` asks (see `market.interfaces`)."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from costs.models import StartUpCurve
from costs.rules.exact import hundredths
from costs.rules.stored import start_up_curve
from market.rules.master_file import StartUp, StartUps


def start_up_times(resource_ids: Collection[str] | None, first: date, last: date) -> Iterator[StartUps]:
    """R11: the times in these resources' start-up curves, without their costs."""
    curves = StartUpCurve.objects.between(first, last)
    if resource_ids is not None:
        curves = curves.filter(resource__any=resource_ids)
    return start_ups_of(curves)


def start_ups_of(curves: Iterable[StartUpCurve]) -> Iterator[StartUps]:
    for curve in curves:
        rows = tuple(
            StartUp(each.cooling_minutes, None if each.startup_minutes is None else hundredths(each.startup_minutes))
            for each in start_up_curve(curve.segments)
        )
        yield StartUps(curve.resource_id, curve.configuration, curve.effective_date, curve.end_date, rows)
