"""The sums above a list's rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import BigIntegerField, Case, F, Q, QuerySet, Sum, When

from market.admin.filters import figure
from market.rules.amounts import CENTS, divide


class Total(NamedTuple):
    label: str
    value: Any
    """A field's name, or an expression."""
    where: Q | None = None
    """The rows that count. If none of the list's rows do, the total is left out."""
    places: int = CENTS


def total_of_hours(label: str, mw_field: str, where: Q) -> Total:
    """MW times hours, for rows that each cover an hour or, if they have an `interval`, a quarter of one."""
    hundredths_of_an_hour = Case(When(interval=0, then=100), default=25)
    return Total(label, F(mw_field) * hundredths_of_an_hour, where, places=4)


def add_up(rows: QuerySet[Any], totals: Sequence[Total]) -> list[tuple[str, str]]:
    """Each total's label and figure: to the cent, or the hundredth of a MW, however fine its rows are."""
    named = {f"total_{number}": total for number, total in enumerate(totals)}
    sums = rows.aggregate(
        **{name: Sum(total.value, filter=total.where, output_field=BigIntegerField()) for name, total in named.items()}
    )
    return [
        (total.label, figure(None if sums[name] is None else divide(sums[name], 10 ** (total.places - CENTS))))
        for name, total in named.items()
        if sums[name] is not None or total.where is None
    ]
