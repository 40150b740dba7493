"""Files of the transitions that a multi-stage resource can make. Its list is replaced whole."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from costs.models import TransitionList
from costs.rules import stored
from market.files import columns, words
from market.files.faults import quoted, suggestion
from market.files.layouts import Column, Layout
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import VersionedKind
from market.rules.versions import Entry, Values

_KIND = "transitions"
_SIDES = ("from_configuration", "to_configuration")


class Transition(NamedTuple):
    line: int
    origin: str
    target: str


def list_values(
    table: Table, known: Known, resource_id: str, rows: Sequence[Transition], titles: tuple[str, str] = _SIDES
) -> Values:
    """One resource's transitions, checked. `titles` names the table's columns for the two sides."""
    configurations = known.configurations[resource_id]
    for row in rows:
        for column, name in zip(titles, (row.origin, row.target), strict=True):
            if not name:
                table.fault(row.line, column, "is missing")
            elif name not in configurations:
                hint = suggestion(name, configurations, cutoff=0.5)
                table.fault(row.line, column, f"{quoted(name)} is not a configuration of {resource_id}{hint}")
    pairs = sorted({(row.origin, row.target) for row in rows})
    return {"pairs": [{"from_configuration": origin, "to_configuration": target} for origin, target in pairs]}


def _entries(table: Table, known: Known) -> Iterator[Entry]:
    lists: dict[tuple[str, date | None], list[Transition]] = {}
    for record in table.records(resource_id=known.resource):
        row = Transition(record.line, record.from_configuration, record.to_configuration)
        lists.setdefault((record.resource_id, date_of(table, record)), []).append(row)
    for (resource_id, effective_date), rows in lists.items():
        first = rows[0]
        # F2: in a file with dates, a lone row with neither side clears the list.
        clears = effective_date is not None and len(rows) == 1 and not (first.origin or first.target)
        values = list_values(table, known, resource_id, [] if clears else rows)
        yield Entry(_KIND, resource_id, "", effective_date, values, first.line)


def _configurations(values: Values) -> list[str]:
    return sorted({name for pair in stored.transitions(values["pairs"]) for name in pair})


def _show(field: str, pairs: list[stored.Stored]) -> str:
    return ", ".join(f"{origin} to {target}" for origin, target in stored.transitions(pairs))


TRANSITIONS = VersionedKind(
    kind=_KIND,
    title="Transitions",
    model=TransitionList,
    fields=("pairs",),
    layout=Layout(
        _KIND,
        [
            columns.RESOURCE,
            Column("from_configuration", words.identifier, "from config", default="", may_be_blank=True),
            Column("to_configuration", words.identifier, "to config", default="", may_be_blank=True),
            EFFECTIVE_DATE,
        ],
    ),
    entries=_entries,
    configurations_named=_configurations,
    show=_show,
)
