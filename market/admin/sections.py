"""The blocks from which the desk's pages are built."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


def is_numeric(heading: str) -> bool:
    """Columns of figures carry their unit in their heading."""
    return heading == "MW" or any(unit in heading for unit in ("(MW", "($", "(%", "(min", "(sum"))


@dataclass
class Section:
    template: str
    title: str = ""
    note: str = ""
    context: dict[str, Any] = field(default_factory=dict)


class Marked(NamedTuple):
    """A table cell that differs from the one beside it."""

    value: Any


def facts(title: str, pairs: Iterable[tuple[str, Any]], note: str = "") -> Section:
    return Section("desk/sections/facts.html", title, note, {"pairs": list(pairs)})


def lead(text: str, warning: bool = False) -> Section:
    return Section("desk/sections/lead.html", context={"text": text, "warning": warning})


def table(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]], empty: str = "None.", note: str = ""
) -> Section:
    def cell(heading: str, value: Any) -> dict[str, Any]:
        marked = isinstance(value, Marked)
        value = value.value if marked else value
        return {
            "value": value,
            "marked": marked,
            "numeric": is_numeric(heading),
            "long": len(str(value)) > 40 and type(value) is str,
        }

    body = [[cell(*pair) for pair in zip(headings, row, strict=True)] for row in rows]
    context = {"headings": [(heading, is_numeric(heading)) for heading in headings], "rows": body, "empty": empty}
    return Section("desk/sections/table.html", title, note, context)
