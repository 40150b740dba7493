"""The transitions that a multi-stage resource can make, from a file or a GRDT. Its list is replaced whole."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from costs.models import TransitionList
from costs.rules import stored
from market.files import columns, words
from market.files.faults import quoted, suggestion
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of
from market.operations.known import Known
from market.operations.subjects import Subject, Tabs
from market.rules.versions import Entry

_KIND = "transitions"
_SIDES = ("from_configuration", "to_configuration")
_TEMPLATE_SIDES = ("Configuration ID - From", "Configuration ID - To")


class _Row(NamedTuple):
    line: int
    origin: str
    target: str


def _entry(table: Table, known: Known, resource_id: str, effective_date: date | None, rows: Sequence[_Row]) -> Entry:
    first = rows[0]
    # F2: in a file with dates, a lone row with neither side clears the list.
    if effective_date and len(rows) == 1 and not (first.origin or first.target):
        rows = []
    configurations = known.configurations[resource_id]
    titles = _TEMPLATE_SIDES if table.layout.tab else _SIDES
    for row in rows:
        for column, name in zip(titles, (row.origin, row.target), strict=True):
            if not name:
                table.fault(row.line, column, "is missing")
            elif name not in configurations:
                hint = suggestion(name, configurations, cutoff=0.5)
                table.fault(row.line, column, f"{quoted(name)} is not a configuration of {resource_id}{hint}")
    pairs = sorted({(row.origin, row.target) for row in rows})
    values = {"pairs": [{"from_configuration": origin, "to_configuration": target} for origin, target in pairs]}
    return Entry(_KIND, resource_id, "", effective_date, values, first.line)


def _entries(table: Table, known: Known) -> Iterator[Entry]:
    lists: dict[tuple[str, date | None], list[_Row]] = {}
    for record in table.records(resource_id=known.resource):
        row = _Row(record.line, record.from_configuration, record.to_configuration)
        lists.setdefault((record.resource_id, date_of(table, record)), []).append(row)
    for (resource_id, effective_date), rows in lists.items():
        yield _entry(table, known, resource_id, effective_date, rows)


def _template_entries(tabs: Tabs, known: Known) -> Iterator[tuple[Table, Entry]]:
    """CAISO's configuration ids are unique, so its tab need not name the resource."""
    if "TRANSITION" not in tabs:
        return
    table, records = tabs["TRANSITION"]
    _, configurations = tabs.get("MSG_CONFIG", (None, []))
    owners: dict[str, set[str]] = {}
    for _, configuration in configurations:
        owners.setdefault(configuration["CONFIG_ID"], set()).add(configuration["RES_ID"])
    lists: dict[str, list[_Row]] = {}
    for line, record in records:
        row = _Row(line, *(record[title] for title in _TEMPLATE_SIDES))
        candidates = {record["RES_ID"]} if record["RES_ID"] else owners.get(row.origin, set())
        if len(candidates) == 1 and candidates <= known.kinds.keys():
            lists.setdefault(min(candidates), []).append(row)
        else:
            table.fault(line, "RES_ID", f"must name the known resource that has {quoted(row.origin)}")
    for resource_id, rows in lists.items():
        yield table, _entry(table, known, resource_id, None, rows)


def _show(field: str, pairs: list[stored.Stored]) -> str:
    return ", ".join(f"{origin} to {target}" for origin, target in stored.transitions(pairs))


TRANSITIONS = Subject(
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
    show=_show,
    template_layouts=[
        Layout(
            "grdt",
            [
                *(Column(title, words.identifier) for title in _TEMPLATE_SIDES),
                optional("RES_ID", words.identifier, "Resource ID"),
            ],
            tab="TRANSITION",
            ignored="*",
        )
    ],
    template_entries=_template_entries,
)
