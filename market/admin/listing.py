"""Filters and paging for lists that may have millions of rows."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property
from typing import Any

from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet

from market.files import times, words
from market.files.cells import Context, Parser
from market.files.faults import quoted
from market.rules.calendar import DAY, pacific

MOST_COUNTED = 5000


class CappedPaginator(Paginator):
    """Counting every row would make a list slower as history grows."""

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return int(rows.order_by().values("pk")[: MOST_COUNTED + 1].count())

    @property
    def capped(self) -> bool:
        return self.count > MOST_COUNTED


def typed_filter(label: str, name: str, where: Callable[[Any], Q], parse: Parser = words.identifier) -> Any:
    """A filter with a box to type in, where a list of choices would be too long."""

    class Typed(admin.SimpleListFilter):
        title = label
        parameter_name = name
        template = "desk/typed_filter.html"
        input_type = "date" if parse is times.calendar_date else "text"

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
            return [("", "")]  # The admin hides a filter that has no choices.

        def choices(self, changelist: Any) -> Iterator[Any]:
            """What the template's form must send again, so that the page's other filters stay."""
            yield {"others": [(key, value) for key, value in changelist.params.items() if key != name]}

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            text = (self.value() or "").strip()
            if not text:
                return queryset
            try:
                return queryset.filter(where(parse(text, Context())))
            except ValueError as error:
                messages.error(request, f"The filter by {label}: {quoted(text)} {error}.")
                return queryset.none()

    return Typed


def date_filter(where: Callable[[date], Q]) -> Any:
    return typed_filter("trade date", "day", where, times.calendar_date)


def day_of(field: str) -> Any:
    """A filter by the trade date in which the instant `field` lies."""

    def within(day: date) -> Q:
        return Q(**{f"{field}__gte": pacific(day), f"{field}__lt": pacific(day + DAY)})

    return date_filter(within)


def id_filter(label: str, field: str) -> Any:
    return typed_filter(label, label.lower(), lambda value: Q((field, value)))


def choice_filter(label: str, name: str, choices: dict[str, tuple[str, Callable[[], Q]]]) -> Any:
    """`choices` has a text and a condition for each value of the parameter `name`."""

    class Choice(admin.SimpleListFilter):
        title = label
        parameter_name = name

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
            return [(key, text) for key, (text, _) in choices.items()]

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            key = self.value() or ""
            if key not in choices:
                return queryset
            _, condition = choices[key]
            return queryset.filter(condition())

    return Choice
