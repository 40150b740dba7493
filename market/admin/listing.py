"""Filters and paging for lists that may have millions of rows."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property, reduce
from operator import or_
from typing import Any

from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet

from market.admin.words import in_words
from market.files import times, words
from market.files.cells import Context, Parser
from market.files.faults import quoted
from market.rules.calendar import DAY, pacific

MOST_COUNTED = 5000
_LONGEST_PERIOD = 366


class CappedPaginator(Paginator):
    """Counts only a list's first rows. Counting every row would make a list slower as history grows."""

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return int(rows.order_by().values("pk")[: MOST_COUNTED + 1].count())

    @property
    def capped(self) -> bool:
        return self.count > MOST_COUNTED


def report_unknown_choice(request: Any, label: str, text: str) -> None:
    messages.error(request, f"The filter by {label}: {quoted(text)} is not one of its choices.")


class WordFilter(admin.ChoicesFieldListFilter):
    """The admin's filter for a field with choices, which shows them in words."""

    def choices(self, changelist: Any) -> Iterator[Any]:
        for choice in super().choices(changelist):
            yield choice | {"display": in_words(str(choice["display"]))}


class _FormFilter(admin.SimpleListFilter):
    """A filter that shows a form in place of a list."""

    template = "desk/typed_filter.html"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [("", "")]  # The admin hides a filter whose list of choices is empty.

    def choices(self, changelist: Any) -> Iterator[Any]:
        """What the form must send again, so that the page's other filters stay."""
        own_names = self.expected_parameters()
        yield {"others": [(name, value) for name, value in changelist.params.items() if name not in own_names]}


def typed_filter(label: str, name: str, where: Callable[[Any], Q], parse: Parser = words.identifier) -> Any:
    """A filter with a box to type in, where a list of choices would be too long."""

    class Typed(_FormFilter):
        title = label
        parameter_name = name
        input_type = "date" if parse is times.calendar_date else "text"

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


def period_filter(between: Callable[[date, date], Q], label: str = "trade date") -> Any:
    """A filter by one date, `?day=`, or by a range, `?day=&to=`. `between` takes the first and the last date."""

    def read(text: str) -> date:
        try:
            return times.calendar_date(text, Context())
        except ValueError as error:
            raise ValueError(f"{quoted(text)} {error}") from None

    class Period(_FormFilter):
        title = label
        parameter_name = "day"
        last_parameter_name = "to"
        input_type = "date"

        def __init__(self, request: Any, params: Any, model: Any, model_admin: Any) -> None:
            self.last_value = params.pop(self.last_parameter_name, [""])[-1].strip()
            super().__init__(request, params, model, model_admin)

        def expected_parameters(self) -> list[Any]:
            return [self.parameter_name, self.last_parameter_name]

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            texts = [text for text in ((self.value() or "").strip(), self.last_value) if text]
            if not texts:
                return queryset
            try:
                first = read(texts[0])
                last = read(texts[-1])
                if not 0 <= (last - first).days < _LONGEST_PERIOD:
                    raise ValueError(f"give a period of 1 to {_LONGEST_PERIOD} days, the earlier date first")
            except ValueError as error:
                messages.error(request, f"The filter by {label}: {error}.")
                return queryset.none()
            return queryset.filter(between(first, last))

    return Period


def date_filter(where: Callable[[date], Q]) -> Any:
    """A filter by trade dates, for a condition that names one date."""

    def between(first: date, last: date) -> Q:
        return reduce(or_, (where(first + n * DAY) for n in range((last - first).days + 1)))

    return period_filter(between)


def day_of(field: str, label: str = "trade date") -> Any:
    """A filter by the Pacific date in which the instant `field` lies."""

    def between(first: date, last: date) -> Q:
        return Q(**{f"{field}__gte": pacific(first), f"{field}__lt": pacific(last + DAY)})

    return period_filter(between, label)


def id_filter(label: str, field: str) -> Any:
    return typed_filter(label, label.lower(), lambda value: Q((field, value)))


def choice_filter(label: str, name: str, choices: dict[str, tuple[str, Callable[[], Q]]]) -> Any:
    """A filter with fixed choices. `choices` has a text and a condition for each value of the parameter `name`."""

    class Choice(admin.SimpleListFilter):
        title = label
        parameter_name = name

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
            return [(key, text) for key, (text, _) in choices.items()]

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            key = self.value()
            if not key:
                return queryset
            if key not in choices:
                report_unknown_choice(request, label, key)
                return queryset.none()
            _, condition = choices[key]
            return queryset.filter(condition())

    return Choice
