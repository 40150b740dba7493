"""Files of forbidden regions, and the GRDT's tab for them (R10)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from market.files import columns, words
from market.files.faults import quoted
from market.files.layouts import Column, Layout
from market.files.tables import Table
from market.imports.dated import EFFECTIVE_DATE, date_of, importer
from market.models import RegionVersion
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.masterfile.versioned_kinds import Tabs, VersionedKind
from market.rules import ranges
from market.rules.master_file import Region, regions_of
from market.rules.versions import FORBIDDEN_REGIONS, Entry, Values

# Far above F10's limit, which a staff file may break.
_MOST_ROWS = 100
_TAB = "FORBIDDEN OPR REGION"
_TITLES = {
    "low_mw": "Lower MW of Forbidden Region",
    "high_mw": "Upper MW of Forbidden Region",
    "crossing_minutes": "Forbidden Region Crossing Time",
}
_Row = tuple[int, dict[str, Any]]


def _values(table: Table, rows: list[_Row], may_clear: bool) -> Values:
    """One resource's regions, lowest first. F2: a lone row with no values can clear them."""
    regions = set()
    for line, row in rows:
        blank = [name for name, value in row.items() if value is None]
        if not blank:
            regions.add(Region(*row.values()))
        elif not (may_clear and len(rows) == 1 and len(blank) == len(row)):
            table.fault(line, blank[0], "is missing")
    if len(regions) > _MOST_ROWS:
        first_line, _ = rows[0]
        table.fault(first_line, "", f"begins a list of {len(regions):,} regions; the limit is {_MOST_ROWS}")
    return {"regions": [region._asdict() for region in sorted(regions)]}


def _entry(table: Table, resource_id: str, effective_date: date | None, rows: list[_Row]) -> Entry:
    first_line, _ = rows[0]
    values = _values(table, rows, may_clear=effective_date is not None or bool(table.layout.tab))
    return Entry(FORBIDDEN_REGIONS, resource_id, "", effective_date, values, first_line)


def _entries(table: Table, known: Known) -> Iterator[Entry]:
    found: dict[tuple[str, date | None], list[_Row]] = {}
    for record in table.records(resource_id=known.resource):
        row = {name: getattr(record, name) for name in Region._fields}
        found.setdefault((record.resource_id, date_of(table, record)), []).append((record.line, row))
    for (resource_id, effective_date), rows in found.items():
        yield _entry(table, resource_id, effective_date, rows)


def _template_entries(tabs: Tabs, known: Known) -> Iterator[tuple[Table, Entry]]:
    if _TAB not in tabs:
        return
    table, records = tabs[_TAB]
    found: dict[str, list[_Row]] = {}
    for line, record in records:
        if record["RES_ID"] in known.kinds:
            found.setdefault(record["RES_ID"], []).append((line, {title: record[title] for title in _TITLES.values()}))
        else:
            table.fault(line, "RES_ID", f"{quoted(record['RES_ID'])} is not registered")
    for resource_id, rows in found.items():
        yield table, _entry(table, resource_id, None, rows)


def _show(field: str, stored: list[dict[str, int]]) -> str:
    return ", ".join(region.text for region in regions_of(stored))


def _figures(names: Iterable[str]) -> list[Column]:
    low, high, crossing = names
    minutes = columns.judged_by_f10(columns.mw(crossing, within=ranges.CROSSING_MINUTES))
    return [replace(column, may_be_blank=True) for column in (columns.mw(low), columns.mw(high), minutes)]


REGION_SUBJECT = VersionedKind(
    kind=FORBIDDEN_REGIONS,
    title="Forbidden regions",
    model=RegionVersion,
    fields=("regions",),
    layout=Layout(FORBIDDEN_REGIONS, [columns.RESOURCE, *_figures(Region._fields), EFFECTIVE_DATE]),
    entries=_entries,
    show=_show,
    template_layouts=[
        Layout(
            "grdt",
            [Column("RES_ID", words.identifier, "Resource ID"), *_figures(_TITLES.values())],
            tab=_TAB,
            ignored="*",
        )
    ],
    template_entries=_template_entries,
)
IMPORTER = importer(REGION_SUBJECT, OPERATE)
