"""The blocks from which the desk's pages are built."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_LONGEST_UNWRAPPED = 40


def is_numeric(heading: str) -> bool:
    """Whether a column holds figures. Those carry their unit in their heading."""
    return heading == "MW" or any(unit in heading for unit in ("(MW", "($", "(%", "(min", "(sum"))


@dataclass
class Section:
    template: str
    title: str = ""
    note: str = ""
    context: dict[str, Any] = field(default_factory=dict)
    dollars: object = None
    """The money that it would move and the values that it would replace, for `digest_of_dollars`."""


class Marked(NamedTuple):
    """A table cell that differs from the one beside it."""

    value: Any


def facts(title: str, pairs: Iterable[tuple[str, Any]], note: str = "") -> Section:
    return Section("desk/sections/facts.html", title, note, {"pairs": list(pairs)})


def lead(text: str, warning: bool = False) -> Section:
    return Section("desk/sections/lead.html", context={"text": text, "warning": warning})


def _cell(heading: str, value: Any) -> dict[str, Any]:
    marked = isinstance(value, Marked)
    if marked:
        value = value.value
    is_plain_text = type(value) is str  # Markup is a subclass, and its length says nothing of its width.
    return {
        "value": value,
        "marked": marked,
        "numeric": is_numeric(heading),
        "long": is_plain_text and len(value) > _LONGEST_UNWRAPPED,
    }


def table(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]], empty: str = "None.", note: str = ""
) -> Section:
    context = {
        "headings": [(heading, is_numeric(heading)) for heading in headings],
        "rows": [[_cell(heading, value) for heading, value in zip(headings, row, strict=True)] for row in rows],
        "empty": empty,
    }
    return Section("desk/sections/table.html", title, note, context)
